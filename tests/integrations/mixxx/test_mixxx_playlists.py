"""Mixxx's own library, which is read and never changed."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from playlist_support import contents, read
from tagger.errors import AmbiguousError
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.playlists import list_playlists

pytestmark = pytest.mark.usefixtures("home")


def test_mixxx_has_playlists_crates_a_queue_and_histories(mixxx, files):
    a, b, c = files
    before = contents(mixxx.folder)
    lists = {"Friday": files, "dub": [a, c], "auto dj": [b], "History/2026-05-01": [b, a, b]}
    assert {name: read(f"mixxx:{name}", mixxx_dir=mixxx.folder) for name in lists} == lists
    assert len(list_playlists(Settings(mixxx_dir=mixxx.folder), Events())) == 4
    assert contents(mixxx.folder) == before


def test_a_crate_and_a_playlist_of_one_name(mixxx, files):
    crate = mixxx.add_crate("Friday", [1, 2])
    with pytest.raises(AmbiguousError) as raised:
        read("mixxx:Friday", mixxx_dir=mixxx.folder)
    assert raised.value.choices == [
        "mixxx:Playlists/Friday  (playlist, 3 tracks)",
        "mixxx:Crates/Friday  (crate, 2 tracks)",
    ]
    mixxx.sql("INSERT INTO crate_tracks VALUES (?, 3)", crate)
    assert read("mixxx:Friday", mixxx_dir=mixxx.folder) == files


def test_tracks_hidden_in_mixxx_are_not_in_its_crates(mixxx, files):
    mixxx.sql("UPDATE library SET mixxx_deleted = 1 WHERE title = 'c'")
    assert read("mixxx:Dub", mixxx_dir=mixxx.folder) == files[2:]


def test_mixxx_is_read_while_it_writes_and_after_it_has_crashed(mixxx, files, tmp_path):
    with closing(sqlite3.connect(mixxx.path, isolation_level=None)) as running:
        running.execute("PRAGMA cache_size = 1")
        running.execute("BEGIN")
        running.execute("DELETE FROM PlaylistTracks")
        running.execute("UPDATE library SET beats = zeroblob(200000)")  # Spills into the file.
        assert read("mixxx:Friday", mixxx_dir=mixxx.folder) == files
        crashed = shutil.copytree(mixxx.folder, tmp_path / "crashed")
        running.execute("COMMIT")
    before = contents(crashed)
    assert read("mixxx:Friday", mixxx_dir=crashed) == files
    assert (contents(crashed), len(before)) == (before, 2)


def test_mixxx_in_wal_mode_gets_no_files_beside_it(mixxx, files):
    mixxx.sql("PRAGMA journal_mode = WAL")
    assert read("mixxx:Friday", mixxx_dir=mixxx.folder) == files
    assert os.listdir(mixxx.folder) == ["mixxxdb.sqlite"]
