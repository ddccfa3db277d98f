"""The findings of the DAFx-02 paper, and the window that slides over a file."""

import json
import tracemalloc

import numpy as np
import pytest
import soundfile

from support import run_tagger
from tagger.models.auditory import RATE
from tagger.pair.consonance import mean_consonance, readings

TIME = np.arange(RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=RATE)


def pure(hertz):
    return np.sin(2 * np.pi * hertz * TIME)


def harmonic(hertz, lowest=1):
    return sum(pure(n * hertz) / n for n in range(lowest, int(RATE / 2 / hertz)))


def missing_fundamental(hertz):
    return harmonic(hertz, lowest=4)


def comb_filtered(hertz):
    return NOISE + np.roll(NOISE, round(RATE / hertz))


def heard(samples):
    (reading,) = readings([samples.astype(np.float32)], 2)
    return reading


@pytest.mark.parametrize("hertz", [220, 311, 440])
@pytest.mark.parametrize("tone", [pure, harmonic, missing_fundamental, comb_filtered])
def test_the_four_kinds_of_tone_have_their_pitch(tone, hertz):
    assert heard(tone(hertz)).pitch_hertz == pytest.approx(hertz, rel=0.006)


def test_noise_has_no_pitch_and_little_consonance():
    assert heard(NOISE).pitch_hertz is None
    assert heard(NOISE).consonance == pytest.approx(48, abs=1)
    assert heard(pure(440)).consonance == pytest.approx(99, abs=1)


def test_pure_tones_are_least_consonant_near_a_quarter_of_a_critical_band():
    critical_band = 115
    scores = {gap: heard(pure(440) + pure(440 + gap)).consonance for gap in range(0, 125, 5)}
    worst = min(scores, key=scores.get)
    assert worst / critical_band == pytest.approx(0.25, abs=0.06)
    assert scores[0] > scores[10] > scores[worst] < scores[60] < scores[120]


def test_just_fifth_beats_tempered_fifth_beats_tritone():
    just, tempered, tritone = (
        heard(harmonic(440) + harmonic(440 * ratio)).consonance
        for ratio in (1.5, 2 ** (7 / 12), 2**0.5)
    )
    assert just > tempered + 3 > tritone + 6


def test_gain_and_offset_make_no_difference():
    sound = (harmonic(220) + harmonic(233)).astype(np.float32)
    assert mean_consonance(sound / 300 + 0.1) == pytest.approx(mean_consonance(sound), abs=0.05)


def test_block_size_makes_no_difference():
    sound = np.concatenate([NOISE, pure(300), NOISE]).astype(np.float32)
    assert list(readings(np.array_split(sound, 57), 1)) == list(readings([sound], 1))


def test_memory_does_not_grow_with_the_stream():
    def peak_bytes(seconds):
        tracemalloc.start()
        for _ in readings((NOISE.astype(np.float32) for _ in range(seconds)), 2):
            pass
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(30) < peak_bytes(5) + 200_000


def test_the_command_follows_a_file_through_time(tmp_path):
    fifth, clash = (harmonic(220) + harmonic(other) for other in (330, 233))
    soundfile.write(tmp_path / "t.wav", np.r_[fifth, fifth, 0 * TIME, 0 * TIME, clash] / 5, RATE)
    done = run_tagger("consonance", tmp_path / "t.wav", "--window", "1", "--json")
    windows = {row["start"]: row for row in map(json.loads, done.stdout.splitlines())}
    assert list(windows) == [n / 2 for n in range(9)]
    assert windows[0]["pitch_hz"] == pytest.approx(110, rel=0.01)
    assert windows[2.5] == {"start": 2.5, "end": 3.5, "consonance": None, "pitch_hz": None}
    assert windows[0]["consonance"] > windows[4]["consonance"] + 10
    text = run_tagger("consonance", tmp_path / "t.wav", "--window", "1").stdout
    assert all(word in text for word in ("110.0 Hz (A2)", "silence", "Mean consonance"))


@pytest.mark.parametrize(
    ("samples", "status", "cause"), [(0 * TIME, 0, "silent"), (pure(440)[:999], 1, "too short")]
)
def test_the_command_names_why_there_is_no_measure(tmp_path, samples, status, cause):
    soundfile.write(tmp_path / "t.wav", samples, RATE)
    done = run_tagger("consonance", tmp_path / "t.wav")
    assert (done.returncode, cause in done.stderr) == (status, True)
