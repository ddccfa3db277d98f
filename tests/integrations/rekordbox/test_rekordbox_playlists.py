"""Rekordbox's own library, which is read and never changed."""

import json
import os
import random
import sys
import tempfile
from pathlib import Path

import pytest

import playlist_support as support
from integrations.rekordbox import database
from playlist_support import contents, read
from tagger.errors import FileError
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.playlists import list_playlists

pytestmark = pytest.mark.usefixtures("home")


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
