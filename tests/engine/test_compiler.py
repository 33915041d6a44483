"""Compiled functions against Python itself, which runs the same source."""

import inspect
import math
import re
import sys
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, template

import boilfit
from boilfit import optimizers
from boilfit.engine.jit import pointwise
from boilfit.engine.jit.compiler import compiled, vectorised
from boilfit.engine.problem import Problem
from boilfit.optimizers import hho
from boilfit.optimizers.levenberg_marquardt import Stage, descend
from boilfit.optimizers.objective import Objective, RunOver

LIMIT = 3


class Pair(NamedTuple):
    matrix: np.ndarray
    count: int


@compiled
def _is_between(value, low, high) -> bool:
    return low < value <= high


@compiled
def _arithmetic(a, b, n, out) -> float:
    out[0] = a + b * n - -a
    out[1] = n / 2 + a**2 - abs(b) ** 0.5
    out[2] = min(a, b)
    out[3] = max(a, n)
    out[4] = math.sqrt(abs(a)) if a < b or n == 0 else math.log(1 + abs(b))
    out[5] = _is_between(a, -1, b) and not math.isnan(b)
    out[6] = int(n * 0.7) + float(a >= b)
    return n


@compiled
def _loops(pair, start, stop, step) -> float:
    rows, columns = pair.matrix.shape
    seen = np.empty(columns, int)
    here, there = pair.matrix[0], pair.matrix[rows - 1]
    total = last = 0.0
    for i in range(start, stop, step):
        if i == pair.count:
            continue
        for j in range(columns):
            seen[j] = i * j
            if seen[j] > LIMIT:
                break
            total += here[j] * seen[j]
        else:
            here, there = there, here
        last = i
    return total + 100 * last


@vectorised
def _dot(a, b) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


NUMBERS = st.floats(-1e6, 1e6) | st.sampled_from([math.nan, math.inf])


@given(NUMBERS, NUMBERS, st.integers(-9, 9))
def test_arithmetic_is_pythons(a, b, n):
    ours, theirs = np.empty((2, 7))
    assert _arithmetic(a, b, n, ours) == _arithmetic.__wrapped__(a, b, n, theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-15, atol=1e-12)


@given(st.integers(-5, 5), st.integers(-5, 5), st.sampled_from([-2, -1, 1, 3]), st.integers(-2, 2))
def test_loops_are_pythons(start, stop, step, count):
    pair = Pair(np.arange(12.0).reshape(3, 4), count)
    assert _loops(pair, start, stop, step) == _loops.__wrapped__(pair, start, stop, step)


@pytest.mark.parametrize("size", [0, 1, 15, 16, 1001])
def test_a_reordered_sum_takes_every_term(size):
    values = np.arange(float(size))
    assert _dot(values, values) == values @ values


@pytest.mark.parametrize("array", [np.arange(8.0)[::2], np.arange(4)])
def test_an_array_that_it_would_misread_is_refused(array):
    with pytest.raises(TypeError, match="contiguous arrays of float64"):
        _dot(array, array)


@compiled
def _with_while(a) -> float:
    while a > 1:
        a /= 2
    return a


@compiled
def _with_a_float_in_an_integer(a) -> float:
    total = 0
    total += a
    return total


@compiled
def _with_a_number_from_or(a) -> float:
    return a or 5.0


@compiled
def _with_an_integer_in_a_boolean(a) -> float:
    k = False
    k = 7
    return k


@compiled
def _with_a_negative_index(a) -> float:
    room = np.empty(2)
    room[1] = a
    return room[-1]


@compiled
def _with_too_many_indices(a) -> float:
    room = np.empty(2)
    room[0, 1] = a
    return a


@compiled
def _with_a_name_from_one_branch(a) -> float:
    if a < 0:
        b = a
    return b


@compiled
def _with_a_name_from_a_loop(a) -> float:
    for i in range(int(a) - 2):
        b = a * i
    return b


@compiled
def _with_choices_of_two_types(a) -> float:
    return a if a > 0 else 0


@compiled
def _with_a_path_that_returns_nothing(a) -> float:
    if a < 0:
        return a


@pytest.mark.parametrize("name", [name for name in dir() if name.startswith("_with_")])
def test_what_it_would_not_do_as_python_does_is_refused(name):
    with pytest.raises(TypeError, match="cannot compile"):
        globals()[name](2.5)


def test_every_compiled_function_takes_the_same_steps_in_python(monkeypatch):
    u = np.linspace(1, 2, 20)
    form = template("y = a * u^b", "a = {min = 0, max = 5}\nb = {min = 0, max = 0.6}")
    problem = Problem(form, {"u": u}, 2 * u**0.7 + 0.01 * np.sin(40 * u))
    cooper = boilfit.load("cooper-1984")

    def outcomes():
        found = [*problem.losses(np.array([[2.0, 0.5]]))]
        goals = [Objective(problem, budget=150) for _ in range(1 + len(optimizers.names()))]
        descend(goals[0], problem, goals[0].starts(3, np.random.default_rng(0)), Stage(3, 1e-9, smoothing=0.1))
        for name, goal in zip(optimizers.names(), goals[1:], strict=True):
            with suppress(RunOver):
                optimizers.create(name, {} if name == "lsq" else {"population": 8}).minimize(
                    goal, np.random.default_rng(0)
                )
        # The function that `load` gives, on an array and on one state.
        found += [*cooper(fluid="R134a", T_sat=[280.0, 290.0], q=1e4)]
        compiled = next(iter(cooper._signatures.values()))._tabulated
        found.append(pointwise._at_one(compiled._narrow, np.array([280.0, 1e4]), True))
        return found + [figure for goal in goals for figure in (goal.best_loss, *goal.best)]

    in_machine_code = outcomes()
    unused = set()

    def in_python(function):
        def spy(*arguments):
            unused.discard(function)
            return function.__wrapped__(*arguments)

        unused.add(function)
        return spy

    for path in (ROOT / "src").rglob("*.py"):
        if re.search(r"^@(compiled|vectorised)$", path.read_text(encoding="utf-8"), re.MULTILINE):
            import_module(".".join(path.relative_to(ROOT / "src").with_suffix("").parts))
    for module in [module for name, module in sys.modules.items() if name.startswith("boilfit.")]:
        for name, function in vars(module).items():
            if inspect.isfunction(function) and hasattr(function, "may_reorder"):
                monkeypatch.setattr(module, name, in_python(function))
    assert len(unused) > 10
    assert outcomes() == pytest.approx(in_machine_code, rel=1e-7)
    assert not unused


def test_the_hawks_draw_numpys_own_numbers():
    ours, theirs = np.random.default_rng(5), np.random.default_rng(5)
    stream = hho._source_of(ours)
    drawn = [hho._uniform(stream), hho.call(stream.normal, stream.state), ours.random()]
    assert drawn == [theirs.random(), theirs.standard_normal(), theirs.random()]
