"""Temporary folders go with the process that made them, or else with the next command."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import pghotspot
from pghotspot import scratch
from pghotspot.scratch import scratch_folder, sweep

HOLDER = """
import pathlib, sys
from pghotspot.scratch import scratch_folder
with scratch_folder() as usual, scratch_folder(pathlib.Path(sys.argv[1])) as draft:
    for folder in (usual, draft):
        (folder / "half.csv").write_text("a,b")
    print(usual, draft, sep="\\n", flush=True)
    input()
"""


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


def test_the_next_command_sweeps_after_a_killed_process_and_not_a_live_one(temporary, tmp_path, cli):
    (exports := tmp_path / "exports").mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, exports], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as holder:
        folders = [Path(holder.stdout.readline().strip()) for _ in range(2)]
        cli("runs")
        sweep(exports)
        assert [(folder / "half.csv").read_text() for folder in folders] == ["a,b"] * 2
        holder.kill()
    assert all(folder.exists() for folder in folders)
    cli("runs")
    assert [*temporary.iterdir(), *exports.iterdir()] == []


def test_a_folder_outlasts_its_own_processes_sweeps_and_goes_after_an_error(temporary, tmp_path):
    def fail():
        with scratch_folder() as usual, scratch_folder(tmp_path) as draft, scratch_folder(tmp_path):
            sweep()
            assert [*usual.iterdir(), *draft.iterdir()] == []
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert list(tmp_path.rglob("*")) == [temporary]


def test_a_sweep_touches_nothing_else(temporary, tmp_path):
    others = ["pghotspot-demo", ".pghotspot-notes", f".pghotspot-{'0' * 8}-{'0' * 12}", f"{scratch.PREFIX}x"]
    for folder in [*(temporary / name for name in others), tmp_path / "linked"]:
        (folder / "files").mkdir(parents=True)
    (temporary / (scratch.PREFIX + "a" * 12)).symlink_to(tmp_path / "linked")
    (temporary / (scratch.PREFIX + "b" * 12)).write_text("a file")
    (unlocked := temporary / (scratch.PREFIX + "c" * 12)).mkdir()
    if os.geteuid() == 0:
        (foreign := temporary / (scratch.PREFIX + "d" * 12) / "files").mkdir(parents=True)
        os.chown(foreign.parent, 12345, 12345)
    before = set(tmp_path.rglob("*"))
    sweep()
    assert set(tmp_path.rglob("*")) == before
    os.utime(unlocked, (1e9, 1e9))
    sweep()
    assert set(tmp_path.rglob("*")) == before - {unlocked}


def test_no_module_makes_a_temporary_folder_of_its_own():
    """One within a scratch folder is swept with that."""
    unswept = re.compile(r"TemporaryDirectory|NamedTemporaryFile|mkstemp|mkdtemp\((?!dir=scratch\))")
    modules = Path(pghotspot.__file__).parent.rglob("*.py")
    assert [path.name for path in modules if unswept.search(path.read_text(encoding="utf-8"))] == []
