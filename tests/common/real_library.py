"""A pytest plugin: the real tracks, tagged once for all the tests and workers of a run."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from support import REAL_MUSIC, require, run_process


def _tag_into(folder):
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "Music").mkdir(parents=True)
    for track in REAL_MUSIC.rglob("*.ogg"):
        shutil.copyfile(track, folder / "Music" / track.name)
    run = run_process("retag", folder / "Music", env=os.environ | {"TAGGER_HOME": f"{folder}/home"})
    assert run.returncode == 0, run.stderr
    (folder / "done").touch()


def _state(music):
    return {path.name: path.stat().st_mtime_ns for path in music.iterdir()}


@pytest.fixture
def real_library(tmp_path_factory, tagger_home):
    """The folder `Music`, which a test must leave as it is; the test gets a copy of its index."""
    require(REAL_MUSIC)
    base = tmp_path_factory.getbasetemp().resolve()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "real-library"
    # SQLite's lock works on every system, and ends with the process that holds it.
    with closing(sqlite3.connect(folder.with_suffix(".lock"), timeout=900)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not (folder / "done").exists():
            _tag_into(folder)
    shutil.copytree(folder / "home", tagger_home, dirs_exist_ok=True)
    before = _state(folder / "Music")
    yield folder / "Music"
    assert _state(folder / "Music") == before, "the shared library was changed"
