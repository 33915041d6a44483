"""the default fit against scipy, lmfit and mealpy, with our loss and start. Then the papers' claim. Ten minutes."""

import boilfit
from benchmarks.rivals import CHF, EQ7_R290, EQ7_TUBE, EQ8_TUBE, lmfit_descent, mealpy_hho, scipy_de, scipy_descent
from benchmarks.timing import is_present

# How many runs each peer gets. One by a population takes minutes on the 24,579 critical heat fluxes.
RUNS = {
    EQ7_R290: {scipy_descent: 1, lmfit_descent: 1, scipy_de: 1, mealpy_hho: 1},
    EQ7_TUBE: {scipy_descent: 10, lmfit_descent: 1, scipy_de: 1, mealpy_hho: 1},
    EQ8_TUBE: {scipy_descent: 10, lmfit_descent: 1, scipy_de: 1, mealpy_hho: 1},
    CHF: {scipy_descent: 3, lmfit_descent: 1},
}


CLAIM = (EQ7_R290, EQ7_TUBE, EQ8_TUBE, CHF)
BUDGET, RUNS_EACH = 50_000, 10


def harris_hawks_at_equal_budget() -> None:
    """The papers' claim, that Harris Hawks finds better constants than the classical methods."""
    for task in CLAIM:
        if is_present(task.data):
            found = boilfit.compare(task.data, task.template, runs=RUNS_EACH, evaluations=BUDGET, progress=False)
            print(f"  {task.label}, {RUNS_EACH} runs of {BUDGET:,} evaluations: mean, std and best MAE")
            for one in found.optimizers:
                print(f"    {one['name']:5}", *(f"{100 * one[key]:8.3f}" for key in ("mean", "std", "best")))
            print(f"    {found.verdict}", flush=True)


def main() -> None:
    against_other_tools()
    harris_hawks_at_equal_budget()


def against_other_tools() -> None:
    for task, peers in RUNS.items():
        if not is_present(task.data):
            continue
        ours = boilfit.fit(task.data, task.template, jobs=1, progress=False)
        seconds = sum(run["seconds"] for run in ours.runs)
        print(f"  {task.label}: 30 runs of auto {ours.metrics['mae_pct']:.4f}% in {seconds:.1f} s", flush=True)
        for peer, count in peers.items():
            first, *others = runs = [peer(task, seed) for seed in range(count)]
            line = f"    {peer.__name__}: {first.mae_pct:.4f}% in {first.seconds:.1f} s"
            best = f"{min(run.mae_pct for run in runs):.4f}% in {sum(run.seconds for run in runs):.1f} s"
            print(line + (f"; best of {count} {best}" if others else ""), flush=True)
