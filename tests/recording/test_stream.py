"""The sound of a set. A is on the left and B on the right, so that a mix can be taken apart."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from recording_support import RATE, band, between, clicking, clicks, heard, pitch
from tagger.audio.downmix import to_mono
from tagger.audio.loudness import loudness_db
from tagger.errors import FileError
from tagger.library.catalog.overlap import MixStyle, Overlap
from tagger.recording import pieces
from tagger.recording.faders import track_gain
from tagger.recording.schedule import Entry, length_of, schedule
from tagger.recording.stream import arrange, blocks
from tagger.settings.criteria import Criteria
from tagger.workflows.set_playing import plays_of
from tagger.workflows.sets import plan_of

BLEND = Overlap(4.0, 0.0, 16)


@pytest.fixture(scope="module")
def a(tmp_path_factory):
    return clicking(tmp_path_factory.mktemp("a") / "a.wav", side=0)


@pytest.fixture(scope="module")
def blended(a, tmp_path_factory):
    """A at 120 BPM into a far quieter B at 123, from 4 to 12 s."""
    path = tmp_path_factory.mktemp("b") / "b.wav"
    b = clicking(path, [(0.0, 123.0)], seconds=24, side=1, gain=0.3)
    plays = arrange([Entry(a), Entry(b, BLEND)])
    return plays, heard(plays)


def assert_together(samples, start, end, count):
    left, right = (clicks(between(side, start, end)) for side in samples)
    assert len(left) == count
    assert right == pytest.approx(left, abs=0.003)


def test_b_is_on_as_beats_and_then_eases_to_its_own_tempo(blended):
    plays, samples = blended
    assert_together(samples, 4.75, 11.25, 13)
    bpm = 60 / np.diff(clicks(between(samples[1], 10.25, 27)))
    assert (bpm[0], bpm[-1]) == pytest.approx((120, 123), abs=0.4)
    assert np.abs(np.diff(bpm)).max() < 1
    assert samples.shape[1] == round(length_of(plays) * RATE)


def test_what_is_not_stretched_is_only_turned_up_or_down(blended, monkeypatch):
    monkeypatch.setattr(pieces, "_PIECE_SAMPLES", 60_000)  # So that there are joins.
    plays, samples = blended
    opener, closer = (
        soundfile.read(p.track.path)[0].T * track_gain(p.track, p.width_db) for p in plays
    )
    assert np.abs(heard(plays, 0.1, 3.9) - between(opener, 0.1, 3.9)).max() < 1e-6
    assert np.abs(samples[:, -3 * RATE : -RATE] - closer[:, -3 * RATE : -RATE]).max() < 1e-6


def test_joins_do_not_click(blended):
    _, samples = blended
    assert np.abs(band(samples.sum(axis=0), 12_000, 22_000)[RATE:-RATE]).max() < 0.003


def test_tracks_are_equally_loud(blended):
    _, samples = blended
    for start in (0, 13):
        stereo = between(samples, start, start + 4)
        assert loudness_db(stereo, RATE) == pytest.approx(-14, abs=0.7)


@pytest.mark.parametrize("right", [(1, 0), (0, 1), (0, 0), (-1, 0)], ids=str)
def test_wide_music_is_no_louder_than_narrow(tmp_path, right):
    track = clicking(tmp_path / "a.wav", seconds=4)
    white = np.random.default_rng(0).normal(0, 0.05, (2, 4 * RATE))
    noises = np.array([band(each, 100, 4000) for each in white])
    stereo = np.array([noises[0], right @ noises], np.float32)
    soundfile.write(track.path, stereo.T, RATE)
    stored = replace(track.analysis, loudness_db=loudness_db(to_mono(stereo)[None], RATE))
    track = replace(track, analysis=stored)
    (play,) = arrange([Entry(track)])
    assert loudness_db(heard([play]), RATE) == pytest.approx(-14, abs=0.3)
    (in_app,) = plays_of(plan_of([track], Criteria()), keylock=True)
    assert in_app.width_db == play.width_db


def test_the_bass_changes_hands_on_the_middle_bar_line(blended):
    _, samples = blended
    for side, expected in zip(samples, ([1, 1, 0, 0], [0, 0, 1, 1]), strict=True):
        bass = band(side, 0, 150)
        levels = np.array([between(bass, at, at + 0.2).std() for at in (5, 7.7, 8.05, 11)])
        assert levels / levels.max() == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize(("side", "silent", "swap"), [(0, (6, 14), 6), (1, (0, 8), 12)])
def test_the_bass_is_not_handed_to_a_track_that_has_none(tmp_path, side, silent, swap):
    tracks = [clicking(tmp_path / f"{name}.wav") for name in "ab"]
    samples = soundfile.read(tracks[side].path)[0]
    between(samples, *silent)[:] = between(band(samples, 300, 20_000), *silent)
    soundfile.write(tracks[side].path, samples, RATE)
    assert arrange([Entry(tracks[0]), Entry(tracks[1], BLEND)])[1].fade_in.bass_swap == swap


@pytest.mark.parametrize(
    ("parts", "overlap", "rate", "every"),
    [
        ([(0.0, 236.0)], Overlap(4.0, 0.0, 16, 2.0), 48000, (1, 2)),
        ([(0.0, 61.0)], Overlap(4.0, 0.0, 4, 0.5), 22050, (2, 1)),
        ([(0.0, 125.0), (1.92, 116.0)], Overlap(4.0, 0.0, 8), 96000, (1, 1)),
    ],
    ids=["double time", "half time", "two parts"],
)
def test_other_grids_and_rates_stay_on_the_beat(a, tmp_path, parts, overlap, rate, every):
    b = clicking(tmp_path / "b.wav", parts, seconds=6, side=1, rate=rate)
    left, right = map(clicks, heard(schedule([Entry(a), Entry(b, overlap)]), 4.85, 7.35))
    assert len(left) == 5
    assert right[:: every[1]] == pytest.approx(left[:: every[0]], abs=0.003)


def test_a_grid_that_is_off_the_drums_is_nudged(a, tmp_path):
    entries = [Entry(a), Entry(clicking(tmp_path / "b.wav", side=1, late=0.024), BLEND)]
    assert_together(heard(arrange(entries), 0, 12), 4.75, 11.25, 13)
    left, right = map(clicks, heard(schedule(entries), 6.25, 9.25))
    assert right - left == pytest.approx(0.024, abs=0.002)


def test_the_nudge_follows_a_drummer_who_wanders(tmp_path):
    sway = 0.018 * np.sin(2 * np.pi * np.arange(32) / 32)  # No straight line comes within 10 ms.
    a = clicking(tmp_path / "a.wav", seconds=17, side=0)
    b = clicking(tmp_path / "b.wav", seconds=17, side=1, late=sway)
    mix = heard(arrange([Entry(a), Entry(b, Overlap(0.0, 0.0, 32))]), 0.75, 15.25)
    left, right = map(clicks, mix)
    assert len(left) == 29
    assert right == pytest.approx(left, abs=0.008)


@pytest.mark.parametrize(
    ("keylock", "semitones", "expected"), [(True, 0, 0), (False, 0, -0.845), (True, 1, 1)]
)
def test_pitch_follows_the_shift_and_without_key_lock_the_speed(
    a, tmp_path, keylock, semitones, expected
):
    b = clicking(tmp_path / "b.wav", [(0.0, 126.0)], side=1)
    samples = heard(schedule([Entry(a), Entry(b, BLEND, semitones)], keylock=keylock), 7.25, 9.25)
    assert pitch(samples[1]) == pytest.approx(expected, abs=0.03)
    assert_together(samples, 0, 2, 4)


def test_a_shifted_track_keeps_its_pitch_and_its_beats_to_the_end(a):
    samples = heard(schedule([Entry(a, None, -1)]))[0]
    assert clicks(samples[RATE // 4 :]) == pytest.approx(np.arange(0.25, 13.5, 0.5), abs=0.003)
    assert pitch(between(samples, 12, 13.5)) == pytest.approx(-1, abs=0.03)


@pytest.mark.parametrize(("style", "beats"), [(MixStyle.CUT, 1), (MixStyle.FADE, 8)])
def test_a_cut_or_a_fade_leaves_both_at_their_own_speed(a, tmp_path, style, beats):
    b = clicking(tmp_path / "b.wav", [(0.0, 150.0)], side=1)
    if style is MixStyle.FADE:
        b = replace(b, analysis=replace(b.analysis, grid=None))
    left, right = heard(schedule([Entry(a), Entry(b, Overlap(4.0, 0.8, beats, 1, style))]), 0, 9)
    assert not between(left, 4.01 + 0.4 * beats, 9).any()
    assert not between(right, 0, 3.9).any()
    first = 4.0 if style is MixStyle.CUT else 4.4
    assert clicks(right) == pytest.approx(np.arange(first, 8.9, 0.4), abs=0.001)


def test_a_mono_track_plays_on_both_sides(tmp_path):
    left, right = heard(schedule([Entry(clicking(tmp_path / "mono.wav", seconds=2))]))
    assert left.any()
    assert (left == right).all()


def test_width_is_measured_on_what_is_left_of_a_short_file(a):
    longer = replace(a, analysis=replace(a.analysis, duration=60.0, sound_end=60.0))
    assert arrange([Entry(longer)])[0].width_db == pytest.approx(3, abs=0.1)


def test_a_track_that_ends_early_is_named_and_no_thread_is_left(a):
    longer = replace(a, analysis=replace(a.analysis, duration=60.0))
    threads = threading.active_count()
    with pytest.raises(FileError, match=r"a\.wav: its audio cannot be decoded at 0:14"):
        list(blocks(schedule([Entry(longer)]), RATE))
    assert threading.active_count() == threads
