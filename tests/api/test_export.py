import inspect
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from support import EQ7, SYNTHETIC_R290, template_text

import boilfit
from boilfit.exporters import TARGETS

pytestmark = pytest.mark.filterwarnings("ignore::boilfit.DataWarning")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    fit = boilfit.fit(SYNTHETIC_R290, EQ7, runs=2)
    fit.save("rig", out=tmp_path_factory.mktemp("runs"), report=False)
    return fit


@pytest.mark.parametrize("target", [target for target in TARGETS if target not in ("xlsx", "docx")])
def test_export_of_a_fit_names_its_version_and_has_every_digit(cli, stored, target):
    code = cli("export", stored.path, "--to", target).out
    assert "rig@1" in code
    assert all(repr(abs(stored.constants[name])) in code for name in ("C1", "C7", "C14"))


def test_auto_takes_the_fewest_digits_that_cost_under_a_hundredth(cli, stored):
    def cost(digits):
        constants = "\n".join(f"{name} = {value:.{digits - 1}e}" for name, value in stored.constants.items())
        Path("short.toml").write_text(template_text(boilfit.show(EQ7)["equations"], constants, "h"))
        return boilfit.predict("short.toml", SYNTHETIC_R290).metrics["mae_pct"] - stored.metrics["mae_pct"]

    outcome = cli("export", stored.path, "--to", "json", "--digits", "auto", "--json")
    digits = outcome.json["digits"]
    assert outcome.json["mae_cost_pct"] == pytest.approx(cost(digits), abs=1e-9)
    assert cost(digits) < 0.01 <= min(cost(fewer) for fewer in range(1, digits))
    assert "the MAE goes from" in outcome.err
    exported = {name: keys["value"] for name, keys in json.loads(outcome.json["code"])["constants"].items()}
    assert exported == outcome.json["constants"] != stored.constants
    assert boilfit.export(stored, "c", digits="auto").digits == digits


def test_target_follows_the_suffix_and_the_file_runs(cli):
    assert cli("export", EQ7, "--file", "eq7.py", "--digits", 4, "--data", SYNTHETIC_R290).status == 0
    assert callable(runpy.run_path("eq7.py")["turgut_coban_2021"])
    assert "= h_mine(" in boilfit.export(EQ7, file="h_mine.m").content


@pytest.mark.parametrize(
    ("flags", "clue"),
    [
        ([], "--to"),
        (["--to", "fortan"], "Did you mean fortran"),
        (["--to", "xlsx"], "--file"),
        (["--to", "c", "--digits", "0"], "1 to 17"),
        (["--to", "c", "--digits", "auto"], "--data"),
        (["--to", "csv", "--clamp"], "only the constants"),
    ],
)
def test_bad_flag_exits_2_with_its_cure(cli, flags, clue):
    outcome = cli("export", EQ7, *flags)
    assert (outcome.status, clue in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("file", "cure"),
    [
        ("my-fit.m", "my_fit.m"),
        ("2024 fit.mo", "correlation_2024_fit.mo"),
        ("end.m", "end_correlation.m"),
        ("sqrt.m", "sqrt_correlation.m"),
        ("flow.mo", "flow_correlation.mo"),
        ("W\u00e4rme.mo", "W_rme.mo"),
        ("n" * 64 + ".m", "n" * 63 + ".m"),
    ],
)
def test_a_file_that_cannot_name_a_function_is_refused_with_one_that_can(cli, file, cure):
    outcome = cli("export", EQ7, "--file", file)
    assert (outcome.status, f"Name it {cure}." in outcome.err, Path(file).exists()) == (2, True, False)
    assert cli("export", EQ7, "--file", cure).status == 0


@pytest.mark.parametrize("name", ["h", "G", "trial", "my__fit_"])
def test_a_function_has_the_name_of_its_file_though_a_variable_has_it_too(tmp_path, name):
    assert f"= {name}(" in boilfit.export(EQ7, file=tmp_path / f"{name}.m").content.splitlines()[0]
    assert boilfit.export(EQ7, file=tmp_path / f"{name}.mo").content.endswith(f"end {name};\n")


def test_clamp_holds_a_fit_to_its_points_and_keeps_the_signature(cli, stored):
    plain, held = {}, {}
    exec(cli("export", stored.path, "--to", "python").out, plain)
    exec(cli("export", stored.path, "--to", "python", "--clamp").out, held)
    document = json.loads(boilfit.export(stored.path, "json").content)
    state, ends = document["check"]["inputs"], document["range"]
    assert inspect.signature(held["rig"]) == inspect.signature(plain["rig"])
    assert "Clamped:" in held["__doc__"]
    assert "Clamped:" not in plain["__doc__"]
    assert np.isnan(plain["rig"](**state | {"x": 1.001}))
    beyond = held["rig"](**state | {"x": 1.001, "G": -300})
    assert beyond == pytest.approx(plain["rig"](**state | {"x": ends["x"][1], "G": ends["G"][0]}), rel=1e-14)


def test_clamp_says_which_inputs_it_cannot_hold(cli):
    outcome = cli("export", "mishima-hibiki-1996-dp", "--to", "json", "--clamp")
    assert "so they are not limited: G, D." in outcome.err
    assert json.loads(outcome.out)["clamp"] == {"x": [0, 1], "roughness": [0, None]}
    assert "These inputs have no range, so they are not limited: G, D." in outcome.out


def test_clamp_names_an_end_that_has_no_value(cli):
    Path("t.toml").write_text(template_text("y = Re_lo / (1 - x)", "", more="[range]\nG = [1, 9]\nD = [1, 2]"))
    outcome = cli("export", "t.toml", "--to", "c", "--clamp")
    assert "test: The equations have no value at the end: x = 1. Give" in outcome.err


def test_header_has_the_process_and_the_evidence_where_they_are_stated(tmp_path):
    def header(template):
        return json.loads(boilfit.export(template, "json").content)["header"]

    (tmp_path / "t.toml").write_text(template_text("y = 2 * t", ""))
    assert header("shah-1979-cond")["process"] == "condensation"
    assert "two independent sources" in header("cooper-1984")["evidence"]
    assert header(tmp_path / "t.toml").keys().isdisjoint({"process", "evidence"})


def test_there_is_no_value_above_the_critical_point():
    module = {}
    exec(boilfit.export("wattelet-1994", "python").content, module)
    state = json.loads(boilfit.export("wattelet-1994", "json").content)["check"]["inputs"]
    assert np.isnan(module["wattelet_1994"](**state | {"p_sat": state["p_crit"]}))
