"""`tagger list` and the app's search, on indexes with and without the tracks' details."""

import json
import os
import sqlite3
from contextlib import closing

import mutagen
import pytest
from rich.cells import cell_len

from support import put, run_tagger, synthetic_track, write_music
from tagger.library.index.database import index_path
from tagger.library.index.index import Index
from tagger.library.tagging import details


def listed(*query):
    return [json.loads(line) for line in run_tagger("list", "--json", *query).stdout.splitlines()]


def set_tags(path, **tags):
    file = mutagen.File(path)
    file.update(tags)
    file.save()


@pytest.fixture
def old_index(tmp_path):
    """Three files in an index with only the tables of release 0.2."""
    paths = [write_music(tmp_path / f"{name}.flac", seconds=1) for name in "abc"]
    for path, genre in zip(paths, ["House", "Drum & Bass", "DnB"], strict=True):
        set_tags(path, genre=genre, rating="80")
    with Index() as index:
        put(index, [synthetic_track(p, seed=n, title=p.stem * 3) for n, p in enumerate(paths)])
    with closing(sqlite3.connect(index_path())) as connection:
        connection.executescript("DROP TABLE details; DROP TABLE first_added")
    return paths


def test_list_reads_what_an_old_index_lacks_and_writes_no_file(old_index, monkeypatch):
    monkeypatch.setattr(details, "_BATCH", 1)  # So that a worker reads them.
    before = [(path.read_bytes(), path.stat().st_mtime_ns) for path in old_index]
    old_index[2].rename(away := old_index[2].with_suffix(".away"))
    assert [(each["title"], each["rating"]) for each in listed("d&b")] == [("bbb", 4)]
    away.rename(old_index[2])
    assert [each["genre"] for each in listed("drum", "&", "bass")] == ["Drum & Bass", "DnB"]
    assert [(path.read_bytes(), path.stat().st_mtime_ns) for path in old_index] == before


def test_the_app_reads_them_unasked_and_filters_its_suggestions(old_index, served):
    served.until("/table", lambda table: table["genre"] == ["House", "Drum & Bass", "DnB"])
    assert served.get("/search?q=dnb") == {"ids": [2, 3]}
    assert [track["genre"] for track in served.get("/tracks?q=genre:house")] == ["House"]
    assert "bpm:128" in served.get("/search?q=bpm:fast", status=400)["error"]
    assert served.get("/tracks?q=Re:Work") == []  # As in 0.2.
    for answer in (
        served.get("/tracks/1/suggestions?q=ccc"),
        served.post("/tracks/1/suggestions", ids=[3, 99]),
    ):
        assert [step["id"] for step in answer["steps"]] == [3]
    assert served.post("/tracks/1/suggestions", ids=[])["steps"] == []


def test_the_date_added_survives_our_writes_a_retag_and_a_move(tmp_path):
    path = write_music(tmp_path / "a.flac")
    os.utime(path, (1e9, 1e9))
    run_tagger("retag", tmp_path)
    (first,) = listed()
    set_tags(path, genre="Techno")
    (moved := tmp_path / "b.flac").write_bytes(path.read_bytes())  # As to another drive.
    path.unlink()
    os.utime(moved, (9e8, 9e8))
    run_tagger("retag", tmp_path)
    assert first["added"]
    assert listed() == [first | {"path": str(moved), "title": "b", "genre": "Techno"}]


def test_the_table_fits_100_columns(tmp_path):
    path = write_music(tmp_path / "a.flac", seconds=1)
    set_tags(path, genre="Progressive " * 9, rating="5")
    with Index() as index:
        put(index, [synthetic_track(path, title="夜\x1b" * 99, artist="Someone", duration=4000.0)])
    heading, row = run_tagger("list").stdout.splitlines()
    assert heading.split() == ["Track", "Key", "BPM", "Energy", "Time", "Genre", "Rating"]
    assert row.startswith("Someone - 夜")
    assert row.endswith("*****")
    assert cell_len(row) <= 100
