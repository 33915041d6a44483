"""A user's own form, as it is typed from a paper: rough guesses, literal numbers and slips of units."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import template, template_text

import boilfit
from boilfit.language.template_file import with_free_numbers

T = np.geomspace(1, 50, 30)
pytestmark = pytest.mark.filterwarnings("ignore::boilfit.DataWarning")


def fitted(table, *text, predicts="y", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "own.toml"
        path.write_text(template_text(*text, predicts))
        return boilfit.fit(table, path, runs=4, validate=False, **options)


@settings(max_examples=8)
@given(st.integers(-9, 9), st.sampled_from([-3.5, -1.1, -0.3, 0.4, 2.0, 4.2]))
def test_derived_bounds_do_not_trap_a_power_law(decade, exponent):
    table = pd.DataFrame({"t": T, "y": 3 * 10.0**decade * T**exponent})
    found = fitted(table, "y = a * t^b", "a = 1\nb = 0.5").constants
    assert list(found.values()) == pytest.approx([3 * 10.0**decade, exponent], rel=1e-3, abs=0)


def test_derived_bounds_do_not_lock_a_sign():
    table = pd.DataFrame({"t": T, "y": -2.5 + 1.8 * T**-0.4})
    found = fitted(table, "y = c0 + c * t^m", "c0 = 1\nc = 1\nm = 0.5", loss="sse").constants
    assert list(found.values()) == pytest.approx([-2.5, 1.8, -0.4], rel=1e-5)


def test_bound_that_the_user_gave_holds():
    table = pd.DataFrame({"t": T, "y": 1e6 * T**-1.0})
    found = fitted(table, "y = a * t^b", "a = 1\nb = { value = 0.5, min = 0 }").constants
    assert found["b"] == pytest.approx(0, abs=1e-6)
    assert found["a"] > 1e4


def test_literal_numbers_are_fitted_when_asked():
    table = pd.DataFrame({"t": T, "y": 0.03 * T**0.7})
    with pytest.raises(boilfit.InputError, match="free_numbers"):
        fitted(table, "y = 0.023 * t^0.8", "")
    found = fitted(table, "y = 0.023 * t^0.8", "", free_numbers=True).constants
    assert found == pytest.approx({"C1": 0.03, "C2": 0.7}, rel=1e-4)


def test_numbers_that_belong_to_the_form_stay():
    form = with_free_numbers(template("y = where(t > 2300, 3 * (1 - t)^2, t^(1/3)) * t^-0.2 + C1", "C1 = 5"))
    assert form.values() == {"C1": 5, "C2": 3, "C3": 1 / 3, "C4": -0.2}
    assert form.equations == "y = where(t > 2300, C2 * (1 - t)^2, t^C3) * t^C4 + C1\n"


@pytest.mark.parametrize(
    ("equation", "is_noted"),
    [("a * Re_lo^m * k_l", True), ("a * Re_lo^m * k_l / D", False), ("a * q^m", False)],
)
def test_units_that_cannot_match_are_noted(equation, is_noted):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        fitted(boilfit.synth(points=20), f"h = {equation}", "a = 1\nm = 0.7", predicts="h")
    assert any("W/m2K times m." in str(note.message) for note in notes) == is_noted
