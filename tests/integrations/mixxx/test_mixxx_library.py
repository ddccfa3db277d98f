"""Exporting to, syncing with and leaving a library that real Mixxx made."""

import contextlib
import os
import random
import sqlite3
import struct
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from integrations.common.adapter import deliver
from integrations.mixxx import backup, keys
from integrations.mixxx.database import BusyError, Database
from integrations.mixxx.export import Mixxx
from integrations.mixxx.history import read_night
from integrations.mixxx.lists import Outcome
from integrations.mixxx.locate import find_database, usual_folders
from integrations.mixxx.sync import FOLLOW_TITLE, remove_all, sync
from integrations.mixxx.tracks import KnownTracks
from mixxx_support import ANALYSER, FILE_TAG, USER, Library, needs_links, stub_tracks
from tagger.errors import FileError, TaggerError, UsageError
from tagger.keys import Key, mixes_with

LATER_COLUMNS = (
    "last_played_at DATETIME DEFAULT NULL",
    "source_synchronized_ms INTEGER DEFAULT NULL",
    "tuning_frequency_hz FLOAT DEFAULT 0.0",
)


def add_later_columns(mixxx):
    for column in LATER_COLUMNS:
        mixxx.sql(f"ALTER TABLE library ADD COLUMN {column}")
    mixxx.sql("UPDATE settings SET value = '47' WHERE name = 'mixxx.schema.version'")


@pytest.fixture
def mixxx(tmp_path):
    return Library(tmp_path / f"Mixxx 100% #1{'' if os.name == 'nt' else '?'}")


@pytest.fixture
def tracks(tmp_path):
    return stub_tracks(tmp_path / "music", {"c.mp3": "Am", "a.mp3": "Em", "b.mp3": "F#"})


@pytest.fixture
def running(monkeypatch):
    monkeypatch.setattr("integrations.mixxx.database.is_running", lambda _: True)


def export(mixxx, tracks, name="Set"):
    return deliver(Mixxx(mixxx.path), name, tracks)


def run(action, mixxx, *arguments, **options):
    with Database(mixxx.path, **options) as database:
        return action(database, *arguments)


def backups(mixxx):
    return sorted(mixxx.folder.glob("tagger-backups/*"))


def test_export_writes_a_crate_and_an_ordered_playlist_and_replaces_them(mixxx, tracks):
    name = "'); DROP TABLE crates; -- é"
    mixxx.scan(tracks[1].path)
    export(mixxx, tracks, name)
    assert mixxx.playlist(name) == ["c.mp3", "a.mp3", "b.mp3"]
    assert mixxx.crate(name) == ["a.mp3", "b.mp3", "c.mp3"]
    export(mixxx, [tracks[2], tracks[0]], name)
    assert mixxx.playlist(name) == mixxx.crate(name) == ["b.mp3", "c.mp3"]
    assert mixxx.column("SELECT position FROM PlaylistTracks") == [1, 2]
    assert mixxx.column("SELECT count(*) FROM library") == [3]
    assert mixxx.column("SELECT name FROM Playlists") == ["Auto DJ", name]


def test_an_unscanned_track_gets_a_full_row(mixxx, tracks):
    export(mixxx, [replace(tracks[0], artist="Régine", title="<Nuit>")])
    columns = "artist, title, duration, bpm, mixxx_deleted, key, key_id, keys, keys_version"
    assert mixxx.sql(f"SELECT {columns} FROM library") == [
        (
            "Régine",
            "<Nuit>",
            180,
            124,
            0,
            "Am",
            22,
            bytes.fromhex("0816 1202416d 2001"),
            "KeyMap-1.0",
        )
    ]
    path = tracks[0].path
    assert mixxx.sql("SELECT * FROM track_locations") == [
        (1, path.as_posix(), "c.mp3", path.parent.as_posix(), 5, 0, 0)
    ]


@pytest.mark.parametrize("add", [Library.add_crate, Library.add_playlist])
def test_the_users_list_of_the_same_name_is_not_touched(add, mixxx, tracks):
    add(mixxx, "Set", [mixxx.scan(tracks[1].path)])
    assert [export(mixxx, tracks).name for _ in range(2)] == ["Set (tagger)"] * 2
    assert mixxx.crate("Set") + mixxx.playlist("Set") == ["a.mp3"]
    assert len(mixxx.crate("Set (tagger)")) == len(mixxx.playlist("Set (tagger)")) == 3


def test_a_playlist_that_took_over_our_id_and_name_is_the_users(mixxx, tracks):
    export(mixxx, tracks)
    (our_id,) = mixxx.column("SELECT id FROM Playlists WHERE name = 'Set'")
    mixxx.sql("DELETE FROM Playlists WHERE id = ?", our_id)
    mixxx.sql("DELETE FROM PlaylistTracks")
    assert mixxx.add_playlist("Set", [2]) == our_id
    export(mixxx, tracks[:1])
    assert mixxx.playlist("Set (tagger)") == mixxx.crate("Set (tagger)") == ["c.mp3"]
    run(remove_all, mixxx)
    assert mixxx.playlist("Set") == ["a.mp3"]


def test_two_exports_at_once_do_not_mix_their_playlists(mixxx, tracks, monkeypatch):
    export(mixxx, tracks)
    mixxx.sql("DELETE FROM PlaylistTracks")
    back_up = Database.back_up

    def overtaken(database):
        monkeypatch.setattr(Database, "back_up", back_up)
        export(mixxx, tracks[1:])

    monkeypatch.setattr(Database, "back_up", overtaken)
    export(mixxx, tracks[:2])
    assert mixxx.playlist("Set") == ["c.mp3", "a.mp3"]


def test_a_renamed_list_is_the_users(mixxx, tracks):
    export(mixxx, tracks)
    mixxx.sql("UPDATE crates SET name = 'Keep'")
    mixxx.sql("UPDATE Playlists SET name = 'Keep' WHERE name = 'Set'")
    export(mixxx, tracks[:1])
    export(mixxx, tracks[:1], "Keep")
    assert mixxx.playlist("Set") == mixxx.playlist("Keep (tagger)") == ["c.mp3"]
    run(remove_all, mixxx)
    assert len(mixxx.crate("Keep")) == len(mixxx.playlist("Keep")) == 3


@pytest.mark.parametrize("table", ["crates", "Playlists"])
def test_a_locked_list_is_neither_changed_nor_removed(table, mixxx, tracks):
    export(mixxx, tracks[:1])
    mixxx.sql(f"UPDATE {table} SET locked = 1 WHERE name = 'Set'")
    before = mixxx.dump()
    with pytest.raises(TaggerError, match="locked in Mixxx"):
        export(mixxx, tracks)
    assert mixxx.dump() == before
    assert run(remove_all, mixxx).lists == {"Set": Outcome.LOCKED}
    assert mixxx.crate("Set") + mixxx.playlist("Set") == ["c.mp3"]


@needs_links
def test_other_spellings_of_a_path_are_not_duplicated(mixxx, tmp_path):
    music = tmp_path / "music"
    tracks = stub_tracks(music, {"a.mp3": "C", "e\u0301.mp3": "C", "b.mp3": "C", "c.mp3": "C"})
    (tmp_path / "link").symlink_to(music)
    (tmp_path / "other name.mp3").symlink_to(music / "b.mp3")
    stub_tracks(tmp_path / "elsewhere", {"c.mp3": "C"})
    for path in ("link/a.mp3", "music/é.mp3", "other name.mp3", "elsewhere/c.mp3"):
        mixxx.scan(tmp_path / path)
    assert run(sync, mixxx, tracks).unknown_to_mixxx == 1
    export(mixxx, tracks)
    assert mixxx.column("SELECT track_id FROM PlaylistTracks ORDER BY position") == [1, 2, 3, 5]


def test_known_tracks_keep_up_with_additions_and_a_backup_put_back(mixxx, tracks):
    first, second, third = (track.path for track in tracks)
    with Database(mixxx.path) as database:
        known = KnownTracks(database)
        mixxx.scan(first)
        known.catch_up()
        assert (known.find(first).id, known.find(second)) == (1, None)
        mixxx.sql("UPDATE track_locations SET location = ?", second.as_posix())
        mixxx.scan(third)
        known.catch_up()
        assert (known.find(first), known.find(second).id, known.find(third).id) == (None, 1, 2)


def test_a_hidden_track_stays_hidden_and_is_reported(mixxx, tracks):
    mixxx.sql("UPDATE library SET mixxx_deleted = 1 WHERE id = ?", mixxx.scan(tracks[0].path))
    assert [error.path for error in export(mixxx, tracks).left_out] == [tracks[0].path]
    run(sync, mixxx, tracks)
    assert mixxx.playlist("Set") == ["a.mp3", "b.mp3"]
    assert mixxx.crate("mixes with 9A") == ["a.mp3"]


@pytest.mark.usefixtures("running")
def test_with_mixxx_running_only_what_is_safe_is_done(mixxx, tracks):
    assert "restart" in export(mixxx, tracks).advice[0]
    assert "click" in export(mixxx, tracks[:2]).advice[0]
    run(sync, mixxx, tracks)
    assert run(sync, mixxx, tracks[:2]).lists["mixes with 2B"] == Outcome.UPDATED
    assert "mixes with 2B" in mixxx.column("SELECT name FROM crates")
    with pytest.raises(TaggerError, match="quit it"):
        run(remove_all, mixxx)


def test_compatible_keys_are_those_of_the_camelot_wheel():
    assert {key.camelot for key in mixes_with(Key.parse("12A"))} == {"12A", "12B", "11A", "1A"}


def test_sync_updates_keys_but_not_the_users(mixxx, tmp_path):
    tracks = stub_tracks(tmp_path, {f"{number}.mp3": "Am" for number in range(5)} | {"5.mp3": None})
    mixxx.scan(tracks[0].path)
    for track, source in zip(tracks[1:], (ANALYSER, FILE_TAG, USER, USER, ANALYSER), strict=True):
        mixxx.scan(track.path, "Db", source)
    mixxx.sql("UPDATE library SET keys = NULL, keys_version = NULL WHERE id = 5")
    report = run(sync, mixxx, tracks)
    assert mixxx.column("SELECT key_id FROM library") == [22, 22, 22, 2, 2, 2]
    assert mixxx.column("SELECT hex(keys) FROM library LIMIT 3") == ["08161202416D2001"] * 3
    assert (len(report.changed_keys), report.user_keys_kept) == (3, 2)
    assert mixxx.crate("mixes with 3B") == ["3.mp3", "4.mp3"]


def test_keep_key_also_keeps_the_keys_that_mixxx_read_from_tags(mixxx, tracks):
    mixxx.scan(tracks[0].path, "Db", FILE_TAG)
    mixxx.scan(tracks[1].path, "Db", ANALYSER)
    run(partial(sync, keep_key=True), mixxx, tracks)
    assert mixxx.column("SELECT key FROM library") == ["Db", "Em"]
    assert mixxx.crate("mixes with 3B") == ["c.mp3"]


def test_sync_keeps_one_crate_for_each_key_in_use(mixxx, tracks):
    for track in tracks:
        mixxx.scan(track.path)
    run(sync, mixxx, tracks)
    assert mixxx.crate("mixes with 8A") == mixxx.crate("mixes with 9A") == ["a.mp3", "c.mp3"]
    assert mixxx.crate("mixes with 2B") == ["b.mp3"]
    tracks[2] = replace(tracks[2], key=Key.parse("C"))
    assert run(sync, mixxx, tracks).lists == {
        "mixes with 2B": Outcome.REMOVED,
        "mixes with 8A": Outcome.UPDATED,
        "mixes with 8B": Outcome.CREATED,
        "mixes with 9A": Outcome.UNCHANGED,
        FOLLOW_TITLE: Outcome.UNCHANGED,
    }
    assert mixxx.crate("mixes with 8B") == ["b.mp3", "c.mp3"]
    assert mixxx.column("SELECT count(*) FROM crate_tracks") == [7]
    assert FOLLOW_TITLE in mixxx.column("SELECT name FROM Playlists")


def test_a_dry_run_or_a_sync_with_nothing_to_do_writes_nothing(mixxx, tracks):
    mixxx.scan(tracks[0].path, "C")
    before = mixxx.path.read_bytes()
    planned = run(sync, mixxx, tracks, dry_run=True)
    assert (mixxx.path.read_bytes(), backups(mixxx)) == (before, [])
    assert run(sync, mixxx, tracks) == planned
    export(mixxx, tracks)
    run(sync, mixxx, tracks)
    before = mixxx.path.read_bytes(), backups(mixxx)
    run(sync, mixxx, tracks)
    planned = run(remove_all, mixxx, dry_run=True)
    assert (mixxx.path.read_bytes(), backups(mixxx)) == before
    assert run(remove_all, mixxx) == planned


@pytest.mark.parametrize("later_schema", [False, True])
def test_removal_leaves_the_library_as_it_was(later_schema, mixxx, tracks):
    if later_schema:
        add_later_columns(mixxx)
    mixxx.add_crate("mixes with 8A", [mixxx.scan(tracks[0].path, "C")])
    mixxx.add_playlist("Set", [mixxx.scan(tracks[1].path)])
    before = mixxx.dump()
    export(mixxx, tracks)
    run(sync, mixxx, tracks)
    run(sync, mixxx, [replace(track, key=Key.parse("Gm")) for track in tracks])
    assert mixxx.column("SELECT key FROM library") == ["Gm"] * 3
    run(remove_all, mixxx)
    assert mixxx.dump() == before


def test_a_later_schema_gets_the_tuning(mixxx, tracks):
    add_later_columns(mixxx)
    mixxx.scan(tracks[0].path)
    flat = replace(tracks[0], analysis=replace(tracks[0].analysis, tuning_cents=-31.77))
    run(sync, mixxx, [flat])
    ((hertz, blob),) = mixxx.sql("SELECT tuning_frequency_hz, keys FROM library")
    assert hertz == pytest.approx(432, abs=0.01)
    assert blob == bytes.fromhex("0816 1202416d 2001 29") + struct.pack("<d", hertz)
    assert run(sync, mixxx, [flat]).changed_keys == []


def test_a_key_that_the_user_sets_during_a_sync_stays(mixxx, tracks, monkeypatch):
    mixxx.scan(tracks[0].path, "C")
    back_up = Database.back_up

    def set_meanwhile(database):
        monkeypatch.setattr(Database, "back_up", back_up)
        mixxx.set_key(1, "F#", USER)
        back_up(database)

    monkeypatch.setattr(Database, "back_up", set_meanwhile)
    run(sync, mixxx, tracks)
    assert mixxx.column("SELECT key FROM library") == ["F#"]


def test_removal_keeps_a_key_that_the_user_set_after_ours(mixxx, tracks):
    mixxx.scan(tracks[0].path, "C")
    run(sync, mixxx, tracks)
    mixxx.set_key(1, "Am", USER)
    assert run(remove_all, mixxx).restored_keys == 0
    assert mixxx.column("SELECT key FROM library") == ["Am"]


@pytest.mark.parametrize(
    "use",
    [
        "UPDATE library SET rating = 4 WHERE id = 1",
        "UPDATE library SET title = 'better' WHERE id = 1",
        "UPDATE library SET header_parsed = 1 WHERE id = 1",
        "UPDATE library SET keys = x'08022002' WHERE id = 1",
        "INSERT INTO cues (track_id) VALUES (1)",
        "INSERT INTO PlaylistTracks (playlist_id, track_id) VALUES (1, 1)",
        "INSERT INTO LibraryHashes SELECT directory, 7, 0, 0 FROM track_locations WHERE id = 1",
    ],
)
def test_removal_keeps_an_added_track_that_has_been_used(use, mixxx, tmp_path):
    export(mixxx, stub_tracks(tmp_path, {"x/used.mp3": "C", "y/unused.mp3": "C"}))
    mixxx.sql(use)
    report = run(remove_all, mixxx)
    assert (report.removed_tracks, report.used_tracks) == (1, 1)
    assert mixxx.column("SELECT filename FROM track_locations") == ["used.mp3"]
    assert mixxx.column("SELECT id FROM library") == [1]


def test_the_first_and_the_newest_backups_are_kept(mixxx, tracks):
    states = []
    for number in range(backup.NEWEST_KEPT + 3):
        states.append(mixxx.dump())
        export(mixxx, tracks, f"Set {number}")
    copies = [Library(mixxx.folder / "copy", path).dump() for path in backups(mixxx)]
    assert copies == [states[0], *states[-backup.NEWEST_KEPT :]]


def test_nothing_is_written_without_a_backup(mixxx, tracks):
    (mixxx.folder / backup.FOLDER_NAME).touch()
    before = mixxx.dump()
    with pytest.raises(FileError, match="no backup"):
        export(mixxx, tracks)
    assert mixxx.dump() == before


@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
def test_a_locked_library_is_reported_and_its_holder_can_still_commit(lock, mixxx, tracks):
    with (
        Database(mixxx.path, patience=0.05) as database,
        contextlib.closing(sqlite3.connect(mixxx.path, timeout=0, isolation_level=None)) as other,
    ):
        other.execute(lock)
        other.execute("SELECT * FROM crates").fetchall()
        for attempt in (database.back_up, lambda: sync(database, tracks))[
            lock != "BEGIN EXCLUSIVE" :
        ]:
            with pytest.raises(BusyError):
                attempt()
        other.execute("INSERT INTO crates (name) VALUES ('mine')")
        other.execute("COMMIT")
    assert mixxx.column("SELECT name FROM crates") == ["mine"]


def test_no_transaction_or_read_grows_with_the_library(mixxx, tracks, monkeypatch):
    count = 2500
    paths = [Path(f"/music/{number}.mp3") for number in range(count)]
    mixxx.scan_many(paths)
    statements, rows, query = [], [], Database.query

    def counting(database, sql, *values):
        statements.append(sql)
        rows.append(len(result := query(database, sql, *values)))
        return result

    monkeypatch.setattr(Database, "query", counting)
    run(sync, mixxx, [replace(tracks[0], path=path) for path in paths])
    assert mixxx.column("SELECT count(*) FROM crate_tracks") == [count]
    assert run(remove_all, mixxx).restored_keys == count
    begins, commits = (
        [place for place, sql in enumerate(statements) if sql.startswith(word)]
        for word in ("BEGIN", "COMMIT")
    )
    assert max(commit - begin for begin, commit in zip(begins, commits, strict=True)) < 600
    assert max(rows) <= 1000


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda mixxx: mixxx.path.write_bytes(b"junk" * 100), "put a backup back"),
        (lambda mixxx: mixxx.path.write_bytes(b""), "open it once in Mixxx"),
        (lambda mixxx: mixxx.sql("ALTER TABLE library DROP COLUMN keys"), "library.keys"),
        (
            lambda mixxx: mixxx.sql("INSERT INTO settings VALUES ('tagger.format', '2', 0, 0)"),
            "upgrade tagger",
        ),
    ],
)
def test_a_library_that_we_do_not_understand_is_left_alone(damage, cause, mixxx, tracks):
    damage(mixxx)
    before = mixxx.path.read_bytes()
    with pytest.raises(FileError, match=cause):
        export(mixxx, tracks)
    assert mixxx.path.read_bytes() == before


def test_key_protobufs_are_read_past_other_fields_and_damage_keeps_the_key():
    typed = bytes.fromhex("0816 1202416d 1a04 08161000 2002 29") + struct.pack("<d", 440)
    assert keys.stored_key("C", 1, typed, "KeyMap-1.0") == keys.StoredKey(Key.parse("Am"), True)
    assert keys.stored_key("C", 1, typed[:-1], "KeyMap-1.0") == keys.StoredKey(Key.parse("C"), True)
    chance = random.Random(1)
    for _ in range(3000):
        stored = keys.stored_key("", 0, chance.randbytes(chance.randrange(12)), "KeyMap-1.0")
        assert stored.key is not None or not stored.by_user


def test_tonight_reaches_across_a_restart_but_not_to_last_week(mixxx, tracks):
    first, second, third = (mixxx.scan(track.path) for track in tracks)
    mixxx.add_playlist("last week", [first], hidden=2)
    mixxx.sql("UPDATE PlaylistTracks SET pl_datetime_added = datetime('now', '-7 days')")
    mixxx.add_playlist("tonight", [second], hidden=2)
    restarted = mixxx.add_playlist("tonight (2)", hidden=2)
    mixxx.add_playlist("not a history", [first])
    assert run(read_night, mixxx) is None
    mixxx.append(restarted, third)
    night = run(read_night, mixxx)
    assert (night.playing.id, {row.id for row in night.played}) == (third, {second, third})


@pytest.mark.parametrize(
    ("platform", "folder"),
    [
        ("linux", "home/.mixxx"),
        ("linux", "home/.var/app/org.mixxx.Mixxx/.mixxx"),
        ("win32", "local/Mixxx"),
        ("darwin", "home/Library/Application Support/Mixxx"),
        (
            "darwin",
            "home/Library/Containers/org.mixxx.mixxx/Data/Library/Application Support/Mixxx",
        ),
    ],
)
def test_usual_folders(platform, folder):
    assert Path(folder) in usual_folders(platform, Path("home"), {"LOCALAPPDATA": "local"})


def test_the_library_is_found_or_the_places_tried_are_named(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    with pytest.raises(UsageError, match=r"[Mm]ixxx; start Mixxx once.*--mixxx-dir"):
        find_database()
    library = Library(usual_folders(sys.platform, tmp_path, os.environ)[-1])
    assert find_database() == find_database(library.path) == library.path
