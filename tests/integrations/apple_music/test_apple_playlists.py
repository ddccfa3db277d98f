"""The XML library of Music and iTunes, as Python's `plistlib` writes it."""

import os
import plistlib
import random

import pytest

from integrations.common.libraries import read_library
from integrations.common.playlist import NoLibraryError
from integrations.registry import Program
from integrations.rekordbox.collection import read_entries
from playlist_support import read
from tagger.errors import FileError, UsageError
from tagger.outputs import OutputKind
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.folders import MusicFolder, music_folders

pytestmark = pytest.mark.usefixtures("home")


def playlist(name, numbers, **fields):
    items = [{"Track ID": number} for number in numbers]
    named = {key.replace("_", " "): value for key, value in fields.items()}
    return {"Name": name, "Playlist Items": items, **named}


def write(path, tracks, playlists):
    numbered = {str(n): {"Track ID": n, **track} for n, track in enumerate(tracks)}
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(
        plistlib.dumps({"Major Version": 1, "Tracks": numbered, "Playlists": playlists})
    )
    return path


@pytest.fixture
def library(home, files):
    return write(
        home / "Music/iTunes/iTunes Music Library.xml",
        [{"Location": file.as_uri()} for file in files],
        [
            playlist("Library", [0, 1, 2], Master=True),
            playlist("Friday", [0, 1, 2], Parent_Persistent_ID="A"),
            playlist("Gigs", [0, 1, 2], Folder=True, Playlist_Persistent_ID="A"),
            playlist("Top", [2, 0], Smart_Info=b"rules"),
            playlist("Genius", [], Distinguished_Kind=26),
        ],
    )


def test_folders_and_smart_lists(library, files):
    assert b"<!DOCTYPE" in library.read_bytes()
    lists = read_library(Program.APPLE, Settings()).playlists
    assert [(each.names, each.kind) for each in lists] == [
        (("Gigs", "Friday"), "playlist"),
        (("Top",), "smart list"),
    ]
    assert read("apple:Friday") == read(f"{library}:Gigs/Friday") == files
    assert read("apple:Top") == [files[2], files[0]]
    assert music_folders(Settings(), Events()) == [
        MusicFolder(files[0].parent, (Program.APPLE,), 3)
    ]
    with pytest.raises(UsageError, match="will not write over an Apple Music"):
        OutputKind().check(library)


def test_the_newest_export_is_read_and_an_old_one_is_mentioned(library, home, files):
    os.utime(library, (1e9, 1e9))
    assert not read_library(Program.APPLE, Settings()).playlists[0].warning
    library.with_name("iTunes Library.itl").touch()
    assert "saved on 2001-09" in read_library(Program.APPLE, Settings()).playlists[0].warning
    write(home / "Music/Library.xml", [{"Location": files[1].as_uri()}], [playlist("Friday", [0])])
    assert read("apple:Friday") == [files[1]]
    assert read("apple:Friday", apple_library=library) == files


def test_without_an_export_it_says_how_to_make_one():
    with pytest.raises(NoLibraryError, match="Export Library"):
        read("apple:Friday")


def test_tracks_without_a_playable_file(tmp_path, files):
    here = files[0].as_uri()
    tracks = {
        "only in the cloud": {"Track Type": "Remote"},
        "copy-protected": {"Location": here, "Protected": True},
        "a streaming track (Song)": {"Name": "Song", "Apple Music": True, "Protected": True},
        "a streaming track (http": {"Location": "http://example.org/radio"},
        "not there": {"Location": here + "x"},
    }
    path = write(tmp_path / "a.xml", tracks.values(), [playlist("A", range(6))])
    for words, reason in zip([*tracks, "not in the collection"], read(path), strict=True):
        assert words in reason


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file://localhost/C:/My%20Music/a%23.mp3", "C:/My Music/a#.mp3"),
        ("file://localhost//nas/music/a.mp3", "//nas/music/a.mp3"),
        ("file:///Volumes/DJ/e%CC%81+.mp3", "/Volumes/DJ/e\u0301+.mp3"),
        ("file://localhost/Users/dj/a.mp3/", "/Users/dj/a.mp3"),
    ],
)
def test_locations(tmp_path, url, path):
    file = write(tmp_path / "a.xml", [{"Location": url, "Total Time": 61500}], [])
    (track,) = read_library(file, Settings()).tracks()
    assert (track.paths[0], track.description.seconds) == (path, 61.5)


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "b">]', '[<!ENTITY a SYSTEM "other.txt">]', 'SYSTEM "other.dtd"']
)
def test_entities_are_refused(tmp_path, doctype):
    (tmp_path / "other.dtd").write_text('<!ENTITY a "b">', "utf-8")
    body = "<plist><dict><key>Tracks</key><string>&a;</string></dict></plist>"
    (tmp_path / "a.xml").write_text(f"<!DOCTYPE plist {doctype}>{body}", "utf-8")
    assert "entities" in read(tmp_path / "a.xml")[0]


def test_any_names_and_orders_come_back_and_a_cut_file_is_refused(tmp_path):
    draw = random.Random(3)
    for _ in range(30):
        lists = [
            (
                "".join(draw.choices("aé&<>'\"/曲😀", k=5)),
                draw.choices(range(9), k=draw.randrange(9)),
            )
            for _ in range(draw.randrange(1, 5))
        ]
        tracks = [{"Location": f"file:///{n}"} for n in range(9)]
        path = write(tmp_path / "a.xml", tracks, [playlist(*each) for each in lists])
        found = read_library(path, Settings()).playlists
        assert [(each.name, [int(m.label[1:]) for m in each.members()]) for each in found] == lists
        path.write_bytes(path.read_bytes()[: -draw.randrange(2, 900)])
        with pytest.raises(FileError):
            read_library(path, Settings())


def test_the_library_is_parsed_again_only_when_it_changes(library, files, monkeypatch):
    assert read("apple:Friday") == files
    with monkeypatch.context() as patch:
        patch.setattr("integrations.apple_music.playlists.records", None)
        assert read("apple:Friday") == files
    write(library, [{"Location": files[1].as_uri()}], [playlist("Friday", [0])])
    assert read("apple:Friday") == [files[1]]


def test_a_library_given_as_another_programs_collection_is_named(library):
    with pytest.raises(FileError, match=r"not a readable Rekordbox collection.*Apple Music"):
        read_entries(library, [])
