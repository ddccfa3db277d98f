"""`export serato --cues` from the command line, and what real Mixxx makes of the files."""

import os
from dataclasses import replace

import pytest
from mutagen.id3 import ID3
from serato_tools.track_beatgrid import TrackBeatgrid
from serato_tools.track_cues_v2 import TrackCuesV2

import clicks
from audio_files import make_audio, tone
from integrations.common.cues.offsets import offset
from integrations.mixxx import beats
from integrations.registry import Program
from mixxx_support import Library, scan_in_mixxx
from support import synthetic_analysis, synthetic_rhythm
from tag_tools import sample, tag
from tagger.analysis.structure.result import Cue
from tagger.audio.lead_in import read_lead_in
from tagger.keys import Notation
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.settings.values import EnergyField, PlaylistExport, Settings
from tagger.workflows.refresh import refresh_exports

ANALYSIS = synthetic_analysis(**synthetic_rhythm(bpm=120.0))
NAMES = ["Start", "Intro end", "Drop", "Breakdown", "Outro"]


@pytest.fixture
def music(tmp_path, tagger):
    """Three indexed files, of which Serato has marked one and can be given cues in another."""
    (folder := tmp_path / "music").mkdir()
    make_audio(folder / "new.mp3", tone(0.5))
    for name in ("mediafile-full.ogg", "mm-issue-406-geob.mp3"):
        sample(name, folder)
    for path in folder.iterdir():
        tag(path, ANALYSIS)
    tagger("retag", folder)
    return folder


@pytest.fixture
def export(music, tagger):
    def run(*flags):
        return tagger("export", "serato", music, "-o", music.parent / "set.crate", *flags).output

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def cues_in(path):
    entries = TrackCuesV2(ID3(path)["GEOB:Serato Markers2"].data).entries
    return {each.name: each.position for each in entries if each.NAME == "CUE"}


def test_cues_are_shown_written_refreshed_and_removed(music, export):
    before, new = contents(music), music / "new.mp3"
    shown = export("--cues", "--dry-run")
    assert "new.mp3: add grid, Start 0:00 (pad 1), Intro end 0:32 (pad 2)" in shown
    assert (contents(music), contents(music.parent)) == (before, {})

    said = export("--cues")
    assert "1 of 3 tracks changed" in said
    assert "1 track: left alone, because Serato or you" in said
    assert "1 track: only MP3, AIFF, WAV, FLAC and M4A files" in said
    assert [name for name, data in contents(music).items() if data != before[name]] == ["new.mp3"]
    later = 2257 / 44100  # The silent first frame and the encoder's delay, which FFmpeg leaves out.
    times = [round(1000 * (cue.start + later)) for cue in ANALYSIS.cues]
    assert cues_in(new) == dict(zip(NAMES, times, strict=True))
    first, last, _ = TrackBeatgrid(ID3(new)["GEOB:Serato BeatGrid"].data).entries
    assert (*first, *last) == pytest.approx((0.25 + later, 356, 178.25 + later, 120))
    assert "0 of 3 tracks changed" in export("--cues")

    tag(new, synthetic_analysis(**synthetic_rhythm(bpm=120.0, start=0.75)))
    assert "1 of 3 tracks changed" in export("--cues")
    assert cues_in(new)["Start"] == times[0] + 500
    tag(new, ANALYSIS)
    (music.parent / "set.crate").unlink()
    assert "Removed 1 grid, 5 hot cues" in export("--remove")
    assert (contents(music), contents(music.parent)) == (before, {})


def test_the_index_and_the_dates_keep_step(music, export, tagger_home):
    (tagger_home / "settings.toml").write_text("keep_dates = true")
    new = music / "new.mp3"
    date = new.stat().st_mtime_ns
    export("--cues")
    assert (list(cues_in(new)), new.stat().st_mtime_ns) == (NAMES, date)
    with Index() as index:
        assert index.look_up(new)[1].stamp == scan.look_at(new).stamp


@pytest.mark.parametrize("obstacle", ["write_tags is false", "read-only"])
def test_files_that_are_not_to_be_written_stay_in_the_crate(music, export, tagger_home, obstacle):
    before = contents(music)
    if obstacle == "read-only":
        os.chmod(music / "new.mp3", 0o444)
    else:
        (tagger_home / "settings.toml").write_text("write_tags = false")
    said = export("--cues")
    assert (obstacle in said, '"set", 3 tracks' in said, contents(music)) == (True, True, before)


def test_the_watcher_gives_cues_but_not_to_a_restored_file(music, tagger, monkeypatch):
    playlist = PlaylistExport(Program.SERATO, music.parent / "set.crate", paths=(music,))
    settings, new = Settings(cues=True, playlists=(playlist,)), music / "new.mp3"
    refresh_exports(settings)
    assert list(cues_in(new)) == NAMES
    tagger("restore", new)
    restored = new.read_bytes()
    assert b"Serato" not in restored
    monkeypatch.setattr("tagger.analysis.pipeline.analyze_file", lambda *_: ANALYSIS)
    assert "3 tracks" in refresh_exports(settings)[0]
    assert new.read_bytes() == restored


def test_the_setting_labels_files_without_decoding_them(music, tagger, tagger_home, decoded):
    before = contents(music)
    (tagger_home / "settings.toml").write_text('energy_field = "comment"')
    tagger("retag", music)
    assert str(ID3(music / "new.mp3")["COMM::eng"]) == "Am - Energy 6"
    (tagger_home / "settings.toml").unlink()
    tagger("retag", music)
    assert (contents(music), decoded) == (before, [])


def test_real_mixxx_imports_cues_grid_and_label(tmp_path, tagger):
    files = clicks.write_all(tmp_path / "music")
    rhythm = synthetic_rhythm(clicks.BPM, clicks.SECONDS, clicks.FIRST)
    kinds = [cue.kind for cue in ANALYSIS.cues]
    chosen = ["lavc", "lavc vbr 48k", "bare", "lame", "aiff", "flac 96k", "aac", "alac"]
    wanted = {}
    for number, (name, path) in enumerate(files.items()):
        if name not in chosen:
            path.unlink()
            continue
        # Both fewer and more cues than the five that MP4 holds twice.
        times = [clicks.FIRST + 0.5 * beat for beat in range(3 if name == "alac" else 8)]
        analysis = replace(synthetic_analysis(**rhythm), cues=tuple(map(Cue, times, kinds * 2)))
        place = list(EnergyField)[number % 2]
        tag(path, analysis, notation=Notation.CAMELOT, energy_field=place)
        wanted[path] = place, [t + offset(Program.MIXXX, read_lead_in(path)) for t in times]
    tagger("export", "serato", tmp_path / "music", "--cues", "-o", tmp_path / "set.crate")
    scan_in_mixxx(mixxx := Library(tmp_path / "mixxx"), tmp_path / "music")
    for path, (place, times) in wanted.items():
        ((track, rate, label, *grid),) = mixxx.sql(
            f"SELECT library.id, samplerate, {place}, beats, beats_version FROM library "
            "JOIN track_locations ON track_locations.id = library.location WHERE filename = ?",
            path.name,
        )
        # Mixxx takes the unset slots of MP4, in Serato's own files too, for cues after 50 days.
        query = (
            "SELECT position / 2.0 / ? AS start, label FROM cues "
            "WHERE track_id = ? AND hotcue >= 0 AND start < 4e6"
        )
        starts, names = zip(*mixxx.sql(f"{query} ORDER BY hotcue", rate, track), strict=True)
        assert starts == pytest.approx(times, abs=0.002), path.name
        assert (list(names[:3]), label) == (NAMES[:3], "8A - Energy 6"), path.name
        found = beats.read(beats.StoredGrid(*grid), rate)
        assert [found.nearest_beat(time) for time in times] == pytest.approx(times, abs=0.002)
        assert found.parts[0].bpm == pytest.approx(clicks.BPM, abs=0.05)
