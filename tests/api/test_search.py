import json

import numpy as np
import pytest

import boilfit

START = "lazarek-black-1982"


def synthetic(exponent):
    table = boilfit.synth("R290", template=START, points=900, seed=3)
    table["h [W/m2K]"] *= (1 - table["x"]) ** exponent
    return table


@pytest.fixture(scope="module")
def planted():
    return boilfit.search(synthetic(0.3), START)


def chosen(result):
    return next(form for form in result.front if form["chosen"])


def test_a_planted_group_is_found(planted):
    (factor,) = chosen(planted)["added"]
    assert factor["groups"] == ["1 - x"] and factor["value"] == pytest.approx(0.3, abs=0.05)


def test_nothing_is_added_where_nothing_was_planted():
    result = boilfit.search(synthetic(0), START)
    assert chosen(result)["added"] == [] and "the starting form is kept" in result.verdict


def test_an_idle_exponent_is_removed(tmp_path):
    (path := tmp_path / "idle.toml").write_text(
        'format = 1\nname = "idle"\npredicts = "h"\nconstants = { C1 = 30, C2 = 0.857, C3 = 0.714, C4 = 0.1 }\n'
        'equations = "h = C1 * Re_lo^C2 * Bo^C3 * Conf^C4 * k_l / D"'
    )
    assert chosen(boilfit.search(synthetic(0), path))["removed"] == ["C4"]


def test_the_sources_set_aside_change_no_choice(planted):
    table, first = synthetic(0.3), planted.to_dict()
    aside = table["source"].isin(first["unseen"]["sources"])
    table.loc[aside, "h [W/m2K]"] *= 2 * table["x"][aside] ** 0.2
    second = boilfit.search(table, START).to_dict()
    assert (second["trials"], second["front"]) == (first["trials"], first["front"])
    assert second["unseen"]["chosen"]["mae_pct"] != pytest.approx(first["unseen"]["chosen"]["mae_pct"])


def test_the_stored_forms_give_the_final_figures_and_can_be_used(planted, tmp_path):
    folder = planted.save(out=tmp_path)
    record, table = json.loads((folder / "search.json").read_text()), synthetic(0.3)
    unseen = table[table["source"].isin(record["unseen"]["sources"])]
    for form, file in (("start", "form-3.toml"), ("chosen", "chosen.toml")):
        (ranked,) = boilfit.rank(unseen, [folder / file], only=True).ranking
        assert ranked["metrics"]["mae_pct"] == pytest.approx(record["unseen"][form]["mae_pct"])
    assert record["format"] == 1 and "<math" in (folder / "report.html").read_text()
    assert "A1" in boilfit.fit(table, folder / "chosen.toml", runs=1).constants


def test_too_few_sources(cli):
    table = synthetic(0)
    table.assign(source=np.arange(len(table)) % 3).to_csv("few.csv", index=False)
    outcome = cli("search", "few.csv", "--template", START)
    assert outcome.status == 2 and "at least 7" in outcome.err and "--by COLUMN" in outcome.err


def test_the_command_takes_a_group_and_a_column(cli):
    table = synthetic(0).rename(columns={"source": "rig"})
    table["wear"] = np.random.default_rng(0).uniform(0, 3, len(table))
    table["h [W/m2K]"] *= (1 + table["wear"]) ** 0.5
    table.to_csv("rigs.csv", index=False)
    flags = ("--template", START, "--by", "rig", "--group", "1 + wear", "--no-report", "--json")
    assert cli("search", "rigs.csv", *flags).json["trials"][1]["move"] == "add 1 + wear on h"
