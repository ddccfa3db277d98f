"""The Python API gives what the commands give, and prints nothing."""

import json

import numpy as np
import pytest
import soundfile

import tagger
from support import music, run_process, run_tagger, write_music


@pytest.fixture
def library(tmp_path):
    for name, key in {"one": "Am", "two": "Em", "three": "Ebm", "four": "Bm"}.items():
        write_music(tmp_path / "music" / f"{name}.wav", key, seconds=10 + len(key) + len(name) * 3)
    assert run_tagger("retag", tmp_path / "music").returncode == 0
    return tmp_path / "music"


def printed(*arguments):
    return [json.loads(line) for line in run_tagger(*arguments, "--json").stdout.splitlines()]


def as_printed(steps):
    return [(str(step.track.path), step.score and round(step.score, 4)) for step in steps]


def test_suggest_order_and_match_agree_with_the_commands(library, capfd):
    steps = tagger.suggest("one", limit=2, metric="cosine", max_shift=1)
    rows = printed("suggest", "one", "--limit", 2, "--metric", "cosine", "--max-shift", 1)
    assert as_printed(steps) == [(row["path"], row["score"]) for row in rows]
    assert len(steps) == 2

    steps = tagger.order(library, first=library / "four.wav")
    rows = printed("order", library, "--first", "four")
    assert as_printed(steps) == [(row["path"], row["score"]) for row in rows]
    assert (len(steps), steps[0].track.name, steps[0].score) == (4, "four", None)

    found = tagger.match(library / "one.wav", "three", beats=8)
    assert [found.shift_semitones] == [
        row["shift_semitones"] for row in printed("match", "one", "three", "--beats", 8)
    ]
    assert found.shift_semitones != 0
    assert capfd.readouterr() == ("", "")


def test_export_keeps_the_order_of_steps_and_tells_what_it_left_out(library, tmp_path, capfd):
    steps, output = tagger.order(library), tmp_path / "set.m3u8"
    shuffled = [steps[number] for number in (2, 0, 3, 1)]
    tagger.export("m3u8", shuffled, output=output)
    lines = [line for line in output.read_text("utf-8-sig").splitlines() if line[0] != "#"]
    assert lines == [str(step.track.path) for step in shuffled]

    done = tagger.export("rekordbox", [library, library / "gone.wav"], output=tmp_path / "a.xml")
    assert (done.name, done.written, list(done.places)) == ("a", 4, [tmp_path / "a.xml"])
    assert list(done.tracks) == [step.track for step in steps]
    assert [error.path.name for error in done.left_out] == ["gone.wav"]
    with pytest.raises(tagger.TaggerError, match="no track"):
        tagger.export("m3u8", [], output=output)

    with pytest.raises(tagger.FileError, match=r"gone\.wav"):
        tagger.order([library, library / "gone.wav"])
    failed = []
    assert tagger.order([library, library / "gone.wav"], on_error=failed.append) == steps
    assert len(failed) == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "flags", [{"metric": "x"}, {"window": "x"}, {"max_shift": 7}, {"limit": 0}]
)
def test_a_wrong_option_is_a_value_error(tmp_path, flags):
    with pytest.raises(ValueError, match=r"(?i)" + next(iter(flags))):
        tagger.suggest(write_music(tmp_path / "a.wav", seconds=4), **flags)


def test_an_array_is_heard_as_its_file_is(tmp_path):
    path = write_music(tmp_path / "a.wav", "F#m", bpm=126, cents=20)
    whole, rate = soundfile.read(path, dtype="int16")
    mono, expected = whole / 32768, tagger.analyze(path)
    for samples in (whole, mono, np.stack([mono, mono]), np.column_stack([mono, -mono])):
        found = tagger.analyze_samples(samples, rate)
        assert (str(found.key), found.duration) == ("F#m", expected.duration)
        assert (found.bpm, found.tuning_cents, found.loudness_db) == pytest.approx(
            (expected.bpm, expected.tuning_cents, expected.loudness_db), abs=0.1
        )


@pytest.mark.parametrize("samples", [[], np.zeros(50_000), np.full(50_000, np.nan)])
def test_an_array_without_sound_has_no_key(samples):
    found = tagger.analyze_samples(samples, 8000)
    assert (found.key, found.bpm) == (None, None)


@pytest.mark.parametrize(("samples", "rate"), [(np.ones((2, 2, 9)), 8000), (music(seconds=1), 0)])
def test_an_array_that_is_no_audio_is_refused(samples, rate):
    with pytest.raises(ValueError, match="must be"):
        tagger.analyze_samples(samples, rate)


def test_retag_keeps_the_choices_that_a_file_was_tagged_with(tmp_path):
    path = write_music(tmp_path / "a.wav", bpm=120)
    track = tagger.retag(path, bpm_range=(150, 300), key_method="krumhansl")
    content = path.read_bytes()
    assert track.bpm == pytest.approx(240, abs=1)
    assert tagger.retag(path) == track
    assert path.read_bytes() == content
    assert tagger.retag(path, bpm_range=(70, 140)).bpm == pytest.approx(120, abs=0.5)
    with pytest.raises(ValueError, match="bpm_range"):
        tagger.retag(path, bpm_range=(180, 90))


def test_the_names_and_the_version_are_listed():
    assert set(dir(tagger)) == {*tagger.__all__, "__version__"}
    assert run_process("--version").stdout == f"tagger {tagger.__version__}\n"
