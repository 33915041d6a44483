import math
import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import tomlkit
from support import problem, template

from boilfit import optimizers
from boilfit.errors import InputError
from boilfit.optimizers.objective import Objective

CHANGES = [
    ("de", {"strategy": "rand1exp"}),
    ("de", {"mutation": 1}),
    ("de", {"mutation": (0.1, 0.3)}),
    ("de", {"recombination": np.float64(0.1)}),
    ("cmaes", {"sigma": 0.01}),
    ("cmaes", {"population": np.int64(30)}),
]


@pytest.mark.parametrize(("name", "settings"), [*((name, {}) for name in optimizers.names()), *CHANGES])
@pytest.mark.parametrize("polish", [False, True])
def test_settings_come_back_through_toml(name, settings, polish):
    back_end = optimizers.create(name, settings, polish)
    stored = tomllib.loads(tomlkit.dumps(optimizers.settings_of(back_end)))
    assert optimizers.create(name, stored, polish) == back_end


@pytest.mark.parametrize(("name", "settings"), CHANGES)
def test_a_setting_changes_the_search(name, settings):
    t = np.linspace(1, 3, 9)
    form = template("y = a * t^b", "a = {min = 0, max = 9}\nb = {min = 0, max = 9}")
    posed = problem(form, pd.DataFrame({"t": t, "y": 2 * t}))
    usual, changed = Objective(posed), Objective(posed)
    optimizers.create(name, {"iterations": 9}).minimize(usual, np.random.default_rng(0))
    optimizers.create(name, {"iterations": 9, **settings}).minimize(changed, np.random.default_rng(0))
    assert usual.best_loss != changed.best_loss


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("cmeas", {}, "Did you mean cmaes"),
        ("own:Mine", {}, "your own code"),
        ("cmaes", {"sgima": 0.1}, "settings.*sgima.*\nDid you mean sigma"),
        ("cmaes", {"sigma": 0}, "greater than 0"),
        ("cmaes", {"sigma": math.nan}, "finite"),
        ("cmaes", {"sigma": True}, "number"),
        ("cmaes", {"population": 3}, "4 or more"),
        ("de", {"strategy": "best1bim"}, "Did you mean best1bin"),
        ("de", {"strategy": "rand2bin", "population": 5}, "6 or more"),
        ("de", {"mutation": 2}, "less than 2"),
        ("de", {"mutation": [0.5, 3]}, "less than 2"),
        ("de", {"mutation": [0.5]}, "at least 2"),
        ("de", {"recombination": "high"}, "number"),
        ("hho", {"population": 0}, "greater than or equal to 1"),
        ("auto", {"iterations": 2.5}, "integer"),
        ("lsq", {"population": 9}, "^population: is not a setting of lsq"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        optimizers.create(name, settings)


def test_the_suffix_and_the_flag_ask_for_the_same_one_polish():
    polished = optimizers.create("hho", {}, polish=True)
    assert optimizers.create("hho+polish", {}) == optimizers.create("hho+polish", {}, polish=True) == polished
    assert polished != optimizers.create("hho", {})
    assert optimizers.search_of(polished) == optimizers.create("hho", optimizers.settings_of(polished))


def test_only_plain_values_of_any_object_are_recorded():
    @dataclass(slots=True)
    class Own:
        steps: object = np.int64(3)
        pair: object = (1, 2.5)
        limit: object = math.inf
        callback: object = print
        mixed: object = (1, print)

    assert optimizers.settings_of(Own()) == {"steps": 3, "pair": [1, 2.5]}
    assert optimizers.settings_of(object()) == {}
