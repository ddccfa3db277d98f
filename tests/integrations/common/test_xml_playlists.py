"""Traktor's NML and Rekordbox's XML."""

import random
import shutil
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from traktor_nml_utils import TraktorHistory

from integrations.common import xmlfile
from integrations.common.libraries import read_library
from integrations.common.playlist import Absence
from playlist_support import read, write_nml, write_rekordbox_xml
from support import SHARED, require
from tagger.errors import FileError
from tagger.settings.values import Settings

pytestmark = pytest.mark.usefixtures("home")

SAMPLES = SHARED / "samples" / "nml"
WRITERS = {"set.nml": write_nml, "set.xml": write_rekordbox_xml}
SAVED_AGAIN = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "declared": lambda text: (
        text.replace("UTF-8", "cp1252").replace("utf-8", "cp1252").encode("cp1252")
    ),
    "blank lines, DOS's end": lambda text: f"\r\n {text}\x1a\0".replace("\n", "\r\n").encode(),
    "control character": lambda text: text.replace("<COLLECTION", '<COLLECTION x="\x01"').encode(),
}


def members(path, **settings):
    return read_library(path, Settings(**settings)).playlists[0].members()


def rekordbox_xml(path, locations, keys=None, key_type=0):
    tracks = "".join(
        f'<TRACK TrackID="00{n}" Name="T" Location="{at}"/>' for n, at in enumerate(locations, 1)
    )
    listed = "".join(f'<TRACK Key="{key}"/>' for key in keys or range(1, len(locations) + 1))
    node = f'<NODE Type="1" Name="Set" KeyType="{key_type}">{listed}</NODE>'
    lists = f'<PLAYLISTS><NODE Type="0" Name="ROOT">{node}</NODE></PLAYLISTS>'
    path.write_text(
        f"<DJ_PLAYLISTS><COLLECTION>{tracks}</COLLECTION>{lists}</DJ_PLAYLISTS>", "utf-8"
    )
    return path


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("how", SAVED_AGAIN)
def test_order_and_repeats_are_kept_however_the_file_was_saved(tmp_path, files, name, how):
    path = WRITERS[name](tmp_path / name, {"Gigs": {"Été": [*files, files[0]]}})
    path.write_bytes(SAVED_AGAIN[how](path.read_text("utf-8")))
    assert read(f"{path}:Gigs/Été") == [*files, files[0]]


@pytest.mark.parametrize(
    "name",
    [
        "traktor4-v20-mac-playlist.nml",
        "v14-mac-history.nml",
        "v19-mac-collection.nml",
        "v19-mac-history-stem.nml",
        "v19-windows-playlists.nml",
    ],
)
def test_real_files_hold_what_a_plain_search_finds(name):
    require(SAMPLES)
    nodes = ElementTree.parse(SAMPLES / name).iterfind(".//NODE[PLAYLIST]")
    expected = [
        (node.get("NAME"), [key.get("KEY").split("/:")[-1] for key in node.iter("PRIMARYKEY")])
        for node in nodes
    ]
    assert expected == [
        (each.name, [PurePosixPath(member.paths[0]).name for member in each.members()])
        for each in read_library(SAMPLES / name, Settings()).playlists
    ]


def test_a_real_history_is_read_as_traktor_nml_utils_reads_it():
    require(path := SAMPLES / "v19-mac-history-stem.nml")
    entries = TraktorHistory(path).nml.playlists.node.subnodes.node.playlist.entry
    theirs = [entry.primarykey.key.removeprefix("osx").replace("/:", "/") for entry in entries]
    assert [member.paths[0] for member in members(path)] == theirs


def test_a_real_playlist_from_a_mac_finds_its_tracks_beside_it(tmp_path):
    require(SAMPLES)
    path = Path(shutil.copy(SAMPLES / "traktor4-v20-mac-playlist.nml", tmp_path))
    here = [tmp_path / "Re\u0301gine - Reine de la Nuit.mp3", tmp_path / "Blondie - Atomic.mp3"]
    namesake = tmp_path / "The Books - Group Autogenics I.mp3"
    for file, seconds in zip([*here, namesake], (211.3, 280.4, 100), strict=True):
        soundfile.write(file, np.zeros(int(8000 * seconds)), 8000)
    entries = read(path)
    assert all(map(Path.samefile, entries[:2], here))
    assert [("is not there" in entry) for entry in entries[2:]] == [True] * 4


@pytest.mark.parametrize(
    ("key", "boot_volume", "first"),
    [
        ("D:/:Music/:a.mp3", None, "D:/Music/a.mp3"),
        ("\\\\nas/:music/:a.mp3", None, "//nas/music/a.mp3"),
        ("osx/:Users/:dj/:AC//DC.mp3", "osx", "/Users/dj/AC:DC.mp3"),
        ("USB/:Users/:dj/:a.mp3", "osx", "/Volumes/USB/Users/dj/a.mp3"),
        ("USB/:a.mp3", None, "/Volumes/USB/a.mp3"),
        ("/:home/:dj/:a.mp3", None, "/home/dj/a.mp3"),
        ("a.mp3", None, "a.mp3"),
    ],
)
def test_traktors_keys_are_paths(tmp_path, key, boot_volume, first):
    path = write_nml(tmp_path / "a.nml", {"Set": [key]})
    assert members(path, traktor_boot_volume=boot_volume)[0].paths[0] == first


@pytest.mark.parametrize(
    ("location", "spelling"),
    [
        ("file://localhost/C:/Music/Caf%c3%a9%20%26+.mp3", "C:/Music/Café &+.mp3"),
        ("file://localhostC:/a.mp3", "C:/a.mp3"),
        ("file:///Users/dj/a%231.mp3", "/Users/dj/a#1.mp3"),
        ("file://localhost//nas/music/a.mp3", "//nas/music/a.mp3"),
        ("file://nas/music/a.mp3", "//nas/music/a.mp3"),
        ("file://localhost/Users/dj/100%25.mp3", "/Users/dj/100%25.mp3"),
    ],
)
def test_rekordboxs_locations_are_paths(tmp_path, location, spelling):
    assert spelling in members(rekordbox_xml(tmp_path / "a.xml", [location]))[0].paths
    by_location = rekordbox_xml(tmp_path / "b.xml", [], [location], key_type=1)
    assert spelling in members(by_location)[0].paths


def test_what_has_no_file_is_reported_in_its_place(tmp_path, files):
    streams = ["file://localhosttidal:tracks:1", "file://localhost/soundcloud:tracks:2"]
    streams.append("file://localhost/v4/catalog/tracks/3/")
    others = [files[0].as_uri(), (tmp_path / "gone.mp3").as_uri(), files[0].parent.as_uri()]
    entries = read(rekordbox_xml(tmp_path / "a.xml", streams + others, range(1, 8)))
    assert 'track 1 of "Set" is a streaming track (T, tidal:tracks:1)' in entries[0]
    assert all("is a streaming track" in entry for entry in entries[:3])
    assert entries[3] == files[0]
    assert all("is not there" in entry for entry in entries[4:6])
    assert 'track 7 of "Set" is not in the collection' in entries[6]
    nml = write_nml(tmp_path / "a.nml", {"Set": ["beatport://tracks/1", "HD/:Sets/:Kit.set"]})
    assert [each.absence for each in members(nml)] == [Absence.STREAM, Absence.REMIX_SET]


@pytest.mark.parametrize("volume", ["Q:", "Old Stick"])
def test_a_list_that_came_with_its_music_from_another_drive(files, volume):
    keys = [f"{volume}/:Sets/:DEEP/:A.mp3", f"{volume}/:Sets/:c.mp3"]
    entries = read(write_nml(files[0].parent / "set.nml", {"Set": keys}))
    assert entries[0].samefile(files[2])
    assert "is not there" in entries[1]  # Nothing but the name says that it is the c.mp3 here.


def test_smart_and_empty_lists_say_so(tmp_path):
    path = write_nml(tmp_path / "a.nml", {"Fast": "$BPM > 140", "New": []})
    assert "is a smart list, whose rules only Traktor can evaluate" in read(f"{path}:Fast")[0]
    assert '"New" has no tracks' in read(f"{path}:New")[0]


def test_a_file_without_playlists_is_its_tracks(tmp_path, files):
    path = write_nml(tmp_path / "a.nml", {"Set": files})
    path.write_text(path.read_text("utf-8").partition("<PLAYLISTS>")[0] + "</NML>", "utf-8")
    assert read(path) == files


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a readable XML file"),
        (b"<NML><COLLECTION>", "no element found in line 1"),
        (b'<!DOCTYPE NML [<!ENTITY a "b">]><NML>&a;</NML>', "DOCTYPE"),
        (b"<html/>", "neither Traktor's nor Rekordbox's"),
        (b'<NML a="caf\xe9"/>', "save it as UTF-8"),
        (b'<?xml version="1.0" encoding="zlib"?><NML/>', "encoding"),
        (b"<NML>" + b"<NODE>" * 1000, "levels deep"),
        (b'<NML a="' + b"x" * 9_000_000, "no element in 8 MB"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused(tmp_path, content, words):
    (tmp_path / "a.nml").write_bytes(content)
    assert words in read(tmp_path / "a.nml")[0]


def test_a_file_past_the_limit_is_not_opened(tmp_path, files, monkeypatch):
    path = write_nml(tmp_path / "a.nml", {"Set": files})
    monkeypatch.setattr(xmlfile, "MAX_BYTES", path.stat().st_size - 1)
    monkeypatch.setattr(Path, "open", None)
    assert "more than tagger reads" in read(path)[0]


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files_are_read_or_refused(tmp_path, files, name):
    path, draw, outcomes = tmp_path / name, random.Random(1), set()
    whole = WRITERS[name](path, {"Gigs": {"A": files}, "B": files[:1]}).read_bytes()
    for _ in range(300):
        start = draw.randrange(len(whole))
        junk = draw.choice(
            [b"", draw.randbytes(2), b"/:", b"%ff", b"&#0;", whole[start // 2 :][:40]]
        )
        path.write_bytes(whole[:start] + junk + whole[start + draw.randrange(30) :])
        try:
            outcomes |= {len(each.members()) for each in read_library(path, Settings()).playlists}
        except FileError as error:
            outcomes.add(error.path)
    assert {path, 3, 1} <= outcomes
