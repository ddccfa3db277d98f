import os
import random
import re
import sys
import unicodedata
from pathlib import Path

import pytest

import support
from integrations.common import m3u_reader
from integrations.common.m3u_reader import read_playlist
from tagger.errors import FileError

NAME = "Café – Don’t.mp3"
posix_names = pytest.mark.skipif(sys.platform != "linux", reason="needs any bytes in names")


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    return path


def read(folder, content):
    playlist = folder / "set.m3u"
    playlist.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_playlist(playlist)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"],
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    files = [touch(tmp_path / NAME), touch(tmp_path / "b.flac")]
    lines = ["#EXTM3U", "#EXTINF:12,Café.mp3", NAME, "", "  # old.mp3", "b.flac", NAME]
    assert read(tmp_path, newline.join(lines).encode(encoding)) == [*files, files[0]]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Кино.mp3", "cp1251"), ("表示.mp3", "cp932"), ("Łódź.mp3", "cp1250")]
)
def test_the_existing_file_tells_the_code_page(tmp_path, name, encoding):
    file = touch(tmp_path / name)
    assert read(tmp_path, name.encode(encoding)) == [file]


@pytest.mark.parametrize(
    "spelling",
    [
        "{path}",
        '"{path}"',
        " \t{path} ",
        "{url}",
        "{localhost}",
        "file://{path}",
        "../My Music/" + NAME,
        "..\\My Music\\" + NAME,
        "'../My Music/" + NAME + "'",
        "../My%20Music/Caf%C3%A9%20%E2%80%93%20Don%E2%80%99t.mp3",
        "../my music/" + NAME.upper(),
        "../My Music/" + unicodedata.normalize("NFD", NAME),
        "~/My Music/" + NAME,
    ],
)
def test_spellings_of_one_path(tmp_path, spelling, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    file = touch(tmp_path / "My Music" / NAME)
    (tmp_path / "lists").mkdir()
    url = file.as_uri()
    line = spelling.format(path=file, url=url, localhost=url.replace("//", "//localhost", 1))
    (found,) = read(tmp_path / "lists", line)
    assert found.samefile(file)


@pytest.mark.parametrize("line", ["Q:\\DJ\\House\\a b.mp3", "file:///Q:/DJ/House/a%20b.mp3"])
def test_a_playlist_that_moved_from_windows_with_its_music(tmp_path, line):
    touch(tmp_path / "a b.mp3")
    file = touch(tmp_path / "House" / "a b.mp3")
    assert read(tmp_path, line) == [file]
    file.unlink()  # The other file has nothing but the name in common with it.
    assert [type(each) for each in read(tmp_path, line)] == [FileError]


@pytest.mark.parametrize(("seconds", "is_found"), [(3, True), (200, False), (-1, False)])
def test_a_namesake_beside_the_playlist_must_have_the_stated_length(tmp_path, seconds, is_found):
    file = support.write_music(tmp_path / "a.wav", seconds=3)
    (entry,) = read(tmp_path, f"#EXTINF:{seconds},A\nQ:\\DJ\\House\\a.wav")
    assert (entry == file) == is_found


@pytest.mark.parametrize(
    "name",
    [
        *("#1 Crush.mp3", "100%20.mp3", " a.mp3", "a\x85\u2028.mp3"),
        pytest.param("a\\b.mp3", marks=posix_names, id="backslash"),
        pytest.param("\udce9.mp3", marks=posix_names, id="undecodable"),
    ],
)
def test_odd_names_are_taken_literally(tmp_path, name):
    touch(tmp_path / "a.mp3"), touch(tmp_path / "100 .mp3")
    file = touch(tmp_path / name)
    assert read(tmp_path, os.fsencode(name)) == [file]


@posix_names
def test_urls_carry_line_breaks_and_undecodable_bytes(tmp_path):
    file = touch(tmp_path / "a\nb\udcff?#.mp3")
    assert read(tmp_path, file.as_uri()) == [file]


def test_bad_entries_name_their_line_and_the_rest_goes_on(tmp_path):
    file = touch(tmp_path / "a.mp3")
    lines = ["https://radio.example/live", "gone.mp3", "set.m3u", "x" * 20_000, "file:%00", "a.mp3"]
    *errors, found = read(tmp_path, "\n".join(lines))
    assert found == file
    assert [error.cause.split(" (")[0] for error in errors] == [
        "line 1 is a web address",
        "line 2 names a file that is not there",
        "line 3 names another playlist",
        "line 4 is too long to be a path",
        "line 5 names a file that is not there",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"ID3\4\0\0\0\0\1\2", "not a text"), (b"\xff\xfea\0b", "damaged"), (b"a" * 200, "over")],
)
def test_unreadable_playlists(tmp_path, content, cause, monkeypatch):
    monkeypatch.setattr(m3u_reader, "MAX_BYTES", 100)
    with pytest.raises(FileError, match=cause):
        read(tmp_path, content)


def test_random_lines_give_existing_paths_or_errors(tmp_path):
    touch(tmp_path / "a.mp3")
    pieces = b'file: / \\ %00 %ff %2F " # ~ \xff \xe9 \xed\xa0\x80 a.mp3 .. Q: x\n'.split(b" ")
    chance = random.Random(0)
    lines = (b"".join(chance.choices(pieces, k=chance.randint(1, 5))) for _ in range(400))
    if sys.platform == "win32":  # There, two slashes would name a computer to ask.
        lines = (line for line in lines if not re.search(rb"(/|\\|%2F){2}", line))
    entries = read(tmp_path, b"\n".join([b"a.mp3", *lines]))
    assert entries[0] == tmp_path / "a.mp3"
    assert all(entry.is_file() for entry in entries if isinstance(entry, Path))
