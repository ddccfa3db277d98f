"""Where Windows and macOS differ for the DJ programs, with the system's replies faked."""

import errno
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from unittest.mock import Mock

import pytest
from serato_crate import SeratoCrate

from integrations.common.adapter import check_playable, deliver
from integrations.common.paths import disk_speller, split_drive
from integrations.mixxx.database import sqlite_uri
from integrations.mixxx.export import Mixxx
from integrations.mixxx.locate import find_database, is_running, usual_folders
from integrations.mixxx.tracks import qt_spelling
from integrations.serato import export
from integrations.traktor.collection import find_collection
from mixxx_support import Library, needs_links, stub_tracks
from tagger.errors import FileError
from tagger.system.atomic import write_atomically

COMPOSED, DECOMPOSED = "Beyonc\u00e9", "Beyonce\u0301"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\dj\My Mixxx\a"), "file:////nas/dj/My%20Mixxx/a"),
        (PureWindowsPath(r"\\?\UNC\nas\dj\a"), "file:////nas/dj/a"),
        (PureWindowsPath(r"\\?\C:\a"), "file:///C:/a"),
        (PureWindowsPath(r"C:\100% é#\a"), "file:///C:/100%25%20%C3%A9%23/a"),
        (PurePosixPath("/a?mode=rwc"), "file:///a%3Fmode%3Drwc"),
    ],
)
def test_a_librarys_uri_names_no_host(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(os.name == "nt", reason="needs // to mean the root")
def test_sqlite_opens_the_uri_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{Library(tmp_path).path}")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(f"{sqlite_uri(share)}?mode=ro", uri=True)) as connection:
        assert connection.execute("SELECT name FROM Playlists").fetchall() == [("Auto DJ",)]


@pytest.mark.parametrize(("name", "running"), [("Mixxx.exe", True), ("explorer.exe", False)])
def test_a_process_that_windows_will_not_name_is_passed_over(name, running, monkeypatch):
    processes = [Mock(**{"name.side_effect": OSError()}), Mock(**{"name.return_value": name})]
    monkeypatch.setattr("psutil.LINUX", False)
    monkeypatch.setattr("psutil.process_iter", lambda: processes)
    assert is_running(Path("mixxxdb.sqlite")) is running


@pytest.fixture
def mac_refusing(tmp_path, monkeypatch):
    """Return a function that has a call of `os` refused below a folder, as macOS would."""
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.delenv("XPC_SERVICE_NAME", raising=False)

    def refuse(name, folder):
        real = getattr(os, name)

        def call(path, *arguments, **options):
            if str(path).startswith(str(tmp_path / folder)):
                raise PermissionError(errno.EPERM, "Operation not permitted")
            return real(path, *arguments, **options)

        monkeypatch.setattr(os, name, call)

    return refuse


@pytest.mark.parametrize("call", ["stat", "open"])
def test_a_refused_container_names_the_setting_and_no_older_library_is_used(
    call, mac_refusing, tmp_path
):
    for folder in usual_folders("darwin", tmp_path, {}):
        Library(folder)
    mac_refusing(call, "Library/Containers")
    with pytest.raises(FileError, match=r"other apps.*Privacy & Security > Full Disk Access"):
        find_database()


@pytest.mark.parametrize(
    ("call", "action"),
    [
        ("listdir", find_collection),
        ("stat", lambda folder: check_playable(folder / "a.mp3")),
        ("open", lambda folder: write_atomically(folder / "a.m3u8", b"")),
    ],
    ids=["Traktor's collection", "a track", "an output"],
)
def test_a_refused_documents_folder_names_the_setting(call, action, mac_refusing, tmp_path):
    (tmp_path / "Documents").mkdir()
    mac_refusing(call, "Documents")
    with pytest.raises(FileError, match=r"Documents Folder.*Files and Folders"):
        action(tmp_path / "Documents")


@pytest.mark.parametrize(("platform", "stored"), [("darwin", COMPOSED), ("linux", DECOMPOSED)])
def test_mixxx_gets_composed_accents_on_a_mac_only(platform, stored, tmp_path, monkeypatch):
    mixxx = Library(tmp_path / "mixxx")
    tracks = stub_tracks(tmp_path, {f"{DECOMPOSED}/{DECOMPOSED}.mp3": "Am"})
    monkeypatch.setattr("integrations.mixxx.database.is_running", lambda _: False)
    monkeypatch.setattr(sys, "platform", platform)
    for _ in range(2):
        deliver(Mixxx(mixxx.path), "Set", tracks)
    folder = (tmp_path / stored).as_posix()
    assert mixxx.sql("SELECT location, filename, directory FROM track_locations") == [
        (f"{folder}/{stored}.mp3", f"{stored}.mp3", folder)
    ]


def test_mixxx_gets_no_long_path_prefix():
    assert qt_spelling(PureWindowsPath(r"\\?\UNC\nas\dj\a"), "win32").as_posix() == "//nas/dj/a"


@needs_links
def test_an_added_track_is_spelled_from_mixxxs_own_music_folder(tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    tracks = stub_tracks(tmp_path, {"disk/house/a.mp3": "Am", "elsewhere/b.mp3": "C"})
    (tmp_path / "Music").symlink_to(tmp_path / "disk")
    for folder in ("unplugged", "Music"):
        mixxx.sql("INSERT INTO directories VALUES (?)", str(tmp_path / folder))
    deliver(Mixxx(mixxx.path), "Set", tracks)
    assert mixxx.column("SELECT location FROM track_locations ORDER BY id") == [
        str(tmp_path / "Music/house/a.mp3"),
        str(tracks[1].path),
    ]


@pytest.mark.parametrize(("ours", "theirs"), [(COMPOSED, DECOMPOSED), (DECOMPOSED, COMPOSED)])
@pytest.mark.parametrize(
    "tail", [b"", b"otrk\xff\xff\xff\xff", b"ot"], ids=["whole", "long", "cut"]
)
def test_a_crate_spells_a_track_as_seratos_library_does(ours, theirs, tail, tmp_path):
    def record(tag, payload):
        return tag + len(payload).to_bytes(4, "big") + payload

    def relative(name):
        return "/".join(split_drive(tmp_path / name)[1])

    tracks = stub_tracks(tmp_path, {f"{ours}.mp3": "Am", f"new {ours}.mp3": "C"})
    path = record(b"pfil", relative(f"{theirs}.mp3").encode("utf-16-be"))
    (tmp_path / "_Serato_").mkdir()
    (tmp_path / "_Serato_" / "database V2").write_bytes(
        record(b"vrsn", "2.0/Serato Scratch LIVE Database".encode("utf-16-be"))
        + record(b"otrk", record(b"ttyp", b"\0m\0p\x003") + path)
        + tail
    )
    (place,) = deliver(export.Serato(music_folder=tmp_path), "Set", tracks).places
    expected = [relative(f"{theirs}.mp3"), relative(f"new {ours}.mp3")]
    assert SeratoCrate.load(place).tracks == list(map(Path, expected))


def test_a_typed_name_gets_the_disks_accents(tmp_path):
    (track,) = stub_tracks(tmp_path, {f"{DECOMPOSED}/x/{COMPOSED}.mp3": "Am"})
    assert disk_speller()(tmp_path / COMPOSED / "x" / f"{DECOMPOSED}.mp3") == track.path
