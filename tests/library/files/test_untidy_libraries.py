"""Playlists, caches, folders with two names, and what the first release indexed."""

import os
import sqlite3
from contextlib import closing

import pytest
from mutagen.id3 import GEOB, TBPM, TKEY
from mutagen.mp3 import MP3

from library_support import indexed, json_lines, key_in, song
from support import entry_for, put, synthetic_track
from tagger.library.catalog import catalog
from tagger.library.files import scan
from tagger.library.index.database import index_path
from tagger.library.index.index import Index, open_index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.tag_file import tag_file
from tagger.system.folders import settings_path
from tagger.tags import store
from tagger.text import fold

INDEX_1 = """
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT, path BLOB NOT NULL UNIQUE, stamp TEXT NOT NULL,
    recipe TEXT NOT NULL, volume BLOB NOT NULL, fingerprint BLOB NOT NULL);
CREATE TABLE features (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    version INTEGER NOT NULL, features BLOB NOT NULL);
CREATE TABLE names (id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, words TEXT NOT NULL);
CREATE TABLE records (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, key INTEGER, bpm REAL,
    artist BLOB NOT NULL, title BLOB NOT NULL, record BLOB NOT NULL);
CREATE TABLE held (
    path BLOB PRIMARY KEY, stamp TEXT NOT NULL, failure BLOB NOT NULL, time REAL NOT NULL);
PRAGMA user_version = 1
"""
needs_links = pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")


def write_index_1(entries, held=()):
    path = index_path().with_name("index-1.sqlite")
    with closing(sqlite3.connect(path)) as old, old:
        old.executescript(INDEX_1)
        for number, entry in enumerate(entries, 7):
            cache_key = " ".join(entry.cache_key.split()[:5])
            place = os.fsencode(entry.path), entry.stamp, cache_key, os.fsencode(entry.volume)
            names = entry.artist.encode(), entry.title.encode()
            rows = {
                "files": (*place, entry.fingerprint),
                "features": (entry.row_version, entry.row),
                "names": (fold(f"{entry.artist} {entry.title} {entry.path.name}"),),
                "records": (entry.key.index, entry.bpm, *names, entry.record),
            }
            for table, row in rows.items():
                old.execute(f"INSERT INTO {table} VALUES (?{', ?' * len(row)})", (number, *row))
        old.executemany("INSERT INTO held VALUES (?, ?, ?, 1.0)", held)
    return path


def tagged(path):
    return tag_file(scan.look_at(path), TagOptions()).entry


def edit(path, *frames):
    audio = MP3(path)
    for frame in frames:
        audio.tags.add(frame)
    audio.save()
    return path


def test_index_1_opens_whole_and_only_once(tmp_path):
    tracks = [synthetic_track(tmp_path / f"{n}.mp3", seed=n, title=f"Títle {n}") for n in range(3)]
    entries, bad = [entry_for(track) for track in tracks], tmp_path / "bad.mp3"
    old = write_index_1(entries, [(os.fsencode(bad), "1 2 3", b"damaged")])
    before = old.read_bytes()
    with open_index(create=False) as index:
        assert list(index.tracks()) == [entry.track() for entry in entries]
        ids, rows = index.catalog()
        assert (ids.tolist(), rows.tobytes()) == ([7, 8, 9], b"".join(e.row for e in entries))
        assert rows.dtype == catalog.ROW
        assert [track.path.name for track in index.search("title 2")] == ["2.mp3"]
        assert index.held(tmp_path) == {str(bad): "1 2 3"}
        assert [failure.reason for failure in index.failures(5)] == ["damaged"]
    index_path().unlink()
    assert (indexed(), old.read_bytes()) == ({}, before)


def test_a_damaged_index_1_leaves_a_working_index(tmp_path, caplog):
    old = write_index_1([entry_for(synthetic_track(tmp_path / "a.mp3"))])
    with closing(sqlite3.connect(old)) as connection:
        connection.execute("DROP TABLE records")
    with Index() as index:
        put(index, [synthetic_track(tmp_path / "b.mp3")])
        assert (len(index), "index-1.sqlite is unusable" in caplog.text) == (1, True)


def test_rows_of_index_1_are_read_again_without_decoding(tmp_path, tagger, decoded):
    path = edit(song(tmp_path / "a.mp3"), TBPM(text="128"))
    write_index_1([tagged(path)._replace(bpm=128.0, title="garbled")])
    assert "BPM tag of 1 file disagrees" in tagger("retag", tmp_path).stdout
    assert "BPM tag of 1 file disagrees" in tagger("retag", tmp_path).stdout
    with Index() as index:
        track = index.get(path)
    assert (round(track.bpm), track.title, len(decoded)) == (120, "", 1)


def test_copies_in_a_cache_leave_the_index_and_can_be_restored(tmp_path, tagger):
    path, copy = song(tmp_path / "a.wav"), song(tmp_path / ".dropbox.cache/old/a.wav")
    original = copy.read_bytes()
    write_index_1([tagged(path), tagged(copy)])
    assert "1 track no longer there, or in a cache" in tagger("retag", tmp_path).stderr
    assert indexed() == {path: "Am"}
    assert "2 restored" in tagger("restore", tmp_path).stdout
    assert copy.read_bytes() == original


@needs_links
def test_a_file_that_index_1_has_twice_gets_one_row(tmp_path, tagger):
    names = ["a.wav", ".sync/Archive/a.wav"]
    paths = [song(tmp_path / "real" / name) for name in names]
    (tmp_path / "link").symlink_to("real")
    write_index_1(map(tagged, paths + [tmp_path / "link" / name for name in names]))
    assert len(indexed()) == 2
    tagger("retag", tmp_path / "real")
    assert list(indexed()) == paths[:1]


@pytest.mark.parametrize("other", [pytest.param("link", marks=needs_links), "CAFE\u0301"])
def test_two_spellings_of_a_folder_give_one_row_a_file(
    tmp_path, tagger, decoded, monkeypatch, other
):
    real, other = tmp_path / "café", tmp_path / other
    song(real / "a.wav"), song(real / "b.wav", "C"), song(real / "c.wav", "E")
    if other.name != "link" and os.name == "nt":
        other = tmp_path / "CAFÉ"
    elif not other.exists():
        other.symlink_to(real)
        if other.name != "link":  # As on a Mac, whose real paths keep the case that was typed.
            monkeypatch.setattr(os.path, "realpath", lambda path, **_: os.path.abspath(path))
    tagger("retag", real, "--no-write")
    assert "0 tagged, 3 unchanged" in tagger("retag", other, "--no-write").stdout
    assert len(list(scan.walk([other, real]))) == 3
    lines = json_lines(tagger("retag", other, "--no-write", "--json"))
    assert [line["path"] for line in lines] == [str(other / f"{name}.wav") for name in "abc"]
    song(real / "a.wav", "G"), (real / "b.wav").unlink()
    tagger("retag", other)
    assert (sorted(indexed().values()), len(decoded)) == (["E", "G"], 4)


def test_hard_links_and_names_that_differ_in_case_are_files_of_their_own(tmp_path, tagger):
    path = song(tmp_path / "a/x.wav")
    os.link(path, tmp_path / "y.wav")
    song(tmp_path / "A/x.wav")
    tagger("retag", tmp_path, "--no-write")
    assert len(indexed()) == len(list(tmp_path.rglob("*.wav")))


def test_playlists_are_taken_wherever_files_are(tmp_path, tagger):
    listed, unlisted = song(tmp_path / "m/Café.wav"), song(tmp_path / "m/b.wav")
    playlist = tmp_path / "set.M3U"
    playlist.write_bytes("#EXTM3U\r\nm\\Café.wav\r\nm/Café.wav\r\n".encode("cp1252"))
    for command in ("analyze", "retag", "show"):
        lines = json_lines(tagger(command, playlist, "--json"))
        assert [(line["path"], line["key"]) for line in lines] == [(str(listed), "Am")]
    assert (key_in(listed), key_in(unlisted)) == ("Am", "")
    playlist.write_text("m/gone.wav\nm/Café.wav", "utf-8")
    done = tagger("restore", playlist, status=1)
    assert "1 restored, 0 unchanged, 1 failed" in done.stdout
    assert "line 1 names a file that is not there" in done.stderr
    (tmp_path / "set.pls").write_text("[playlist]")
    assert "a PLS playlist" in tagger("retag", tmp_path / "set.pls", status=1).stderr


def test_settings_keep_dates_and_leave_the_tempo_field(tmp_path, tagger):
    path = song(tmp_path / "a.mp3")
    os.utime(path, (1e9, 1e9))
    settings_path().write_text("keep_dates = true\nwrite_bpm = false")
    tagger("retag", path)
    assert (key_in(path), "TBPM" in MP3(path), path.stat().st_mtime) == ("Am", False, 1e9)
    assert "1 unchanged" in tagger("retag", path).stdout
    settings_path().unlink()
    tagger("retag", path)
    assert MP3(path)["TBPM"] == "120"


def test_a_key_that_an_analyser_replaced_is_counted_and_taken_back(tmp_path, tagger):
    tagger("retag", path := song(tmp_path / "a.mp3"))
    serato = GEOB(mime="application/octet-stream", desc="Serato Analysis", data=b"\2\1")
    edit(path, TKEY(text="F#m"), serato)
    for _ in range(2):
        assert "over the key of 1 file" in tagger("retag", path).stdout
    assert (key_in(path), indexed()) == ("F#m", {path: "Am"})
    assert "analysers: 1 key" in tagger("retag", path, "--reclaim-keys").stdout
    assert (key_in(path), store.read(path).key_analyser) == ("Am", "")
