import gzip
import plistlib
import sqlite3
from contextlib import closing

import pytest

import tagger
from support import run_tagger, write_music
from tagger.errors import FileError
from tagger.library.files.other_files import format_of

APPLE = plistlib.dumps({"Major Version": 1, "Tracks": {}, "Playlists": []})
TEXT_EXPORT = "#\tTrack Title\tArtist\tBPM\r\n1\tÉté\tb\t124\r\n"
CUE_SHEET = b'REM GENRE House\r\nFILE "a.wav" WAVE\r\n  TRACK 01 AUDIO\r\n'
BINARY = bytes(range(200)) * 9

# The file's name, its content or a database's table, what it is called, and part of the remedy.
FILES = [
    ("list.csv", b"1,a,b\n", "CSV", "as M3U8"),
    ("LIST.CSV", "name;artist\né;b\n".encode("cp1252"), "CSV", "as M3U8"),
    *[
        ("list.txt", TEXT_EXPORT.encode(encoding), "exported as text", "as M3U8")
        for encoding in ("utf-16", "utf-16-be", "utf-8-sig", "cp1252")
    ],
    ("list.txt", b"My set\r\n\r\n# , Title , Artist\r\n1,a,b\r\n", "exported as text", "as M3U8"),
    ("paths.txt", b"/music/a.mp3\n/music/b.mp3\n", "text", "end its name in .m3u8"),
    ("list.txt", b"#EXTM3U\na.mp3\n", "an M3U playlist", "end its name in .m3u8"),
    ("Library.txt", APPLE, "Apple Music or iTunes", "FILE.xml:NAME"),
    ("iTunes Library.itl", BINARY, "Apple Music or iTunes", "Export Playlist"),
    ("database.xml", b'<?xml version="1.0"?>\n<VirtualDJ_Database/>', "VirtualDJ", "as M3U8"),
    ("list.xml", b'<playlist xmlns="http://xspf.org/ns/0/"/>', "XSPF", "as M3U"),
    ("list.m3u", b"[playlist]\r\nFile1=a.mp3\r\n", "PLS", "as M3U"),
    ("m.db", "Track", "Engine DJ", "as M3U8"),
    ("copy.db", "PlaylistEntity", "Engine DJ", "as M3U8"),
    ("backup.sqlite", "track_locations", "Mixxx's library", "mixxx:NAME"),
    ("library", "songs", "a database", "as M3U8"),
    ("master.db", BINARY, "Rekordbox's library", "rekordbox:NAME"),
    ("export.pdb", BINARY, "USB drive", "rekordbox:NAME"),
    ("database V2", "vrsn2.0/Serato Scratch LIVE".encode("utf-16-be"), "Serato", "serato:NAME"),
    ("collection.nml.bak", b"<NML/>", "Traktor", "end its name in .nml"),
    ("mix.cue", CUE_SHEET, "a cue sheet", "the audio file"),
    ("mix.txt", CUE_SHEET.replace(b"\n", b""), "a cue sheet", "the audio file"),
    ("set.als", gzip.compress(b"<Ableton />", mtime=0), "Ableton Live", "their folder"),
    ("set.xlsx", b"PK\3\4" + BINARY, "a spreadsheet", "as M3U8"),
]


def write(path, content):
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with closing(sqlite3.connect(path)) as database:
            database.execute(f"CREATE TABLE {content} (id)")
    return path


@pytest.mark.parametrize(("name", "content", "called", "remedy"), FILES, ids=[f[0] for f in FILES])
def test_a_file_that_we_do_not_read_is_named_with_a_remedy(tmp_path, name, content, called, remedy):
    path, errors = write(tmp_path / name, content), []
    with pytest.raises(tagger.TaggerError):
        tagger.order(path, on_error=errors.append)
    (error,) = errors
    assert (error.path, called in error.cause, remedy in error.remedy) == (path, True, True)


@pytest.mark.parametrize(
    "command",
    [
        *("retag", "show", "analyze", "suggest", "export m3u8"),
        *("order rekordbox:A --collection", "export rekordbox . --collection"),
    ],
)
def test_every_command_names_it(tmp_path, command):
    write(tmp_path / "Library.xml", plistlib.dumps({"Volume": 1}))
    done = run_tagger(*command.split(), "Library.xml", cwd=tmp_path)
    assert done.returncode
    assert "it is an Apple property list" in done.stderr


def test_a_list_within_such_a_file_is_not_called_missing(tmp_path):
    write(tmp_path / "m.db", "Track")
    assert "Engine DJ" in run_tagger("order", "m.db:Gigs/Friday", cwd=tmp_path).stderr


def test_the_functions_for_one_track_name_it(tmp_path):
    for reader in (tagger.analyze, tagger.read):
        with pytest.raises(FileError, match="Apple Music or iTunes"):
            reader(write(tmp_path / "Library.xml", APPLE))


@pytest.mark.parametrize("name", ["a.txt", "a.song", "m.db", "a"])
def test_music_is_music_under_any_name(tmp_path, name):
    assert format_of(write_music(tmp_path / "a.wav", seconds=1).rename(tmp_path / name)) is None
