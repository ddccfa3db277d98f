"""The guard that all outputs share."""

import random
from functools import partial

import numpy as np
import pytest
import soundfile
from PIL import Image

import support
from integrations.common.m3u_writer import M3u8
from integrations.rekordbox.export import Rekordbox
from integrations.serato.export import Serato
from integrations.traktor.export import Traktor
from mixxx_support import indexed, stub_tracks
from release_support import RELEASED
from tagger.audio import encode
from tagger.cli import curve_picture
from tagger.errors import UsageError
from tagger.map import document
from tagger.outputs import OutputKind
from tagger.settings.values import PlaylistExport, Settings
from tagger.workflows.refresh import refresh_exports

SILENCE = np.zeros((2, 4800), np.float32)
GUARDS = {
    ".wav": encode.MIX.check,
    ".png": curve_picture.check_target,
    ".html": document.check_target,
    ".m3u8": lambda path: M3u8(path).check_output(),
    ".xml": lambda path: Rekordbox(path).check_output(),
    ".crate": lambda path: Serato(path).check_output(),
    ".nml": lambda path: Traktor(path).check_output(),
}
each_guard = pytest.mark.parametrize("suffix", GUARDS)


def record(path, **options):
    soundfile.write(path, SILENCE.T, 44100, **options)


def holding(content):
    return lambda path: path.write_bytes(content)


PRECIOUS = {
    "a recording in the format of a mix": partial(record, format="WAV", subtype="PCM_24"),
    "RF64": partial(record, format="RF64"),
    "a recording whose header was never written": holding(bytes(44) + b"\x80" * 999),
    "no zero byte": holding(bytes(random.Random(0).choices(range(1, 256), k=999))),
    "MPEG, which can start like UTF-16": holding(b"\xff\xfe" + random.Random(0).randbytes(999)),
    "binary after much text": holding(b"text\n" * 50000 + b"\0\1"),
    "a picture of our size": lambda path: Image.new("RGB", (1200, 640), "white").save(path, "PNG"),
    "a PDF in ASCII": holding(b"%PDF-1.4\n1 0 obj\n"),
    "Traktor": holding(b'<?xml version="1.0"?>\n<NML VERSION="19"></NML>'),
    "Rekordbox": holding('<DJ_PLAYLISTS><PRODUCT Name="rekordbox"/>'.encode("utf-16")),
    "VirtualDJ": holding(b'<VirtualDJ_Database Version="8.5">'),
    "iTunes": holding(b'<plist version="1.0"><dict><key>Tracks</key>'),
}


@each_guard
@pytest.mark.parametrize("what", PRECIOUS)
def test_no_output_replaces_what_is_not_ours(suffix, what, tmp_path):
    PRECIOUS[what](target := tmp_path / f"out{suffix}")
    with pytest.raises(UsageError, match="will not write over"):
        GUARDS[suffix](target)


@each_guard
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32", "cp1251", "shift_jis"])
def test_every_output_replaces_plain_text(suffix, encoding, tmp_path):
    (target := tmp_path / f"out{suffix}").write_text("Кино\t1\r\n", encoding)
    GUARDS[suffix](target)
    OutputKind(audio=True).write(target, b"new")
    assert target.read_bytes() == b"new"


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".ogg"])
def test_a_mix_is_ours_until_someone_changes_it(suffix, tmp_path):
    target = tmp_path / f"mix{suffix}"
    encode.write_audio(target, SILENCE, 48000)
    first = target.read_bytes()
    encode.write_audio(target, SILENCE + 0.5, 48000)
    assert target.read_bytes() != first
    edited = bytearray(target.read_bytes())
    edited[-1] ^= 1
    target.write_bytes(edited)
    with pytest.raises(UsageError, match="may be a recording"):
        encode.write_audio(target, SILENCE, 48000)
    assert target.read_bytes() == edited


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".gif", ".bmp", ".tif", ".pdf"])
def test_a_curve_without_a_receipt_is_known_by_its_grid(suffix, tmp_path):
    with Image.open(RELEASED / "files" / "outputs" / "curve.webp") as curve:
        curve.save(ours := tmp_path / f"ours{suffix}")
        curve.rotate(180).save(other := tmp_path / f"other{suffix}")
    curve_picture.check_target(ours)
    with pytest.raises(UsageError, match="will not write over"):
        curve_picture.check_target(other)


def test_only_the_newest_receipts_are_kept(tmp_path, tagger_home, monkeypatch):
    monkeypatch.setattr("tagger.outputs._RECEIPTS_KEPT", 2)
    for number in range(4):
        encode.MIX.write(tmp_path / f"{number}.wav", bytes([number]))
    assert len(list((tagger_home / "outputs").iterdir())) == 2


@pytest.mark.parametrize(
    "command",
    [
        ("mix", "a.wav", "b.wav", "-o", "set.wav"),
        ("match", "a.wav", "b.wav", "--plot", "set.png"),
        ("map", "a.wav", "-o", "set.html"),
        ("export", "traktor", "a.wav", "-o", "set.nml"),
    ],
    ids=lambda command: command[0],
)
def test_the_refusal_comes_before_any_input_is_read(command, tmp_path):
    for name in ("a.wav", "b.wav"):
        (tmp_path / name).write_text("not music")
    record(target := tmp_path / command[-1], format="WAV")
    before = target.read_bytes()
    done = support.run_tagger(*command, cwd=tmp_path)
    assert (done.returncode, target.read_bytes()) == (2, before)
    assert "will not write over" in done.stderr
    assert "a.wav" not in done.stderr


def test_the_watchers_playlists_are_guarded_too(tmp_path):
    indexed(stub_tracks(tmp_path, {"a.mp3": "Am"}))
    PRECIOUS["Rekordbox"](theirs := tmp_path / "rekordbox.xml")
    before = theirs.read_bytes()
    outputs = (theirs, tmp_path / "ours.xml")
    playlists = tuple(PlaylistExport(format="rekordbox", output=path) for path in outputs)
    refused, written = refresh_exports(Settings(playlists=playlists))
    assert "will not write over a Rekordbox collection" in refused
    assert (theirs.read_bytes(), written[:5]) == (before, "Wrote")


def test_a_write_protected_list_and_one_in_the_cloud_are_not_replaced(tmp_path):
    (protected := tmp_path / "a.m3u8").write_text("one.mp3\n")
    protected.chmod(0o444)
    (tmp_path / ".b.m3u8.icloud").touch()
    for name, reason in (("a.m3u8", "write-protected"), ("b.m3u8", "in the cloud")):
        with pytest.raises(UsageError, match=reason):
            M3u8(tmp_path / name).check_output()
    protected.chmod(0o644)


def test_an_m3u_is_reordered_in_place_only_if_it_loses_no_track(tmp_path):
    tracks = indexed(stub_tracks(tmp_path, {"a.mp3": "Am", "b.mp3": "F#", "c.mp3": "Em"}))
    path = tmp_path / "Friday.m3u8"

    def status(text, *arguments):
        path.write_text(text, "utf-8")
        done = support.run_tagger("export", "m3u8", *arguments, "-o", path)
        assert (path.read_text("utf-8") == text) == bool(done.returncode)
        return done.returncode

    whole = "a.mp3\nb.mp3\nc.mp3\n"
    assert status(whole, path) == 0
    assert status(whole + "unplugged.mp3\n", path) == 2
    assert status(whole, path, "--minutes", "3") == 2
    assert status(whole, "--for", tracks[0].path, "--in", path, "--any-tempo") == 2
