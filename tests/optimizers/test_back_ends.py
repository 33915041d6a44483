import contextlib
import pickle
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares, linprog, lsq_linear
from support import problem, template, template_text

import boilfit
from boilfit import optimizers
from boilfit.errors import InputError
from boilfit.optimizers.bounded_qp import bounded_step
from boilfit.optimizers.objective import Objective, RunOver

T = np.linspace(1, 3, 40)
# Half of b's range has no value, and the best `a` lies beyond its bound.
TRAP_FORM = "y = a * sqrt(b * t)^c", "a = {min = 0.1, max = 1}\nb = {min = -2, max = 2}\nc = {min = 0, max = 3}"
TRAP, TRAP_TEXT = template(*TRAP_FORM), template_text(*TRAP_FORM)
TRAP_DATA = pd.DataFrame({"t": T, "y": 5 * T})


NEEDS_MEALPY = pytest.mark.skipif(not find_spec("mealpy"), reason="mealpy is an extra")
MEALPY = [pytest.param(name, marks=NEEDS_MEALPY) for name in ("mealpy:HHO", "mealpy:JADE")]
ALL = [*optimizers.names(), *(f"{name}+polish" for name in optimizers.names()), *MEALPY]


def minimised(name, seed, budget, **settings):
    objective = Objective(problem(TRAP, TRAP_DATA), budget=budget)
    back_end = pickle.loads(pickle.dumps(optimizers.create(name, settings)))
    with contextlib.suppress(RunOver):
        back_end.minimize(objective, np.random.default_rng(seed))
    return objective


@pytest.mark.parametrize("name", ALL)
def test_back_end_keeps_bounds_budget_and_seed_and_never_prefers_nan(name, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    before = pickle.dumps(np.random.get_state())
    first, again = minimised(name, 1, 333), minimised(name, 1, 333)
    assert 0 < first.evaluations <= 333
    assert np.all((first.lower <= first.best) & (first.best <= first.upper))
    assert first.best.tolist() == again.best.tolist()
    assert first.problem.exact_loss(first.problem.space.constants(first.best)) == pytest.approx(first.best_loss, 1e-4)
    assert first.best_loss < 1
    assert pickle.dumps(np.random.get_state()) == before
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["lsq", "de", "cmaes", *MEALPY])
def test_a_budget_is_used_up_unless_iterations_are_given(name):
    assert minimised(name, 0, 5000).evaluations > 4990
    assert minimised(name, 0, 5000, iterations=3).evaluations < 1500


def test_de_starts_again_when_its_population_has_collapsed():
    step = problem(template("y = where(a < t, 5, 6) * t", "a = {min = 0, max = 2}"), TRAP_DATA)
    free, paid = Objective(step), Objective(step, budget=6000)
    optimizers.create("de", {"population": 8}).minimize(free, np.random.default_rng(0))
    with pytest.raises(RunOver):
        optimizers.create("de", {"population": 8}).minimize(paid, np.random.default_rng(0))
    assert free.evaluations < 3000 < paid.evaluations


@pytest.mark.parametrize("name", ["cmaes", "de+polish", *MEALPY])
def test_constants_do_not_depend_on_jobs(name, trap):
    one, two = (boilfit.fit(TRAP_DATA, trap, optimizer=name, runs=4, evaluations=500, jobs=jobs) for jobs in (1, 2))
    assert one.constants == two.constants


def test_cmaes_fits_a_lone_constant():
    objective = Objective(problem(template("y = a * t", "a = {min = 1e3, max = 1e6}"), TRAP_DATA.assign(y=4e4 * T)))
    optimizers.create("cmaes", {}).minimize(objective, np.random.default_rng(0))
    assert objective.best == pytest.approx([4e4], rel=1e-5)


@pytest.fixture
def trap(tmp_path):
    (path := tmp_path / "trap.toml").write_text(TRAP_TEXT)
    return path


class RandomSearch:
    """A user's own, which never ends by itself."""

    def __init__(self):
        self.batch, self.callback, self._budgets = 10, print, []

    def minimize(self, objective, rng):
        self._budgets.append(objective.budget)
        while True:
            objective(objective.starts(self.batch, rng))


def test_a_users_own_back_end_is_run_polished_and_stored(trap, tmp_path):
    own, job = RandomSearch(), {"runs": 1, "jobs": 1, "evaluations": 5000, "out": tmp_path / "runs"}
    rough, polished = (boilfit.fit(TRAP_DATA, trap, optimizer=own, polish=it, **job) for it in (False, True))
    assert own._budgets == [5000, 4500]
    assert polished.metrics["mae_pct"] < rough.metrics["mae_pct"]
    assert polished.constants["a"] == 1
    assert optimizers.settings_of(own) == {"batch": 10}
    polished.save()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"optimizer": object()}, "no method minimize"),
        ({"optimizer": RandomSearch}, "is a class"),
        ({"optimizer": RandomSearch(), "population": 5}, "Set it on the object"),
    ],
)
def test_what_cannot_be_a_back_end_is_refused(trap, given, message):
    with pytest.raises(InputError, match=message):
        boilfit.fit(TRAP_DATA, trap, **given)


@pytest.mark.parametrize("name", ["auto", "lsq", "de", "cmaes", "hho+polish"])
def test_least_absolute_deviation_agrees_with_a_linear_program(name):
    rng = np.random.default_rng(0)
    y = 2 + T + 0.5 * T**2 + rng.laplace(0, 0.3, len(T))
    design, slack = np.vander(T, 3, increasing=True) / y[:, None], np.eye(len(T))
    program = linprog(
        np.r_[np.zeros(3), np.full(2 * len(T), 100 / len(T))],
        A_eq=np.hstack([design, slack, -slack]),
        b_eq=np.ones(len(T)),
        bounds=[(-9, 9)] * 3 + [(0, None)] * 2 * len(T),
    )
    form = template("y = a + b * t + c * t^2", "\n".join(f"{c} = {{min = -9, max = 9}}" for c in "abc"))
    objective = Objective(problem(form, pd.DataFrame({"t": T, "y": y})))
    optimizers.create(name, {}).minimize(objective, rng)
    assert 100 * objective.best_loss == pytest.approx(program.fun, rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_bounded_step_agrees_with_scipys_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(12, 6)), rng.normal(size=12)
    room = np.array([-rng.uniform(0, 0.3, 6) * (rng.random(6) < 0.7), rng.uniform(0.01, 0.3, 6)])
    step = np.empty(6)
    assert bounded_step(A.T @ A, np.zeros(6), -A.T @ b, room, step, np.empty((6, 6)))
    assert step == pytest.approx(lsq_linear(A, b, tuple(room), method="bvls").x, abs=1e-9)


def test_auto_finds_a_threshold_that_has_no_slope(tmp_path):
    t = np.linspace(1, 1.1, 50)
    constants = 'edge = {min = 1e-3, max = 1e3, scale = "log"}\na = {min = 0, max = 9}\nb = {min = 0, max = 9}'
    (path := tmp_path / "step.toml").write_text(template_text("y = where(t < edge, a, b) * t", constants))
    fit = boilfit.fit(pd.DataFrame({"t": t, "y": np.where(t < 1.07, 2, 3) * t}), path, runs=1)
    assert fit.constants == pytest.approx({"edge": 1.07, "a": 2, "b": 3}, rel=2e-3)


def run_on(form, table, name, seed=0, start=None, **settings):
    objective = Objective(problem(form, table), start)
    optimizers.create(name, settings).minimize(objective, np.random.default_rng(seed))
    return objective


def test_lsq_stops_where_no_constant_has_a_slope():
    form = template("y = max(a * u + b, 4)", "a = {min = 0, max = 9}\nb = {min = 0, max = 9}")
    table = pd.DataFrame({"u": [1.0, 2, 3, 4, 5], "y": [5.0, 7, 9, 11, 13]})
    assert run_on(form, table, "lsq", start=np.array([0.1, 0.1])).evaluations < 30


def test_lsq_pays_for_what_scipy_counts(monkeypatch):
    results = []
    monkeypatch.setattr(
        "boilfit.optimizers.lsq.least_squares", lambda *a, **k: results.append(least_squares(*a, **k)) or results[-1]
    )
    spent = run_on(TRAP, TRAP_DATA, "lsq", start=np.array([0.5, 1, 1])).evaluations
    # The start of the run, and of each descent, is also tried once to see that it has a value.
    assert spent == 1 + sum(1 + result.nfev + 3 * result.njev for result in results)


def test_de_starts_again_when_no_member_has_a_value():
    form = template("y = a * t + 0 * sqrt(a - 0.99)", "a = {min = 0, max = 1}")
    assert all(run_on(form, TRAP_DATA, "de", seed, population=10, iterations=200).best is not None for seed in range(5))


def test_cmaes_takes_a_first_step_above_a_third():
    third, whole = (run_on(TRAP, TRAP_DATA, "cmaes", sigma=sigma, iterations=3).best_loss for sigma in (0.5, 1))
    assert third != whole


@NEEDS_MEALPY
def test_mealpys_genetic_algorithm_takes_its_selection_and_crossover():
    model = optimizers.create("mealpy:BaseGA", {"selection": "roulette", "crossover": "arithmetic"})._model(10)
    assert (model.selection, model.crossover) == ("roulette", "arithmetic")
