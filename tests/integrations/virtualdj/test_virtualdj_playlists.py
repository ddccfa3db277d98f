"""VirtualDJ's lists, playlists and histories."""

import os
import random
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from xml.sax.saxutils import quoteattr

import pytest

from integrations.common import drives
from integrations.common.libraries import read_library
from integrations.common.playlist import NoLibraryError
from integrations.registry import Program
from integrations.virtualdj import playlists
from integrations.virtualdj.playlists import usual_homes
from playlist_support import contents, read
from tagger.errors import UsageError
from tagger.outputs import OutputKind
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.folders import MusicFolder, music_folders

pytestmark = pytest.mark.usefixtures("home")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def write_list(path, songs):
    lines = (f'<song path={quoteattr(str(song))} idx="{idx}" />' for idx, song in songs)
    return write(path, f'<VirtualFolder noDuplicates="no">{"".join(lines)}</VirtualFolder>')


@pytest.fixture
def library(home, files):
    folder = usual_homes(sys.platform, home, os.environ)[0]
    songs = "".join(f"<Song FilePath={quoteattr(str(file))} />" for file in files)
    m3u = "".join(f"#EXTVDJ:<title>A &amp; B</title>\n{file}\n" for file in files)
    write(folder / "database.xml", f"<VirtualDJ_Database>{songs}</VirtualDJ_Database>")
    write_list(folder / "MyLists/Gigs.subfolders/Friday.vdjfolder", [*enumerate(files)][::-1])
    write(folder / "Folders/Filters/New.vdjfolder", '<FilterFolder filter="top 50 first seen" />')
    write(folder / "Folders/Music.vdjfolder", '<FavoriteFolder path="D:\\Music" />')
    write(folder / "Playlists/2019/Old.m3u", m3u)
    write(folder / "History/2026/05/2026-05-01.m3u", f"{m3u}netsearch://dz1\n{files[0]}\n")
    return folder


def test_each_kind_of_list_is_read_and_nothing_is_changed(library, files):
    before = contents(library)
    lists = read_library(Program.VIRTUALDJ, Settings()).playlists
    assert {"/".join(each.names): each.kind for each in lists} == {
        "Gigs/Friday": "playlist",
        "Folders/Filters/New": "smart list",
        "Playlists/2019/Old": "playlist",
        "History/2026-05-01": "history",
    }
    assert read("virtualdj:Friday") == read("virtualdj:Old") == read(lists[0].files[0]) == files
    *played, streamed, again = read("virtualdj:2026-05-01")
    assert (played, "streaming track" in streamed, again) == (files, True, files[0])
    assert "smart list" in read("virtualdj:New")[0]
    assert "name that folder" in read(library / "Folders/Music.vdjfolder")[0]
    assert "virtualdj:NAME" in read(library / "database.xml")[0]
    assert music_folders(Settings(), Events()) == [
        MusicFolder(files[0].parent, (Program.VIRTUALDJ,), 3)
    ]
    assert contents(library) == before


def test_no_output_replaces_its_files(library):
    for file in filter(Path.is_file, library.rglob("*")):
        with pytest.raises(UsageError, match=r"will not write over .*VirtualDJ"):
            OutputKind().check(file)


def test_a_damaged_list_fails_alone(library, files):
    write(library / "MyLists/Cut.vdjfolder", "<VirtualFolder><song")
    assert "not a readable VirtualDJ list" in read("virtualdj:Cut")[0]
    assert read("virtualdj:Friday") == files


def test_a_list_on_two_drives_is_joined_by_position(library, files, home, monkeypatch):
    write_list(library / "MyLists/Both.vdjfolder", [(0, files[0]), (2, files[2])])
    write_list(home / "USB/VirtualDJ/MyLists/Both.vdjfolder", [(1, files[1]), (2, files[2])])
    monkeypatch.setattr(drives, "roots", lambda: [home / "USB"])
    assert read("virtualdj:Both") == files


def test_the_home_folder_in_use_is_found(library, home, files):
    old = home / "Documents/VirtualDJ"
    write_list(old / "Folders/Friday.vdjfolder", [(0, files[1])])
    assert read("virtualdj:Friday") == files
    assert read("virtualdj:Friday", virtualdj_dir=old) == [files[1]]
    with pytest.raises(NoLibraryError, match="virtualdj_dir"):
        read("virtualdj:Friday", virtualdj_dir=home / "Music")
    assert usual_homes("win32", home, {}) == [home / "AppData/Local/VirtualDJ", old]
    assert usual_homes("darwin", home, {})[0] == home / "Library/Application Support/VirtualDJ"


def test_a_moved_file_is_found(tmp_path, files):
    path = write_list(tmp_path / "a.vdjfolder", [(0, "Q:\\Old\\DJ\\c.mp3")])
    assert read(path) == [files[0]]


def test_songs_come_by_idx_whatever_the_order_of_the_lines(tmp_path):
    draw = random.Random(4)
    for _ in range(50):
        paths = [
            "D:\\" + "".join(draw.choices("aé&<'\"% 曲", k=4)) for _ in range(draw.randrange(30))
        ]
        songs = [*draw.sample([*enumerate(paths)], len(paths))]
        songs.insert(draw.randrange(len(songs) + 1), ("", "no idx"))
        (found,) = read_library(write_list(tmp_path / "a.vdjfolder", songs), Settings()).playlists
        assert [member.label for member in found.members()] == [*paths, "no idx"]


def test_the_home_folder_that_windows_registry_names_is_read(tmp_path, files, monkeypatch):
    write_list(tmp_path / "moved/MyLists/Friday.vdjfolder", enumerate(files))
    winreg = SimpleNamespace(
        HKEY_CURRENT_USER=0,
        OpenKey=lambda _, name: nullcontext(name),
        QueryValueEx=lambda *names: {
            (r"Software\VirtualDJ", "HomeFolder"): [str(tmp_path / "moved")]
        }[names],
    )
    monkeypatch.setitem(sys.modules, "winreg", winreg)
    monkeypatch.setattr(playlists, "sys", SimpleNamespace(platform="win32"))
    assert read("virtualdj:Friday") == files
