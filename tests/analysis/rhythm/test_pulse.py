"""Tempo and grid, on drums whose times are known and that the models were not fitted to."""

from functools import cache

import numpy as np
import pytest
import soxr

import pair_support
from support import REAL_MUSIC, require
from tagger.analysis.rhythm.envelopes import envelopes_of
from tagger.analysis.rhythm.grid import MAX_PARTS
from tagger.analysis.rhythm.model import shipped_rhythm_model
from tagger.analysis.rhythm.pulse import Pulse, find_pulse
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.settings.analysis import AnalysisOptions

TIME = np.arange(RATE // 5) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIME))
SOUNDS = {
    "kick": np.sin(2 * np.pi * (50 * TIME + 4 * (1 - np.exp(-35 * TIME)))) * np.exp(-18 * TIME),
    "thud": np.sin(2 * np.pi * 55 * TIME) * np.exp(-25 * TIME),
    "snare": (0.5 * NOISE + 0.6 * np.sin(2 * np.pi * 190 * TIME)) * np.exp(-25 * TIME),
    "hat": 0.17 * NOISE[::-1] * np.exp(-90 * TIME),
    "click": 0.4 * np.sin(2 * np.pi * 1000 * TIME) * np.exp(-400 * TIME),
    "bell": np.sin(2 * np.pi * 1500 * TIME) * np.exp(-200 * TIME),
    "impulse": 1.0 * (TIME == 0),
}
BEATS, EIGHTHS = range(0, 16, 4), range(0, 16, 2)
MINIMAL = {"kick": BEATS, "hat": (2, 6, 10, 14)}
HOUSE = {"kick": BEATS, "snare": (4, 12), "hat": (2, 6, 10, 14)}
TWO_STEP = {"kick": (0, 10), "snare": (4, 12), "hat": EIGHTHS}
BOOM_BAP = {"kick": (0, 7, 10), "snare": (4, 12), "hat": EIGHTHS}
ROCK = {"kick": (0, 8, 10), "snare": (4, 12), "hat": EIGHTHS}
CHORDS = {"minor": (110, 220, 261.63, 329.63), "major": (196, 246.94, 293.66), "fifth": (65.4, 98)}


def steady(bpm, seconds=40, start=0.3):
    return np.arange(start, seconds, 60 / bpm)


def played(pattern, beats, tatums_per_bar=16, chords=False):
    """Return drums on these beats, the first a downbeat, and perhaps a chord for each bar."""
    tatums = np.interp(np.arange(4 * len(beats) - 3) / 4, np.arange(len(beats)), beats)
    starts = np.rint(tatums * RATE).astype(int)
    samples = np.zeros(starts[-1] + len(TIME))
    for name, places in pattern.items():
        for start in starts[np.isin(np.arange(len(tatums)) % tatums_per_bar, places)]:
            samples[start : start + len(TIME)] += SOUNDS[name]
    if chords:
        bars = np.searchsorted(
            starts[::tatums_per_bar], np.arange(starts[0], len(samples)), "right"
        )
        phase = 2 * np.pi * np.cumsum(np.array([110, 87.3, 130.8, 98])[bars % 4]) / RATE
        samples[starts[0] :] += 0.08 * sum(np.sin(k * phase) for k in (1, 2, 3, 4, 5))
    return samples.astype(np.float32)


def held(hertz, count):
    """Return a chord of sawtooth waves that never changes."""
    cycles = np.outer(hertz, np.arange(count) / RATE)
    return 0.05 * sum(np.sin(2 * np.pi * k * cycles).sum(axis=0) / k for k in range(1, 6))


def pulse_of(samples, **options):
    bpm_range = AnalysisOptions(**options).bpm_range
    return find_pulse(envelopes_of(samples), bpm_range, shipped_rhythm_model())


def misses(known, found):
    """Return the seconds from each known time to the nearest found."""
    return np.abs(np.subtract.outer(known, found)).min(axis=1)


@cache
def music(name):
    require(REAL_MUSIC)
    path = next(REAL_MUSIC.rglob(f"{name}.ogg"))
    return decode.read_audio(path, rate=RATE, seconds=120)[0]


@pytest.mark.parametrize(
    ("pattern", "bpm"),
    [
        *((TWO_STEP, bpm) for bpm in (165, 172, 174, 178, 184)),
        *((BOOM_BAP, bpm) for bpm in (82, 88, 96)),
        *((HOUSE, bpm) for bpm in (118, 128, 150, 175, 183)),
        ({"kick": (0, 6), "snare": (8,), "hat": EIGHTHS}, 140),
    ],
)
def test_tempo_is_counted_as_a_dj_would(pattern, bpm):
    pulse = pulse_of(played(pattern, steady(bpm)))
    assert pulse.bpm == bpm
    assert pulse.other_octave_probability < 0.5


@pytest.mark.parametrize(("bpm_range", "bpm"), [((70, 140), 87), ((200, 400), 348)])
def test_a_range_overrides_the_octave_of_tempo_and_grid(bpm_range, bpm):
    pulse = pulse_of(played(TWO_STEP, steady(174)), bpm_range=bpm_range)
    assert (pulse.bpm, pulse.grid.parts[0].bpm, pulse.other_octave_probability) == (bpm, bpm, 0)


@pytest.mark.parametrize("bpm", [97.31, 120, 128.02, 140])
@pytest.mark.parametrize("sound", ["kick", "thud", "click", "impulse"])
def test_grid_lies_within_2_ms_and_starts_on_the_first_beat(sound, bpm):
    beats = steady(bpm, 60, start=0.4321)
    pulse = pulse_of(played({sound: BEATS}, beats))
    (part,) = pulse.grid.parts
    assert part.start == pytest.approx(beats[0], abs=0.002)
    assert part.bpm == pulse.bpm == pytest.approx(bpm, abs=0.005)
    assert misses(beats, pulse.grid.beats(61)).max() < 0.002


def test_a_downbeat_at_the_very_start_is_kept():
    grid = pulse_of(played(HOUSE, steady(126, start=0), chords=True)).grid
    assert 0 <= grid.parts[0].start < 0.002


@pytest.mark.parametrize("cut_beats", [0.3, 1, 2, 3.5])
@pytest.mark.parametrize(
    ("pattern", "chords"),
    [(HOUSE, True), (BOOM_BAP, False), ({"click": BEATS, "bell": (0,)}, False)],
)
def test_downbeat_is_heard_wherever_the_track_begins(pattern, chords, cut_beats):
    beats = steady(100, start=0)
    cut = round(cut_beats * 0.6 * RATE)
    grid = pulse_of(played(pattern, beats, chords=chords)[cut:]).grid
    assert grid.parts[0].start == pytest.approx(beats[4] - cut / RATE, abs=0.003)


@pytest.mark.parametrize(("first", "second"), [(120, 128), (128, 100), (124, 126), (100, 150)])
def test_a_change_of_tempo_begins_a_part(first, second):
    change = 0.3 + 80 * 60 / first
    beats = np.append(0.3 + np.arange(80) * 60 / first, steady(second, 75, change))
    grid = pulse_of(played(HOUSE, beats, chords=True)).grid
    assert [part.bpm for part in grid.parts] == [first, second]
    assert [part.start for part in grid.parts] == pytest.approx([0.3, change], abs=0.003)


@pytest.mark.parametrize("pause", [0.17, 1.0], ids=["an edit", "half a bar"])
def test_a_jump_of_the_bar_line_begins_a_part(pause):
    half = played(HOUSE, steady(120, 64.1, start=0), chords=True)[: 64 * RATE]
    samples = np.concatenate([half, np.zeros(round(pause * RATE), np.float32), half])
    bars = np.arange(0, 64, 2)
    found = pulse_of(samples).grid.downbeats(130)
    assert np.mean(misses(np.append(bars, bars + 64 + pause), found) < 0.005) > 0.95


@pytest.mark.parametrize("name", ["A New Journey", "Deprecation"])
def test_the_beats_of_real_music_are_found_again_after_a_pause_of_half_a_beat(name):
    samples = music(name)[: 100 * RATE]
    whole = pulse_of(samples).grid
    beats, pause = np.array(whole.beats(99)), whole.parts[0].beat_seconds / 2
    grid = pulse_of(np.insert(samples, 60 * RATE, np.zeros(round(pause * RATE)))).grid
    assert np.mean(misses(beats + pause * (beats > 60), grid.beats(101)) < 0.025) > 0.9


@pytest.mark.parametrize(
    "tempos",
    [112 + 3 * np.sin(np.arange(200) / 14), np.linspace(110, 135, 200)],
    ids=["drummer", "ramp"],
)
def test_parts_follow_a_drifting_tempo(tempos):
    beats = np.cumsum(60 / tempos)
    grid = pulse_of(played(ROCK, beats, chords=True)).grid
    assert 1 < len(grid.parts) <= MAX_PARTS
    assert np.mean(misses(beats, grid.beats(beats[-1] + 1)) < 0.025) > 0.95
    assert misses([part.start for part in grid.parts], beats[::4]).max() < 0.04


@pytest.mark.parametrize(("period", "gentle"), [(5, 0.01), (12.6, 0.02), (20, 0.02)])
@pytest.mark.parametrize(("pattern", "chords"), [(ROCK, True), (MINIMAL, False)])
def test_a_gentle_sway_is_followed_and_a_deeper_one_gets_no_wrong_grid(
    pattern, chords, period, gentle
):
    def share_of_beats_found(depth):
        even = steady(120, 30)
        beats = even + depth * period / (2 * np.pi) * np.sin(2 * np.pi * even / period)
        grid = pulse_of(played(pattern, beats, chords=chords)).grid
        return np.mean(misses(beats, grid.beats(beats[-1] + 1)) < 0.025) if grid else None

    assert share_of_beats_found(gentle) == pytest.approx(1, abs=0.05)
    for depth in (0.03, 0.045, 0.07, 0.12):
        share = share_of_beats_found(depth)
        assert share is None or share >= 0.8, depth


@pytest.mark.parametrize(("bpm", "seconds"), [(90, 20), (110, 40), (120, 10), (128, 30), (135, 60)])
@pytest.mark.parametrize(
    ("pattern", "chord"),
    [(MINIMAL, "minor"), ({"kick": BEATS}, "major"), ({"click": BEATS}, "fifth")],
)
def test_one_beat_looped_over_a_held_chord_gets_its_grid(pattern, chord, bpm, seconds):
    beats = steady(bpm, seconds)
    samples = played(pattern, beats)
    samples += held(CHORDS[chord], len(samples))
    grid = pulse_of(samples).grid
    assert [part.bpm for part in grid.parts] == [bpm]
    assert misses(beats, grid.beats(seconds + 1)).max() < 0.005


@pytest.mark.parametrize(("bpm", "seconds"), [(110, 8), (110, 20), (110, 40), (120, 8), (128, 20)])
def test_a_held_chord_that_flutters_suggests_no_odd_metre(bpm, seconds):
    samples = pair_support.dance(bpm, seconds=seconds, first=0.13).astype(np.float32)
    grid = pulse_of(soxr.resample(samples, pair_support.RATE, RATE)).grid
    assert misses(steady(bpm, seconds, start=0.13), grid.beats(seconds + 1)).max() < 0.005


def test_one_part_lasts_through_a_silent_break():
    samples = played(HOUSE, steady(125, 90), chords=True)
    samples[30 * RATE : 60 * RATE] = 0
    assert [part.bpm for part in pulse_of(samples).grid.parts] == [125]


@pytest.mark.parametrize("backing", ["none", "chords", "held"])
@pytest.mark.parametrize("bpm", [96, 138])
@pytest.mark.parametrize(
    ("tatums", "kicks", "snares"),
    [(12, (0,), (4, 8)), (20, (0, 12), (8, 16)), (14, (0, 8), (4, 12))],
    ids=["3/4", "5/4", "7/8"],
)
def test_no_grid_for_what_is_not_in_four(tatums, kicks, snares, bpm, backing):
    pattern = {"kick": kicks, "snare": snares, "hat": range(0, tatums, 2)}
    samples = played(pattern, steady(bpm), tatums, backing == "chords")
    if backing == "held":
        samples += held(CHORDS["minor"], len(samples))
    assert pulse_of(samples).grid is None


@pytest.mark.parametrize("seconds", [8, 30])
@pytest.mark.parametrize("chord", CHORDS)
def test_no_tempo_or_grid_for_a_held_chord(chord, seconds):
    assert pulse_of(held(CHORDS[chord], seconds * RATE).astype(np.float32)) == Pulse()


def test_no_grid_for_beats_at_random():
    beats = np.cumsum(np.random.default_rng(0).uniform(0.2, 0.9, 100))
    assert pulse_of(played({"kick": BEATS}, beats)).grid is None


@pytest.mark.parametrize("seconds", [0, 0.01, 3, 20])
@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_noise_have_no_pulse(seconds, level):
    noise = np.random.default_rng(0).normal(size=round(seconds * RATE))
    assert pulse_of((level * noise).astype(np.float32)) == Pulse()


def test_any_short_scrap_gives_parts_in_order_or_none():
    random = np.random.default_rng(0)
    for _ in range(40):
        beats = np.cumsum(60 / np.repeat(random.uniform(55, 210, 3), random.integers(2, 40, 3)))
        samples = played(ROCK, beats)[: round(random.uniform(4, 40) * RATE)]
        if grid := pulse_of(samples).grid:
            starts = [part.start for part in grid.parts]
            assert starts == sorted(set(starts))
            assert 0 <= starts[0] <= starts[-1] < len(samples) / RATE


def test_no_tempo_or_grid_for_ambient_music():
    assert pulse_of(music("Chimes They Fade")) == Pulse()


def test_a_slow_waltz_has_a_tempo_though_no_grid():
    pulse = pulse_of(played({"kick": (0,), "snare": (4, 8)}, steady(76, 60), 12))
    assert (pulse.grid, round(pulse.bpm) % 76) == (None, 0)


@pytest.mark.parametrize(("name", "bpm"), [("Nebula", 100), ("Through Space", 115)])
def test_real_music_whatever_its_gain_and_start(name, bpm):
    pulse = pulse_of(music(name))
    (part,) = pulse.grid.parts
    assert part.bpm == pytest.approx(bpm, abs=0.02)
    assert part.start < 0.01  # Both were rendered from the start of a bar.
    for gain in (1e-4, 100):
        scaled = pulse_of(gain * music(name))
        assert scaled.grid.parts[0].start == pytest.approx(part.start, abs=1e-4)
        assert scaled.grid.confidence == pytest.approx(pulse.grid.confidence, abs=1e-3)
    cut = pulse_of(music(name)[5 * RATE :]).grid.parts[0].start + 5
    assert cut == pytest.approx(pulse.grid.nearest_downbeat(cut), abs=0.01)
