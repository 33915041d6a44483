"""Optimizers on one problem, with the same budget and the same seeds."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from boilfit import optimizers
from boilfit.analysis.significance import Difference, Ranks, differences, levels, ranks_over
from boilfit.arrays import Floats, quantile
from boilfit.data.dataset import Dataset
from boilfit.data.output import as_csv
from boilfit.engine.problem import Problem
from boilfit.errors import InputError
from boilfit.fitting.checkpoint import Checkpoint
from boilfit.fitting.fit import SAME_LOSS
from boilfit.fitting.parallel_runs import highest_alike, run_all
from boilfit.fitting.settings import Settings
from boilfit.fitting.single_run import Run, constant_columns, run_columns
from boilfit.optimizers import BackEnd

# The search sees losses in float32. Those within this share of each other, or this deviation a point, are ties.
NOISE = 1e-5
NOISE_FLOOR = 1e-7
_WARM_UP_EVALUATIONS = 3000


@dataclass(frozen=True)
class Entrant:
    name: str
    back_end: BackEnd
    runs: list[Run]
    # False if the same seed gave it two different runs.
    is_repeatable: bool = True

    @property
    def losses(self) -> Floats:
        """Each run's loss, which is infinite for one that failed."""
        return np.array([math.inf if run.loss is None else run.loss for run in self.runs])


@dataclass(frozen=True)
class ComparisonResult:
    problem: Problem
    dataset: Dataset
    settings: Settings
    entrants: list[Entrant]
    given_target: float | None = None

    @cached_property
    def lowest(self) -> float:
        return min(float(entrant.losses.min()) for entrant in self.entrants)

    @property
    def target(self) -> float:
        return self.lowest if self.given_target is None else self.given_target

    @cached_property
    def threshold(self) -> float:
        """The highest loss at which a run has reached the target."""
        return self._widened(self.target, SAME_LOSS)

    @cached_property
    def arrivals(self) -> dict[str, Floats]:
        """For each run, the evaluations and seconds to the target: infinite if it never got there."""
        return {
            entrant.name: np.array([arrival(run, self.threshold) for run in entrant.runs]) for entrant in self.entrants
        }

    @cached_property
    def loss_tests(self) -> list[Difference]:
        return differences({entrant.name: entrant.losses for entrant in self.entrants}, self.highest_tie)

    def highest_tie(self, loss: float) -> float:
        """The highest loss that ties with this one."""
        return self._widened(loss, NOISE)

    @cached_property
    def cost_tests(self) -> list[Difference]:
        """The tests on evaluations to the target. Seconds are not tested, as they drift with the load."""
        return differences({name: costs[:, 0] for name, costs in self.arrivals.items()})

    @cached_property
    def standings(self) -> list[dict[str, Any]]:
        """Each optimizer's figures. None stands for one that failed or unfinished runs leave open."""
        return [self._standing(entrant) for entrant in self.entrants]

    def as_dict(self) -> dict[str, Any]:
        return {
            "n_points": len(self.problem),
            "loss": self.settings.loss,
            "weight": self.settings.weight,
            "budget": self.settings.evaluations,
            "jacobian_cost": 1 + len(self.problem.space.names),
            "target": self.target,
            "threshold": self.threshold,
            "optimizers": self.standings,
            "tests": [
                {"of": kind, **asdict(test), "better": test.better}
                for kind, tests in (("loss", self.loss_tests), ("evaluations_to_target", self.cost_tests))
                for test in tests
            ],
        }

    def runs_csv(self) -> str:
        runs = [run for entrant in self.entrants for run in entrant.runs]
        costs = np.concatenate(list(self.arrivals.values()))
        costs[np.isinf(costs)] = np.nan
        columns = [
            ("optimizer", [entrant.name for entrant in self.entrants for _ in entrant.runs]),
            *run_columns(runs),
            ("evaluations_to_target", costs[:, 0].round()),
            ("seconds_to_target", costs[:, 1].round(4)),
            *constant_columns(runs, self.problem.space.names),
        ]
        return as_csv(*zip(*columns, strict=True))

    def _widened(self, loss: float, share: float) -> float:
        return highest_alike(self.problem, loss, share, NOISE_FLOOR)

    def _standing(self, entrant: Entrant) -> dict[str, Any]:
        losses = entrant.losses
        costs = self.arrivals[entrant.name]
        spent = np.array([(run.evaluations, run.seconds) for run in entrant.runs])
        reached = int(np.isfinite(costs[:, 0]).sum())
        expected = np.where(np.isfinite(costs), costs, spent).sum(axis=0) / reached if reached else [math.inf] * 2
        figures = {
            "best": losses.min(),
            "median": quantile(losses, 0.5),
            "worst": losses.max(),
            "mean": losses.mean(),
            "std": losses.std(ddof=1) if len(losses) > 1 and np.isfinite(losses).all() else math.inf,
            "evaluations": round(quantile(spent[:, 0], 0.5)),
            "seconds": quantile(spent[:, 1], 0.5),
            "iqr": quantile(losses, 0.75) - quantile(losses, 0.25),
            "failed": int(np.isinf(losses).sum()),
            "reached": reached,
            "reached_share": reached / len(losses),
            "evaluations_to_target": quantile(costs[:, 0], 0.5),
            "seconds_to_target": quantile(costs[:, 1], 0.5),
            "expected_evaluations": expected[0],
            "expected_seconds": expected[1],
        }
        return {
            "name": entrant.name,
            **{key: np.asarray(value).item() if math.isfinite(value) else None for key, value in figures.items()},
            "repeatable": entrant.is_repeatable,
            "settings": optimizers.settings_of(entrant.back_end),
            "runs": [run.as_dict() for run in entrant.runs],
        }


@dataclass(frozen=True)
class Overall:
    """The comparisons of the same optimizers on several problems, by each problem's name."""

    comparisons: dict[str, ComparisonResult]

    @cached_property
    def ranks(self) -> Ranks:
        """By each optimizer's mean loss on each problem."""
        return ranks_over(
            [
                levels(np.array([entrant.losses.mean() for entrant in result.entrants]), result.highest_tie)
                for result in self.comparisons.values()
            ]
        )

    @property
    def names(self) -> list[str]:
        return [entrant.name for entrant in next(iter(self.comparisons.values())).entrants]

    def as_dict(self) -> dict[str, Any]:
        ranks = self.ranks
        return {
            "problems": list(self.comparisons),
            "optimizers": [
                {"name": name, "mean_rank": float(column.mean()), "ranks": column.tolist()}
                for name, column in zip(self.names, ranks.by_problem.T, strict=True)
            ],
            "friedman": ranks.friedman and ranks.friedman._asdict(),
        }


def arrival(run: Run, threshold: float) -> tuple[float, float]:
    """The exact final loss says whether a run arrived, and its history, which may be in float32, says when."""
    if run.loss is None or run.loss > threshold:
        return math.inf, math.inf
    evaluations, _, seconds = run.history[np.argmax(run.history[:, 1] <= max(threshold, run.history[-1, 1]))]
    return float(evaluations), float(seconds)


def compare_back_ends(
    problem: Problem,
    dataset: Dataset,
    settings: Settings,
    back_ends: Mapping[str, BackEnd],
    target: float | None = None,
    track: Callable[[Iterator[Run], int, str], Iterable[Run]] = lambda runs, count, name: runs,
    checkpoint: Checkpoint | None = None,
) -> ComparisonResult:
    # A short run that is thrown away pays for importing and compiling.
    budget = min(settings.evaluations or _WARM_UP_EVALUATIONS, _WARM_UP_EVALUATIONS)
    warm_up = settings.model_copy(update={"runs": 1, "evaluations": budget, "jobs": 1, "scheduler": None})
    is_repeatable = {}
    for name, back_end in back_ends.items():
        # A user's own may draw from a generator that no seed reaches, which a second such run shows.
        times = 1 + optimizers.is_own(back_end)
        first, *again = (run for _ in range(times) for run in run_all(problem, back_end, warm_up))
        is_repeatable[name] = all(run.constants == first.constants for run in again)
    entrants = []
    for name, back_end in back_ends.items():
        runs = track(run_all(problem, back_end, settings, checkpoint), settings.runs, name)
        entrants.append(Entrant(name, back_end, sorted(runs, key=lambda run: run.index), is_repeatable[name]))
    compared = ComparisonResult(problem, dataset, settings, entrants, target)
    if math.isinf(compared.lowest):
        cause = "no run of any optimizer found constants that give a finite loss over all points."
        raise InputError(problem.template.origin, cause, "Narrow the bounds, or raise `--evaluations`.")
    return compared
