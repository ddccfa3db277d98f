"""Engine DJ's libraries, made with the columns that tagger reads."""

import os
import random
import sqlite3
from contextlib import closing

import pytest

from integrations.common import drives
from integrations.common.libraries import read_library
from integrations.common.playlist import NoLibraryError
from integrations.engine.database import linked_order
from integrations.registry import Program
from playlist_support import contents, read
from tagger.errors import FileError, UsageError
from tagger.outputs import OutputKind
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.folders import MusicFolder, music_folders

pytestmark = pytest.mark.usefixtures("home")

SCHEMA_2 = """
    CREATE TABLE Information (uuid);
    CREATE TABLE Track (id INTEGER PRIMARY KEY, path, originDatabaseUuid, originTrackId, uri,
        length, artist, title, fileBytes);
    CREATE TABLE Playlist (id INTEGER PRIMARY KEY, title, parentListId);
    CREATE TABLE PlaylistEntity (
        id INTEGER PRIMARY KEY, listId, databaseUuid, trackId, nextEntityId);
    CREATE TABLE Smartlist (title, parentPlaylistPath);
    CREATE TABLE Historylist (id, title, startTime, isDeleted);
    CREATE TABLE HistorylistEntity (listId, trackId, startTime);
"""
SCHEMA_1 = """
    CREATE TABLE Information (uuid);
    CREATE TABLE Track (id, path, uuidOfExternalDatabase, idTrackInExternalDatabase, length);
    CREATE TABLE MetaData (id, type, text);
    CREATE TABLE List (id, type, title, path, isFolder);
    CREATE TABLE ListTrackList (listId, listType, trackId, trackNumber);
"""


def write(path, schema=SCHEMA_2, **tables):
    """Write each table's rows, with NULL in the columns that a row leaves out."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(f"PRAGMA synchronous = OFF; {schema}")
        for table, rows in tables.items():
            width = len(database.execute(f"SELECT * FROM {table}").description)
            padded = [(*row, *[None] * (width - len(row))) for row in rows]
            database.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * width)})", padded)
    return path


def numbered(files, folder):
    return [(n, os.path.relpath(f, folder).replace("\\", "/")) for n, f in enumerate(files, 1)]


@pytest.fixture
def library(home, files):
    folder = home / "Music/Engine Library"
    return write(
        folder / "Database2/m.db",
        Information=[("pc",)],
        Track=[*numbered(files, folder), (4, None, None, None, "streaming://TIDAL/Track/1")],
        Playlist=[(1, "Gigs", 0), (2, "Friday", 1), (3, "Odd", 0), (4, "Both", 0)],
        PlaylistEntity=[
            *[(1, 2, "pc", 3, 0), (2, 2, "pc", 1, 3), (3, 2, "pc", 2, 1)],
            *[(4, 3, "pc", 4, 5), (5, 3, "pc", 99, 0)],
            *[(6, 4, "usb", 1, 7), (7, 4, "pc", 1, 0)],
        ],
        Smartlist=[("New", "Gigs;Friday;")],
    )


def test_a_list_follows_its_links_and_the_library_stays_as_it_is(library, files):
    write(library.parent.parent / "m.db", SCHEMA_1)  # Left by Engine Prime.
    before = contents(library.parent.parent)
    assert read("engine:Friday") == read(f"{library}:Gigs/Friday") == files
    assert contents(library.parent.parent) == before
    assert music_folders(Settings(), Events()) == [
        MusicFolder(files[0].parent, (Program.ENGINE,), 3)
    ]
    with pytest.raises(UsageError, match="will not write over"):
        OutputKind().check(library)


def test_what_has_no_file_is_reported(library):
    streamed, unknown = read("engine:Odd")
    assert "streaming track" in streamed
    assert "not in the collection" in unknown
    assert "smart list" in read("engine:Gigs/Friday/New")[0]
    assert "plug in its drive" in read("engine:Both")[0]


def test_other_drives_add_their_own_tracks_but_not_old_copies(library, files, home, monkeypatch):
    usb = home / "USB"
    songs = [usb / name for name in ("x.mp3", "y.mp3", "copy.mp3")]
    other = write(
        usb / "Engine Library/Database2/m.db",
        Information=[("usb",)],
        Track=[(1, "../x.mp3"), (2, "../y.mp3"), (3, "../copy.mp3", "pc", 2)],
        Playlist=[(1, "Both", 0)],
        PlaylistEntity=[(1, 1, "usb", 1, 2), (2, 1, "usb", 2, 3), (3, 1, "pc", 2, 0)],
    )
    for song in songs:
        song.touch()
    monkeypatch.setattr(drives, "roots", lambda: [usb])
    assert read("engine:Both") == [songs[0], files[0], songs[1]]
    assert read(f"{library}:Both") == [songs[0], files[0]]
    assert read(other) == songs
    other.write_bytes(b"damaged" * 100)
    assert read("engine:Friday") == files


def test_a_history_is_in_the_order_of_play(library, files):
    write(
        library.with_name("hm.db"),
        Information=[("history",)],
        Track=[(7, "../old place.mp3", "pc", 1), (8, "../b.mp3", "pc", 2)],
        Historylist=[(1, None, 1777636800, 0), (2, "Deleted", 0, 1)],
        HistorylistEntity=[(1, 7, 20), (1, 8, 10), (1, 8, 30)],
    )
    assert read("engine:History/2026-05-01") == [files[1], files[0], files[1]]
    with pytest.raises(UsageError, match="has no list"):
        read("engine:Deleted")


def test_engine_primes_library(home, files):
    folder = home / "Elsewhere/Engine Library"
    write(
        folder / "m.db",
        SCHEMA_1,
        Information=[("pc",)],
        Track=numbered(files, folder),
        List=[(1, 1, "Friday", "Gigs;Friday;", 0), (1, 4, "Dub", "Dub;", 0)],
        ListTrackList=[(1, 1, 3, 3), (1, 1, 1, 1), (1, 1, 2, 2), (1, 4, 2, 0)],
    )
    with pytest.raises(NoLibraryError, match="engine_dir"):
        read("engine:Dub")
    assert read("engine:Gigs/Friday", engine_dir=folder) == files
    assert read("engine:Dub", engine_dir=folder.parent) == [files[1]]


def test_links_give_the_order_and_broken_ones_lose_nothing():
    draw = random.Random(1)
    for _ in range(200):
        order = draw.sample(range(1, 99), draw.randrange(1, 20))
        following = dict(sorted(zip(order, [*order[1:], 0], strict=True)))
        assert linked_order(following) == order
        following[draw.choice(order)] = draw.choice([*order, 0, None])
        assert sorted(linked_order(following)) == sorted(order)


def test_another_programs_database_is_not_called_damaged(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "m.db")) as database:
        database.execute("CREATE TABLE Track (id, path)")
    with pytest.raises(FileError, match="it is no Engine DJ library"):
        read_library(path, Settings())


def test_a_damaged_library_is_read_or_refused(library):
    whole, draw, outcomes = library.read_bytes(), random.Random(2), set()
    used = [place for place, byte in enumerate(whole) if byte]
    for _ in range(80):
        damaged = bytearray(whole)
        for place in draw.sample(used, 2):
            damaged[place] = draw.randrange(256)
        library.write_bytes(damaged)
        try:
            lists = read_library(library, Settings()).playlists
            outcomes |= {len(each.members()) for each in lists if each.size}
        except FileError:
            outcomes.add("refused")
    assert {3, "refused"} <= outcomes
