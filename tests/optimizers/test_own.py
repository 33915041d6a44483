"""A user's own optimizer: a function or an object, in Python and in a file."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import template_text

import boilfit

SEARCH = """
import random
import numpy as np

OWN = np.random.default_rng(1)

def search(loss, lower, upper, population=20):
    for _ in range(population):
        loss(np.random.uniform(lower, upper) * (1 - 0.01 * random.random()) * (1 - 0.01 * OWN.random()))

class Search:
    def minimize(self, objective, rng):
        objective(np.random.uniform(objective.lower, objective.upper, (20, 2)))

def broken(loss, lower, upper):
    loss([1, 2, 3])
"""


@pytest.fixture
def rig(cli):
    u = np.linspace(1, 2, 12)
    pd.DataFrame({"u": u, "y": 2 * u**0.7}).to_csv("rig.csv", index=False)
    Path("law.toml").write_text(template_text("y = a * u^b", "a = {min = 0, max = 5}\nb = {min = 0, max = 2}"))
    Path("my search.py").write_text(SEARCH)
    return "rig.csv", "--template", "law.toml", "--runs", 3, "--no-report", "--json"


def search(loss, lower, upper, population=20):
    for _ in range(population):
        assert type(loss(np.random.uniform(lower, upper) * random.random())) is float


def test_function_that_draws_from_the_global_generators_is_repeatable_and_leaves_them_alone(rig):
    before = np.random.get_state()[1].tolist(), random.getstate()
    one, two = (boilfit.fit("rig.csv", "law.toml", optimizer=search, runs=4, jobs=jobs) for jobs in (1, 2))
    assert one.constants == two.constants
    assert len({run["loss"] for run in one.runs}) == 4
    assert (np.random.get_state()[1].tolist(), random.getstate()) == before


def test_function_gets_its_settings_and_the_budget(rig):
    def spender(loss, lower, upper, rng, budget, population=3):
        assert loss(rng.uniform(lower, upper, (int(budget) - population, 2))).shape == (43,)

    fit = boilfit.fit("rig.csv", "law.toml", optimizer=spender, population=7, evaluations=50, runs=1)
    assert fit.runs[0]["evaluations"] == 43
    with pytest.raises(boilfit.InputError, match="is not a parameter of spender"):
        boilfit.fit("rig.csv", "law.toml", optimizer=spender, iterations=7)


@pytest.mark.parametrize(
    ("function", "clue"), [(lambda loss, lower, upper: lower, "never called"), (lambda loss: 0, "two bounds")]
)
def test_function_of_another_kind_is_refused(rig, function, clue):
    with pytest.raises(boilfit.InputError, match=clue):
        boilfit.fit("rig.csv", "law.toml", optimizer=function)


@pytest.mark.parametrize("name", ["search", "Search"])
def test_file_gives_the_same_constants_here_and_in_processes(cli, rig, name, monkeypatch):
    command = "fit", *rig, "--optimizer", f"my search.py:{name}", "--no-validate"
    here = cli(*command, "--jobs", 1).json
    monkeypatch.setattr("boilfit.fitting.processes.START_SECONDS", 0.0)
    assert cli(*command, "--jobs", 2).json["constants"] == here["constants"]
    assert [run["evaluations"] for run in here["runs"]] == [20] * 3


@pytest.mark.parametrize(
    ("given", "clue"),
    [
        ("my search.py:broken", "my search.py, line 16: your optimizer failed (ValueError: a position has 2 numbers"),
        ("my search.py:serch", "Did you mean search"),
        ("absent.py:search", "absent.py"),
    ],
)
def test_fault_in_the_file_is_named(cli, rig, given, clue):
    for command in ("fit", "compare"):
        ended = cli(command, *rig, "--optimizer", given)
        assert ended.status == 2
        assert clue in ended.err


def test_only_a_flag_may_name_code(cli, rig):
    Path("marks.py").write_text(f"open('ran', 'w').close()\n{SEARCH}")
    Path("job.toml").write_text('data = "rig.csv"\ntemplate = "law.toml"\noptimizer = "marks.py:search"\nruns = 1')
    assert "may not ask for code to be run" in cli("fit", "job.toml").err
    assert cli("compare", "job.toml", "--optimizers", "hho", "--evaluations", 200, "--no-report").status == 0
    assert not Path("ran").exists()

    stored = Path(cli("fit", "job.toml", "--optimizer", "marks.py:search", "--no-report", "--json").json["path"])
    Path("ran").unlink()
    assert cli("verify", "job").status == 0
    assert "cannot be rerun" in cli("verify", "job", "--rerun").err
    stored.write_text(stored.read_text().replace("own:search", "marks.py:search"))
    assert cli("verify", "job", "--rerun").status != 0
    assert not Path("ran").exists()


def test_comparison_names_an_unspent_budget_and_a_generator_that_no_seed_reaches(cli, rig):
    flags = "--optimizers", "hho,my search.py:search", "--setting", "own:search.population=250", "--evaluations", 500
    verdict = cli("compare", *rig, *flags).json["verdict"]
    assert "own:search spent only 50% of its budget" in verdict
    assert "hho spent" not in verdict
    assert "cannot be repeated" not in verdict

    def unseeded(loss, lower, upper):
        loss(np.random.default_rng().uniform(lower, upper))

    assert "cannot be repeated" in boilfit.compare("rig.csv", "law.toml", optimizers=[unseeded], runs=1).verdict
