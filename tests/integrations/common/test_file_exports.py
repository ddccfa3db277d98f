"""What all file formats share, judged by readers that we did not write."""

import os
import random
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from pyrekordbox.rbxml import RekordboxXml
from serato_crate import SeratoCrate
from traktor_nml_utils import TraktorCollection

from integrations.common.adapter import NothingToExportError, deliver
from integrations.common.files import file_stem
from integrations.common.m3u_writer import M3u8
from integrations.rekordbox import collection as rekordbox
from integrations.rekordbox.export import Rekordbox
from integrations.serato import export as serato
from integrations.serato.export import Serato
from integrations.traktor.export import Traktor
from mixxx_support import needs_links, stub_tracks
from tagger.errors import FileError, UsageError


def storable(name):
    """Return a file name without the characters that this system's disks refuse."""
    return re.sub(r'[<>"\x00-\x1f\udce9]', "_", name) if os.name == "nt" else name


def on_this_drive(path):
    return os.path.abspath(f"/{path}")


def read_m3u8(path):
    return [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]


def read_rekordbox(path):
    library = RekordboxXml(path)
    keys = library.root_playlist_folder.get_playlists()[0].get_tracks()
    return [str(Path("/", library.get_track(TrackID=key).Location.lstrip("/"))) for key in keys]


def read_serato(path):
    return [on_this_drive(track) for track in SeratoCrate.load(path).tracks]


def read_traktor(path):
    nml = TraktorCollection(path).nml
    entries = nml.playlists.node.subnodes.node[0].playlist.entry
    return [str(Path(entry.primarykey.key.replace("/:", "/"))) for entry in entries]


FORMATS = {
    ".m3u8": (M3u8, read_m3u8),
    ".xml": (Rekordbox, read_rekordbox),
    ".crate": (Serato, read_serato),
    ".nml": (Traktor, read_traktor),
}
each_format = pytest.mark.parametrize("suffix", FORMATS)


@pytest.fixture(autouse=True)
def empty_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for variable in ("XDG_CONFIG_HOME", "XDG_MUSIC_DIR", "XDG_DOCUMENTS_DIR"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tracks(tmp_path):
    names = {"z Régine & <Co>.mp3": "Am", "音楽/100% 'a' \"b\" #1 🎧.flac": "F#", "drums.wav": None}
    return stub_tracks(tmp_path / "music", {storable(name): key for name, key in names.items()})


def export(suffix, output, tracks, name="Set"):
    return deliver(FORMATS[suffix][0](output), name, tracks)


def paths_of(tracks):
    return [str(track.path) for track in tracks]


@each_format
def test_an_independent_reader_finds_the_tracks_in_order(suffix, tracks, tmp_path):
    repeated = [*tracks, tracks[0]]
    delivery = export(suffix, None, repeated, "Fri: A/B & <C>")
    assert delivery.places == [tmp_path / f"Fri_ A_B & _C_{suffix}"]
    assert FORMATS[suffix][1](delivery.places[0]) == paths_of(repeated)
    assert (delivery.written, delivery.left_out) == (4, [])


@each_format
def test_random_names_are_written_exactly_or_reported(suffix, tmp_path):
    chance = random.Random(suffix)
    alphabet = "aé&<>\"'%#;+ \t\r\n\x01\x7f\x85\u2028\uffff\udce9😀"
    words = ["".join(chance.choices(alphabet, k=3)) for _ in range(150)]
    tracks = stub_tracks(
        tmp_path, {storable(f"{n}{word}.mp3"): "Am" for n, word in enumerate(words)}
    )
    tracks = [replace(track, title=chance.choice(words), artist="\0\n#") for track in tracks]
    delivery = export(suffix, None, tracks, "a\n\x02\udcffb")
    refused = {error.path for error in delivery.left_out}
    kept = [track for track in tracks if track.path not in refused]
    assert FORMATS[suffix][1](delivery.places[0]) == paths_of(kept)
    assert all(not track.path.name.isprintable() for track in tracks if track.path in refused)
    assert refused or os.name == "nt"  # There, the disk has refused most such names already.


@each_format
def test_missing_files_are_reported_and_left_out(suffix, tracks):
    tracks[1].path.unlink()
    delivery = export(suffix, None, tracks)
    assert [error.path for error in delivery.left_out] == [tracks[1].path]
    assert FORMATS[suffix][1](delivery.places[0]) == paths_of(tracks[::2])


@each_format
def test_an_export_of_nothing_keeps_the_earlier_file(suffix, tracks):
    (place,) = export(suffix, None, tracks).places
    tracks[0].path.unlink()
    with pytest.raises(NothingToExportError):
        export(suffix, place, tracks[:1])
    assert FORMATS[suffix][1](place) == paths_of(tracks)


@each_format
def test_a_default_name_replaces_our_file_but_not_the_users(suffix, tracks, tmp_path):
    theirs = tmp_path / f"Set{suffix}"
    theirs.write_text("mine")
    first, second = export(suffix, None, tracks), export(suffix, tmp_path, tracks[:1])
    assert first.places == second.places == [tmp_path / f"Set (tagger){suffix}"]
    assert FORMATS[suffix][1](second.places[0]) == paths_of(tracks[:1])
    assert theirs.read_text() == "mine"


@each_format
@pytest.mark.parametrize(
    "link", [None, pytest.param(os.symlink, marks=needs_links, id="symlink"), os.link]
)
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("song.MP3", b"ID3\4\0\0"),
        ("collection.nml", b'<?xml version="1.0"?>\n<NML VERSION="19"></NML>'),
        ("old.nml", '<NML VERSION="19"></NML>'.encode("utf-16")),
        ("rekordbox.xml", b'<DJ_PLAYLISTS Version="1.0.0"/>'),
        ("mine.crate", b"vrsn\0\0\0\x38" + "1.0/Serato ScratchLive Crate".encode("utf-16-be")),
        ("mixxxdb.sqlite", b"SQLite format 3\0"),
    ],
    ids=["audio", "Traktor", "UTF-16", "Rekordbox", "Serato", "Mixxx"],
)
def test_audio_and_libraries_are_never_overwritten(suffix, link, name, content, tracks, tmp_path):
    output = precious = tmp_path / name
    precious.write_bytes(content)
    if link:
        link(precious, output := tmp_path / f"out{suffix}")
    with pytest.raises(UsageError, match="will not write over"):
        export(suffix, output, tracks)
    assert output.read_bytes() == precious.read_bytes() == content


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_text_playlist_named_as_output_is_replaced(encoding, tracks, tmp_path):
    output = tmp_path / "old.m3u8"
    output.write_text("#EXTM3U\nold.mp3\n", encoding)
    export(".m3u8", output, tracks)
    assert read_m3u8(output) == paths_of(tracks)


@each_format
def test_a_missing_folder_is_named(suffix, tracks, tmp_path):
    with pytest.raises(FileError, match="create its folder"):
        export(suffix, tmp_path / "nowhere" / f"a{suffix}", tracks)


@pytest.mark.parametrize(
    ("name", "stem"),
    [("..", "tagger"), ("../x", "_x"), ("CON", "_CON"), ("a%%b", "a_b"), ("é" * 300, "é" * 100)],
)
def test_file_names_suit_every_system(name, stem):
    assert file_stem(name) == stem


def test_rekordbox_gets_key_tempo_and_names(tracks):
    tracks[0] = replace(tracks[0], artist="A & B", title="<Né>")
    first, _, drums = RekordboxXml(export(".xml", None, tracks).places[0]).get_tracks()
    assert (first.Artist, first.Name) == ("A & B", "<Né>")
    assert (first.Tonality, first.AverageBpm, first.TotalTime) == ("Am", 124, 180)
    assert (drums.Name, drums.Tonality) == ("drums", None)


@pytest.mark.parametrize(
    ("path", "url"),
    [
        (PureWindowsPath(r"C:\Music\a b (1), é&'.mp3"), "C:/Music/a%20b%20(1),%20%c3%a9%26%27.mp3"),
        (PureWindowsPath(r"\\?\D:\a.mp3"), "D:/a.mp3"),
        (PurePosixPath("/Users/dj/100%.mp3"), "Users/dj/100%25.mp3"),
        (PurePosixPath("/Volumes/USB/a.mp3"), "Volumes/USB/a.mp3"),
    ],
)
def test_rekordbox_locations(path, url):
    assert rekordbox.location(path) == f"file://localhost/{url}"


def test_rekordbox_is_not_to_replace_the_djs_tracks_by_entries_without_cues(tracks):
    assert "already has, decline" in export(".xml", None, tracks).advice[-1]


def test_rekordbox_leaves_out_paths_that_it_would_refuse(tracks, tmp_path):
    (long,) = stub_tracks(tmp_path, {f"{'a' * 250}.mp3": "C"})
    assert [error.path for error in export(".xml", None, [long, *tracks]).left_out] == [long.path]


@pytest.mark.parametrize(
    ("kind", "path", "music", "base", "stored"),
    [
        (PurePosixPath, "/Users/dj/a.mp3", "/Users/dj/Music", "/Users/dj/Music", "Users/dj/a.mp3"),
        (PurePosixPath, "/Volumes/USB/S/a.mp3", "/Users/dj/Music", "/Volumes/USB", "S/a.mp3"),
        (PureWindowsPath, r"c:\S\a.mp3", r"C:\Users\dj\Music", r"C:\Users\dj\Music", "S/a.mp3"),
        (PureWindowsPath, r"E:\S\a.mp3", r"C:\Users\dj\Music", "E:\\", "S/a.mp3"),
    ],
)
def test_serato_crates_belong_to_the_tracks_drive(kind, path, music, base, stored, tmp_path):
    assert serato.crate_folder(kind(path), kind(music)) == kind(base, "_Serato_", "Subcrates")
    (tmp_path / "a.crate").write_bytes(serato.crate([kind(path)]))
    assert SeratoCrate.load(tmp_path / "a.crate").tracks == [Path(stored)]


@pytest.fixture
def two_drives(tmp_path, monkeypatch):
    """Tracks on the system drive and on a folder that counts as a second drive."""
    usb, split_drive = tmp_path / "usb", serato.split_drive
    monkeypatch.setattr(
        serato,
        "split_drive",
        lambda path: (
            (usb, path.relative_to(usb).parts) if usb in path.parents else split_drive(path)
        ),
    )
    return stub_tracks(tmp_path, {"a.mp3": "C", "usb/set/b.mp3": "C", "c.mp3": "C"})


def test_serato_gets_one_crate_a_drive_beside_the_users_own(two_drives, tmp_path):
    home, usb = (tmp_path / base / "_Serato_" / "Subcrates" for base in ("Music", "usb"))
    home.mkdir(parents=True)
    theirs = SeratoCrate()
    theirs.tracks = [Path("mine.mp3")]
    theirs.write(home / "Set.crate")
    for _ in range(2):
        delivery = deliver(Serato(music_folder=tmp_path / "Music"), "Set", two_drives)
        assert delivery.places == [home / "Set (tagger).crate", usb / "Set (tagger).crate"]
    assert read_serato(delivery.places[0]) == paths_of(two_drives[::2])
    assert read_serato(delivery.places[1]) == [on_this_drive("set/b.mp3")]
    assert read_serato(home / "Set.crate") == [on_this_drive("mine.mp3")]


def test_a_single_crate_file_reports_the_tracks_of_other_drives(two_drives, tmp_path):
    delivery = export(".crate", tmp_path / "out.crate", two_drives)
    assert [error.path for error in delivery.left_out] == [two_drives[1].path]
    assert read_serato(tmp_path / "out.crate") == paths_of(two_drives[::2])
