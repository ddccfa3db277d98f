"""Habits of Rekordbox, Traktor and Serato that an export must allow for."""

import struct
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from mutagen.mp4 import MP4

import support
from audio_files import make_audio, tone
from integrations.common.adapter import ExportTask, deliver
from integrations.rekordbox.collection import location
from integrations.rekordbox.export import Rekordbox
from integrations.serato.export import Serato
from integrations.traktor.export import Traktor
from tag_tools import tag
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.keys import Notation
from tagger.tags import store


@pytest.fixture
def track(tmp_path):
    path = support.write_music(tmp_path / "one.wav", seconds=0.2)
    return support.synthetic_track(path, "Am", **support.synthetic_rhythm(bpm=120.0))


@pytest.mark.parametrize(
    ("theirs", "notation", "written"),
    [
        ("8A", "camelot", "8A"),
        ("Am", "camelot", "8A"),
        ("", "openkey", "1m"),
        ("8A", "standard", "8A"),
        ("9A", "standard", "Am"),
        ("", "standard", "Am"),
    ],
)
def test_rekordbox_gets_the_key_in_the_djs_notation(theirs, notation, written, track, tmp_path):
    exported, output = tmp_path / "collection.xml", tmp_path / "set.xml"
    exported.write_text(
        f'<DJ_PLAYLISTS><COLLECTION><TRACK Tonality="{theirs}" Location="{location(track.path)}"/>'
        "</COLLECTION></DJ_PLAYLISTS>"
    )
    deliver(Rekordbox(output, exported, notation=Notation(notation)), "Set", [track])
    assert ElementTree.parse(output).find("COLLECTION/TRACK").get("Tonality") == written


def test_the_commands_notation_reaches_rekordbox(tagger, tmp_path):
    song, output = support.write_music(tmp_path / "one.wav", "Am", seconds=6), tmp_path / "set.xml"
    tagger("export", "rekordbox", song, "--notation", "camelot", "-o", output)
    assert ElementTree.parse(output).find("COLLECTION/TRACK").get("Tonality") == "8A"


def test_traktors_lock_is_explained_until_the_track_has_a_gain(track, tmp_path):
    output, collection = tmp_path / "set.nml", tmp_path / "theirs.nml"

    def advice(source, task):
        return " ".join(deliver(Traktor(output, source, task=task), "Set", [track]).advice)

    assert "Auto-Gain" not in advice(None, ExportTask())
    assert "Auto-Gain of 1 track, and the Analysis Lock" in advice(None, ExportTask(cues=True))
    analysed = output.read_bytes().replace(b"<INFO", b'<LOUDNESS ANALYZED_DB="1"/><INFO')
    collection.write_bytes(analysed)
    assert "Auto-Gain" not in advice(collection, ExportTask(cues=True))


@pytest.mark.parametrize(
    ("process", "warned"),
    [("Serato DJ Pro.exe", True), ("Serato DJ Lite", True), ("Serato Studio", False)],
)
def test_a_running_serato_is_pointed_out(process, warned, track, tmp_path, monkeypatch):
    (tmp_path / "_Serato_").mkdir()
    monkeypatch.setattr("psutil.process_iter", lambda: [SimpleNamespace(name=lambda: process)])
    delivery = deliver(Serato(music_folder=tmp_path, dry_run=True), "Set", [track])
    assert ("Serato is running" in " ".join(delivery.advice)) is warned


def test_seratos_grid_starts_a_bar_later_where_its_first_beat_is_cut(tagger, tmp_path, monkeypatch):
    path, given = tmp_path / "no stated delay.m4a", []
    make_audio(path, tone(0.5), "-use_editlist 0")
    rhythm = support.synthetic_rhythm(bpm=120.0) | {"grid": Grid((GridPart(0.02, 120.0),), 1.0)}
    tag(path, support.synthetic_analysis(**rhythm))
    write = store.write_markers

    def recording(path, markers, **options):
        given.append(markers)
        return write(path, markers, **options)

    monkeypatch.setattr(store, "write_markers", recording)
    tagger("export", "serato", path, "--cues", "-o", tmp_path / "set.crate")
    assert struct.unpack_from(">f", given[0].grid, 6) == (
        pytest.approx(2.02 - 2112 / 44100, abs=0.001),
    )
    assert "----:com.serato.dj:beatgrid" in MP4(path)
