"""Beat grids and partials."""

import logging

import numpy as np
import pytest
import soxr

from pair_support import RATE, dance, drums, even_beats, pad
from support import REAL_MUSIC, require
from tagger.analysis.rhythm.envelopes import envelopes_of
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.audio import lazy_librosa
from tagger.audio.decode import read_audio
from tagger.audio.spectrum import RATE as ANALYSIS_RATE
from tagger.pair import drift
from tagger.pair.beats import Beats, find_beats
from tagger.pair.partials import strongest_partials


def heard(samples):
    return soxr.resample(samples.astype(np.float32), RATE, ANALYSIS_RATE)


def worst_error(found, truth):
    return np.abs(truth[2:-2, None] - found).min(axis=1).max()


@pytest.mark.parametrize("seed", range(6))
def test_the_grid_lies_on_the_kicks_though_the_tempo_was_rounded(seed):
    random = np.random.default_rng(seed)
    bpm, first = random.uniform(80, 175), random.uniform(0, 0.4)
    found = find_beats(heard(dance(bpm, first=first)), round(bpm))
    assert worst_error(found.times, even_beats(bpm, 20, first)) < 0.008


def wandering(depth):
    beats = even_beats(120, 29, 0.3)
    beats += depth * np.sin(beats * 0.5)
    return beats, heard(drums(beats, 30) + pad(0, 30))


@pytest.mark.parametrize(("depth", "tolerance"), [(0.02, 0.015), (0.09, 0.01), (0.25, 0.01)])
def test_a_wandering_tempo_is_followed_on_the_kicks(depth, tolerance):
    beats, samples = wandering(depth)
    assert worst_error(find_beats(samples, 120).times, beats) < tolerance


def test_a_stored_grid_gives_way_only_to_a_beat_that_drifts_off_it():
    stored = Beats.of(Grid((GridPart(0.3, 120.0),), 0.6), 30)
    assert find_beats(wandering(0)[1], 120, stored) is stored
    beats, samples = wandering(0.09)
    assert worst_error(find_beats(samples, 120, stored).times, beats) < 0.01


@pytest.mark.parametrize("pickup", range(4))
def test_bars_begin_where_the_chord_changes(pickup):
    bars = np.concatenate([pad(root, 2) for root in (0, 5, 3, 7) * 3])
    samples = (bars + drums(even_beats(120, 24), 24))[pickup * RATE // 2 :]
    found = find_beats(heard(samples), 120)
    assert (found.downbeats[1] + pickup / 2 + 1) % 2 == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", ["Nebula", "Through Space"])
def test_real_tracks_have_the_grid_that_they_were_sequenced_on(name):
    require(REAL_MUSIC)
    bpm = {"Nebula": 100, "Through Space": 115}[name]
    samples = read_audio(REAL_MUSIC / f"{name}.ogg", rate=ANALYSIS_RATE, start=60, seconds=30)
    assert worst_error(find_beats(samples[0], bpm).times, even_beats(bpm, 30)) < 0.012


def test_noise_silence_and_a_moment_have_no_beats():
    noise = np.random.default_rng(0).normal(size=15 * RATE)
    assert [find_beats(heard(x), 120) for x in (noise, 0 * noise, dance()[:RATE])] == [None] * 3


def test_noise_is_not_tracked():
    noise = np.random.default_rng(0).normal(size=30 * RATE)
    assert drift.follow(envelopes_of(heard(noise)), 120) is None


def test_the_swells_of_an_ambient_piece_are_no_beats():
    require(REAL_MUSIC)
    samples = read_audio(REAL_MUSIC / "lose/Chimes They Fade.ogg", rate=ANALYSIS_RATE)[0]
    # Not at 90 BPM: many of its chimes were sequenced on that beat.
    assert [find_beats(samples, bpm) for bpm in (105, 120)] == [None, None]


def test_beats_go_on_beyond_both_ends():
    beats = Beats(np.array([1, 1.4, 2]), np.array([1]))
    assert beats.at([-1, 0.5, 4]) == pytest.approx([0.6, 1.2, 3.2])


def test_partials_are_the_twenty_strongest_under_five_kilohertz():
    time = np.arange(ANALYSIS_RATE) / ANALYSIS_RATE
    hertz, amplitudes = np.linspace(61.7, 4800, 25), np.linspace(0.5, 0.02, 25)
    samples = amplitudes @ np.sin(2 * np.pi * np.outer(hertz, time)) + np.sin(10400 * np.pi * time)
    found = strongest_partials(samples.astype(np.float32), np.array([0.25, 0.375, 0.5]))
    assert found.hertz == pytest.approx(np.tile(hertz[:20], (2, 1)), abs=0.15)
    assert found.amplitudes == pytest.approx(np.tile(amplitudes[:20], (2, 1)), rel=0.05)


def test_a_long_import_says_why(monkeypatch, caplog):
    def compile_until_explained(name):
        deadline = lazy_librosa.time.monotonic() + 60
        while not caplog.records and lazy_librosa.time.monotonic() < deadline:
            pass

    monkeypatch.setattr(lazy_librosa, "_WARM_SECONDS", 0.01)
    with caplog.at_level(logging.WARNING), monkeypatch.context() as patch:
        patch.setattr(lazy_librosa.importlib, "import_module", compile_until_explained)
        lazy_librosa.librosa_module.__wrapped__("beat")
    assert "first run" in caplog.text
