"""An option is used, refused or named in a note. And a write that fails leaves nothing behind."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import boilfit


def test_rank_notes_the_options_of_a_refit_that_is_not_asked_for(cli):
    boilfit.synth(points=10, file="rig.csv")
    ended = cli("rank", "rig.csv", "--only", "--template", "cooper-1984", "--runs", 7, "--seed", 3, "--no-report")
    assert ended.status == 0
    assert "does not use --runs and --seed" in ended.err


def test_export_notes_data_that_it_does_not_read(cli):
    ended = cli("export", "cooper-1984", "--to", "c", "--data", "nope.csv", "--where", "x > 0")
    assert ended.status == 0
    assert "does not use --data and --where" in ended.err


def test_synth_on_a_full_disk_leaves_nothing(cli, monkeypatch, tmp_path):
    def half_written(path, content):
        with path.open("wb") as file:
            file.write(content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", half_written)
    assert cli("synth", "--points", 5, "--file", "s.csv").status == 2
    assert not any(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
def test_name_that_the_file_system_cannot_spell_is_refused_before_the_fit(tmp_path):
    (tmp_path / "job.toml").write_text('data = "absent.csv"\ntemplate = "cooper-1984"\nname = "café"', "utf-8")
    variables = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "boilfit", "fit", "job.toml", "--no-report"]
    ended = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, encoding="utf-8")
    assert ended.returncode == 2
    assert 'cannot spell "café"' in ended.stderr
