"""Mixxx's, Rekordbox's and Serato's own libraries, which are read and never changed."""

import json
import os
import random
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

import playlist_support as support
from integrations.common import snapshot
from integrations.common.libraries import read_library
from integrations.registry import Program
from integrations.rekordbox import database
from integrations.serato import playlists
from mixxx_support import Library
from playlist_support import contents, from_root, read, write_crate
from tagger.errors import AmbiguousError, FileError
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.folders import MusicFolder, music_folders
from tagger.workflows.playlists import list_playlists


@pytest.fixture
def mixxx(tmp_path, files):
    library = Library(tmp_path / "mixxx")
    c, b, a = [library.scan(file) for file in reversed(files)]
    library.add_playlist("Friday", [c, b, a])
    library.sql("UPDATE PlaylistTracks SET position = 4 - position")
    library.add_crate("Dub", [a, c])
    library.add_playlist("2026-05-01", [b, a, b], hidden=2)
    library.add_playlist("placeholder", hidden=-1)
    library.append(library.column("SELECT id FROM Playlists WHERE hidden = 1")[0], b)
    return library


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


def test_rekordboxs_database_is_read_with_its_wal_through_a_copy(home, files, monkeypatch):
    path = database.usual_places(sys.platform, home, os.environ)[0]
    monkeypatch.setattr(tempfile, "tempdir", str(home / "work"))
    with support.running_rekordbox(path) as add:
        for number, file in enumerate([*(file.as_posix() for file in files), "tidal:tracks:1"]):
            add("Content", ID=number, FolderPath=file, Title="Song")
        add("Playlist", ID=1, ParentID="root", Name="Gigs", Attribute=1)
        add("Playlist", ID=2, ParentID=1, Name="Friday", Attribute=0)
        add("Playlist", ID=3, ParentID="root", Name="Friday", Attribute=0, rb_local_deleted=1)
        add("Playlist", ID=4, ParentID="root", Name="Fast", Attribute=4)
        add("Playlist", ID=100000, ParentID="root", Name="Cloud Library Sync", Attribute=-128)
        for number in (2, 0, 3, 1):
            add("SongPlaylist", ID=number, PlaylistID=2, ContentID=number, TrackNo=number + 1)
        add("SongPlaylist", ID=9, PlaylistID=2, ContentID=0, TrackNo=2, rb_local_deleted=1)
        add("History", ID=1, ParentID="root", Name="HISTORY 2026-05-01", Attribute=0)
        add("SongHistory", ID=1, HistoryID=1, ContentID=2, TrackNo=1)
        assert not path.read_bytes().startswith(b"SQLite")
        before = contents(path.parent)
        listed = {str(each.source): each.playlist for each in list_playlists(Settings(), Events())}
        *found, streamed = read("rekordbox:Friday")
        assert contents(path.parent) == before
    assert found == files
    assert "is a streaming track (Song, tidal:tracks:1)" in streamed
    names = ["Fast", "Gigs/Friday", "Histories/HISTORY 2026-05-01"]
    assert sorted(listed) == [f"rekordbox:{name}" for name in names]
    with pytest.raises(FileError, match="only Rekordbox can evaluate"):
        listed["rekordbox:Fast"].members()
    assert os.listdir(home / "work") == []


def test_rekordboxs_library_is_where_it_says_or_else_an_exported_one(home, files):
    exported = support.write_rekordbox_xml(home / "all.xml", {"Friday": files})
    assert read("rekordbox:Friday", rekordbox_collection=exported) == files
    assert read("rekordbox:Friday", rekordbox_library=exported) == files
    for platform, folder in (("win32", home), ("darwin", home / "Library/Application Support")):
        options = folder / "Pioneer/rekordboxAgent/storage/options.json"
        options.parent.mkdir(parents=True)
        options.write_text("[")
        assert database.usual_places(platform, home, os.environ)[0].is_relative_to(home)
        options.write_text(json.dumps({"options": [["db-path", "/Volumes/SSD/master.db"]]}))
        places = database.usual_places(platform, home, os.environ)
        assert places == [Path("/Volumes/SSD/master.db")]


def test_a_database_that_is_not_rekordboxs_is_refused_quietly(home, capfd):
    (home / "master.db").write_bytes(random.Random(0).randbytes(8192))
    assert (
        "no Rekordbox library that tagger knows" in read("rekordbox:A", rekordbox_library=home)[0]
    )
    assert capfd.readouterr().err == ""


def test_without_the_cipher_the_xml_is_offered(home, monkeypatch):
    (home / "master.db").write_bytes(b"x")
    monkeypatch.setitem(sys.modules, "sqlcipher3", None)
    assert "Export Collection in xml" in read("rekordbox:A", rekordbox_library=home)[0]


def test_a_database_that_changes_while_it_is_copied_is_copied_again(tmp_path, monkeypatch):
    path, copy_file, changes = tmp_path / "a.db", shutil.copyfile, [b"second"]
    path.write_bytes(b"first")

    def interrupted(source, target):
        copy_file(source, target)
        if changes:
            path.write_bytes(changes.pop())

    monkeypatch.setattr(shutil, "copyfile", interrupted)
    monkeypatch.setattr(snapshot, "_PAUSE_SECONDS", 0)
    with snapshot.copied(path) as copy:
        assert copy.read_bytes() == b"second"
    changes += [bytes([n]) for n in range(20)]
    with pytest.raises(FileError, match="keeps changing"), snapshot.copied(path):
        pass


@pytest.fixture
def stick(tmp_path, monkeypatch):
    """A track on another drive."""
    track = tmp_path / "USB" / "Sets" / "d.mp3"
    track.parent.mkdir(parents=True)
    track.touch()
    monkeypatch.setattr(playlists, "drives", lambda: [tmp_path / "USB"])
    return track


def test_seratos_crates_span_drives_and_nest(home, files, stick):
    crates, others = home / "Music/_Serato_/Subcrates", stick.parents[1] / "_Serato_/Subcrates"
    write_crate(crates / "Gigs.crate", [])
    own = write_crate(crates / "Gigs%%Été.crate", files)
    write_crate(others / "Gigs%%E\u0301te\u0301.crate", ["Sets/d.mp3"])
    (others / "._Gigs%%Été.crate").write_bytes(b"\0\5\26\7")
    (others / "Torn.crate").write_bytes(own.read_bytes()[:-3])
    assert read("serato:ete") == read("serato:Gigs/Été") == [*files, stick]
    assert read(own) == read(shutil.copy(own, home / "copy.crate")) == files
    assert "cut short" in read("serato:Torn")[0]
    with pytest.raises(AmbiguousError, match="is a folder"):
        read("serato:Gigs")
    moved = shutil.move(crates.parent, home / "_Serato_")
    assert (
        read("serato:ete", serato_dir=home)
        == read("serato:ete", serato_dir=moved)
        == [*files, stick]
    )


def test_a_smart_crate_is_as_serato_saved_it(home, files):
    write_crate(home / "Music/_Serato_/SmartCrates/Fast.scrate", files)
    write_crate(home / "Music/_Serato_/SmartCrates/Slow.scrate", [])
    assert read("serato:Fast", events := Events()) == files
    assert "as Serato last saved them" in events.notes[0]
    assert "only Serato can evaluate" in read("serato:Slow")[0]


def test_serato_4_keeps_the_order_across_drives(home, files, stick):
    a, b, _ = files
    path = playlists.usual_database(sys.platform, home, os.environ)
    drives = {
        1: path.with_name("root.sqlite"),
        2: stick.parents[1] / "_Serato_/Library/location.sqlite",
    }
    tracks = [(1, from_root(b)), (2, "Sets/d.mp3"), (1, from_root(a))]
    tracks += [(3, from_root(a)), (4, "streaming://tidal/1")]
    crates = {(4, 2, "Gigs"): [], (5, 4, "Friday"): tracks}
    support.write_serato_4(path, {n: str(file) for n, file in drives.items()}, crates)
    twin = write_crate(home / "Music/_Serato_/Subcrates/Gigs%%Friday.crate", [a])
    write_crate(twin.with_name("Ours.crate"), [b])
    *found, unplugged, streamed = read("serato:Gigs/Friday")
    assert found == [b, stick, a]
    assert ("is not there" in unplugged, "streaming track" in streamed) == (True, True)
    assert os.listdir(path.parent) == ["master.sqlite"]
    assert read("serato:Friday", serato_dir=path.parent)[:3] == found
    listed = [each.source.name for each in list_playlists(Settings(), Events())]
    assert listed == ["Gigs", "Gigs/Friday", "Ours"]
    os.utime(path, (1e9, 1e9))  # The DJ has gone back to Serato 3.
    assert read("serato:Friday") == [a]


@pytest.mark.parametrize("kind", ["crate", "serato 4", "mixxx"])
def test_damaged_libraries_are_read_or_refused(tmp_path, files, kind, request):
    if kind == "crate":
        path = library = write_crate(tmp_path / "a.crate", files)
    elif kind == "mixxx":
        path, library = request.getfixturevalue("mixxx").path, Program.MIXXX
    else:
        crates = {(4, 2, "A"): [(1, from_root(file)) for file in files]}
        path = support.write_serato_4(tmp_path / "master.sqlite", {1: "root.sqlite"}, crates)
        library = Program.SERATO
    settings = Settings(mixxx_dir=path.parent, serato_dir=path.parent)
    whole, draw, outcomes = path.read_bytes(), random.Random(2), set()
    used = [place for place, byte in enumerate(whole) if byte]
    for _ in range(120):
        damaged = bytearray(whole)
        for place in draw.sample(used, draw.randrange(1, 6)):
            damaged[place] = draw.randrange(256)
        path.write_bytes(damaged)
        try:
            outcomes |= {len(each.members()) for each in read_library(library, settings).playlists}
        except FileError as error:
            outcomes.add(error.path)
    assert {path, 3} <= outcomes


def test_all_programs_lists_and_folders(home, mixxx, files, tmp_path):
    elsewhere = [home / "Downloads/2026/x/1.mp3", home / "Downloads/2026/y/2.mp3", home / "3.mp3"]
    elsewhere.append(home / "Documents/Native Instruments/Factory Sounds/demo.mp3")
    for file in elsewhere:
        file.parent.mkdir(parents=True, exist_ok=True)
    support.traktor_collection(home, {"Set": [files[2], *elsewhere, home / "gone/4.mp3"]})
    for folder in (files[0].parent, tmp_path / "unplugged"):
        mixxx.sql("INSERT INTO directories VALUES (?)", folder.as_posix())
    (broken := home / "broken.xml").write_text("<DJ_PLAYLISTS>")
    settings, events = Settings(mixxx_dir=mixxx.folder, rekordbox_library=broken), Events()
    programs = [each.source.library for each in list_playlists(settings, events)]
    assert programs == [Program.MIXXX] * 4 + [Program.TRAKTOR]
    assert [error.path for error in events.failures] == [broken]
    assert music_folders(settings, events) == [
        MusicFolder(files[0].parent, (Program.MIXXX, Program.TRAKTOR), 3),
        MusicFolder(home / "Downloads/2026", (Program.TRAKTOR,), 2),
    ]
