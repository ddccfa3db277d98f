"""``tagger map``: where the page goes, what it never replaces, and paths as URLs."""

import os
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from support import put, run_process, run_tagger, synthetic_track, write_music
from tagger.errors import UsageError
from tagger.library.index.index import Index
from tagger.map.document import check_target
from tagger.map.locations import file_url
from tagger.system.web_browser import can_show_windows

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, scripts or raw bytes")


@pytest.fixture
def no_screen(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a browser")
@pytest.mark.usefixtures("no_screen")
def test_without_a_browser_it_says_where_the_page_is(tagger_home, tmp_path):
    (tmp_path / "here.mp3").touch()
    with Index() as index:
        put(index, (synthetic_track(tmp_path / name) for name in ("here.mp3", "unplugged.mp3")))
    run = run_process("map")
    page = tagger_home / "map.html"
    assert (run.returncode, run.stdout) == (0, f"{page}\n")
    assert page.as_uri() in run.stderr
    assert "unplugged.mp3: left out" in run.stderr
    assert b"here.mp3" in page.read_bytes()
    assert b"unplugged.mp3" not in page.read_bytes()


@posix_only
@pytest.mark.usefixtures("no_screen")
def test_the_browser_opens_unless_an_output_is_named(tagger_home, tmp_path, monkeypatch):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "$1" >> "$0.log"\n')
    browser.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(browser))
    assert run_tagger("map", "-o", tmp_path / "out.html").returncode == 0
    assert "tagger retag" in run_process("map").stderr
    assert (tmp_path / "browser.log").read_text() == f"{(tagger_home / 'map.html').as_uri()}\n"


def test_a_bad_file_costs_only_itself(tmp_path):
    song = write_music(tmp_path / "music" / "song.wav")
    before = song.read_bytes()
    (song.parent / "broken.mp3").write_text("not music")
    run = run_tagger("map", song.parent, "-o", tmp_path / "map.html")
    assert run.returncode == 1
    assert "broken.mp3" in run.stderr
    assert song.as_uri().encode() in (tmp_path / "map.html").read_bytes()

    assert run_tagger("map", tmp_path / "typo", "-o", tmp_path / "map.html").returncode == 1
    assert song.as_uri().encode() in (tmp_path / "map.html").read_bytes()
    refused = run_tagger("map", song.parent, "-o", song)
    assert (refused.returncode, song.read_bytes()) == (2, before)
    assert "will not write over an audio file" in refused.stderr


def test_only_a_page_may_be_replaced(tmp_path):
    song = write_music(tmp_path / "song.wav", seconds=1)
    (os.symlink if os.name == "posix" else os.link)(song, tmp_path / "soft.html")
    (tmp_path / "hard.html").hardlink_to(song)
    (tmp_path / "set.m3u8").write_text("#EXTM3U\n")
    (tmp_path / "old.html").write_text("an older page")
    for name in ("soft.html", "hard.html", "new.MP3", "set.m3u8", ".", "absent/map.html"):
        with pytest.raises(UsageError, match="choose another name"):
            check_target(tmp_path / name)
    for name in ("old.html", "new.html"):
        check_target(tmp_path / name)


@pytest.mark.parametrize(
    ("path", "url"),
    [
        (PurePosixPath("/m/a #1?%.mp3"), "file:///m/a%20%231%3F%25.mp3"),
        (PurePosixPath("//m/é.mp3"), "file:///m/%C3%A9.mp3"),
        pytest.param(
            PurePosixPath("/m/\udce9.mp3"), "file:///m/%E9.mp3", marks=posix_only, id="undecodable"
        ),
        (PureWindowsPath(r"C:\My Music\é#.mp3"), "file:///C:/My%20Music/%C3%A9%23.mp3"),
        (PureWindowsPath(r"\\nas\music\a b.mp3"), "file://nas/music/a%20b.mp3"),
        (PureWindowsPath(r"\\?\D:\a.mp3"), "file:///D:/a.mp3"),
        (PureWindowsPath(r"\\?\UNC\nas\music\a.mp3"), "file://nas/music/a.mp3"),
    ],
    ids=ascii,
)
def test_file_urls(path, url):
    assert file_url(path) == url


def test_a_browser_is_tried_only_where_it_can_show():
    assert can_show_windows("darwin", {})
    assert can_show_windows("win32", {})
    assert can_show_windows("linux", {"WAYLAND_DISPLAY": "wayland-0"})
    assert not can_show_windows("linux", {"DISPLAY": "", "TERM": "xterm"})
