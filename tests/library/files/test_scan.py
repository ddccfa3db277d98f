import os
import time
from pathlib import Path

import pytest

from audio_files import make_audio, tone
from support import ODDEST
from tagger.errors import FileError
from tagger.library.files import scan


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(b"x")


def walked(root, *paths):
    return [found.path.relative_to(root).as_posix() for found in scan.walk(paths or [root])]


def test_music_is_found_in_order_whatever_its_name(tmp_path):
    names = ["...And Justice/.38 Special.mp3", "a/1.FLAC", "B.Mp3", "c.stem.mp4", "Trash.ogg"]
    names += ["z.wave", "夜.opus", f"{ODDEST}.wav"]
    make(tmp_path, *names)
    assert walked(tmp_path) == names


def test_rubbish_is_passed_over(tmp_path):
    make(tmp_path, "._a.mp3", "a.mp3.part", "cover.jpg", "film.mkv", ".tagger-output-1.wav")
    make(tmp_path, ".Trash-1000/a.mp3", "$RECYCLE.BIN/a.mp3", "a.mp3.download/a.mp3")
    assert walked(tmp_path) == []


CACHED = [
    ".dropbox.cache/2020-01-01/a.mp3",
    "sets/.sync/Archive/a.mp3",
    ".stfolder/a.mp3",
    ".syncthing.a.mp3",
    ".tmp.drivedownload/a.mp3",
    "OneDriveTemp/a.mp3",
    "dj/files_trashbin/files/a.mp3",
    ".SynologyWorkingDirectory/a.mp3",
    "@Recently-Snapshot/a.mp3",
    ".@__thumb/a.mp3",
]


def test_only_restore_looks_in_the_caches_of_sync_programs(tmp_path):
    music = [".shortcut-targets-by-id/1/a.mp3", "Archive/a.mp3", "Dropbox/a.mp3", "Sync/a.mp3"]
    make(tmp_path, *CACHED, *music, ".stversions/a.mp3", ".Trashes/a.mp3")
    assert [found.path for found in scan.walk([tmp_path])] == [tmp_path / name for name in music]
    everything = {found.path for found in scan.walk([tmp_path], caches=True)}
    assert everything == {tmp_path / name for name in CACHED + music}


@pytest.mark.parametrize(
    ("ending", "audio", "video"), [("mp4", "aac", "mpeg4"), ("webm", "libopus", "libvpx")]
)
def test_an_ending_of_films_is_taken_only_without_pictures(tmp_path, ending, audio, video):
    film, track = tmp_path / f"film.{ending}", tmp_path / f"track.{ending.upper()}"
    make_audio(film, tone(0.3), f"-c:a {audio} -c:v {video}", pictures=3)
    make_audio(track, tone(0.3), f"-c:a {audio}")
    assert walked(tmp_path) == [track.name]
    assert walked(tmp_path, film) == [film.name]


def test_an_edit_that_keeps_size_and_date_changes_the_stamp(tmp_path):
    make(tmp_path, "a.mp3")
    path = tmp_path / "a.mp3"
    before, status = scan.look_at(path), path.stat()
    time.sleep(0.05)
    path.write_bytes(b"y")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert scan.look_at(path).stamp != before.stamp


def test_a_file_that_is_named_is_taken_whatever_its_ending(tmp_path):
    make(tmp_path, "song.dat")
    assert walked(tmp_path, tmp_path / "song.dat") == ["song.dat"]


def test_links_are_followed_but_each_file_comes_once_under_its_own_name(tmp_path):
    make(tmp_path, "music/z/song.mp3", "outside/other.mp3")
    music = tmp_path / "music"
    for name, target in {"a": "z", "b.mp3": "z/song.mp3", "z/up": "..", "c": "../outside"}.items():
        (music / name).symlink_to(target)
    (music / "self").symlink_to("self")
    found = walked(music, music, music / "z", music / "b.mp3")
    assert found == ["z/song.mp3", "c/other.mp3"]


def test_what_cannot_be_read_is_named_with_its_cause(tmp_path):
    os.mkfifo(tmp_path / "a.mp3")
    (tmp_path / "b.mp3").symlink_to("nowhere")
    errors = list(scan.walk([tmp_path, tmp_path / "typo"]))
    assert all(isinstance(error, FileError) for error in errors)
    assert [error.cause for error in errors] == [
        "it is not an ordinary file",
        "it is a link that leads nowhere",
        "there is no such file or folder",
    ]


def test_dots_in_a_path_lead_where_the_system_says(tmp_path):
    make(tmp_path, "far/deep/x.mp3", "near/x.mp3")
    (tmp_path / "link").symlink_to("far/deep")
    assert scan.absolute(tmp_path / "near/../near/x.mp3") == tmp_path / "near/x.mp3"
    assert scan.absolute(tmp_path / "link/../y.mp3") == tmp_path / "far/y.mp3"


@pytest.mark.parametrize(("mounted", "deleted"), [(True, True), (False, False)])
def test_a_missing_file_is_deleted_only_if_its_drive_is_there(tmp_path, mounted, deleted):
    volume = scan.volume_of(tmp_path) if mounted else str(tmp_path)
    assert scan.is_deleted(tmp_path / "album/gone.mp3", volume) is deleted


def test_a_file_behind_a_dead_link_is_not_deleted(tmp_path):
    (tmp_path / "usb").symlink_to("unplugged")
    assert not scan.is_deleted(tmp_path / "usb/a.mp3", scan.volume_of(Path(tmp_path)))


@pytest.mark.skipif(os.name == "nt", reason="its shells keep no PWD")
def test_a_linked_working_folder_keeps_the_name_that_the_shell_has(tmp_path, monkeypatch):
    make(tmp_path, "drive/music/a.mp3", "drive/b.mp3")
    (link := tmp_path / "Music").symlink_to(tmp_path / "drive/music")
    monkeypatch.chdir(link)
    monkeypatch.setenv("PWD", str(link))
    assert scan.absolute(Path("a.mp3")) == link / "a.mp3"
    assert scan.absolute(Path("../b.mp3")) == tmp_path / "drive/b.mp3"
    monkeypatch.setenv("PWD", str(tmp_path))  # Left behind by a program that has moved on.
    assert scan.absolute(Path("a.mp3")) == tmp_path / "drive/music/a.mp3"
