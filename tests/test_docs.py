import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import EQ7, ROOT

import boilfit

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STUDY = ROOT / "docs" / "study.md"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    """The arguments of each boilfit command on a page. One that needs a cluster is left to the cluster's tests."""
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    ours = [words[1:] for words in lines if words[:1] in (["boilfit"], ["scripts/boilfit"])]
    return [words[: words.index(">")] if ">" in words else words for words in ours if "--scheduler" not in words]


@pytest.fixture(scope="module")
def users_files(tmp_path_factory):
    """The files that the pages speak of, all synthetic."""
    folder = tmp_path_factory.mktemp("user")
    for name in ("configs", "data"):
        shutil.copytree(ROOT / name, folder / name)
    rig = boilfit.synth("R290", points=150)
    rig.to_csv(folder / "rig.csv", index=False)
    rig.drop(columns="fluid").to_excel(folder / "rig.xlsx", index=False)
    rig[:5].drop(columns="h [W/m2K]").to_csv(folder / "new-points.csv", index=False)
    pd.concat([rig, boilfit.synth("R32", points=50)]).to_csv(folder / "database.csv", index=False)
    (folder / "mine.toml").write_text(blocks(ROOT / "docs" / "templates.md", "toml")[0])
    (folder / "job.toml").write_text(f'data = "rig.csv"\ntemplate = "{EQ7}"')
    for seed in (0, 1):
        boilfit.fit(folder / "rig.csv", EQ7, runs=1, seed=seed).save("rig", out=folder / "runs", report=False)
    return folder


@pytest.mark.filterwarnings("ignore::boilfit.DataWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != STUDY and (commands(page) or blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_a_pages_commands_and_code_run(page, cli, users_files, monkeypatch):
    # Drawing would be half of the time. The reports have tests of their own, and the worked study draws them.
    monkeypatch.setattr("boilfit.report.html.image_of", lambda draw: "")
    monkeypatch.setattr("boilfit.report.assets._figure_file", lambda plot, kind: b"")
    shutil.copytree(users_files, Path.cwd(), dirs_exist_ok=True)
    for code in blocks(page, "python"):
        exec(code, {"boilfit": boilfit})
    for arguments in commands(page):
        outcome = cli(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)
    promised = re.findall(r"`(\w+/v1/[\w/.-]+)`", page.read_text(encoding="utf-8"))
    assert [file for file in promised if not Path("runs", file).is_file()] == []


@pytest.mark.skipif(os.name == "nt", reason="the study is written for bash")
def test_the_worked_study_runs_as_written(tmp_path):
    for name in ("configs", "data"):
        shutil.copytree(ROOT / name, tmp_path / name)
    # Stands in for the script that would install the project again.
    (tmp_path / "scripts").mkdir()
    launcher = tmp_path / "scripts" / "boilfit"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m boilfit "$@"\n')
    launcher.chmod(0o755)
    done = subprocess.run(["bash", "-ec", "".join(blocks(STUDY, "sh"))], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert runpy.run_path(tmp_path / "runs" / "study.py")["study"]


def test_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "scripts" / "make_docs.py")["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run .venv/bin/python scripts/make_docs.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
