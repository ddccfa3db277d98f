"""Where to mix, by how much to shift, and refining suggestions."""

from dataclasses import replace

import numpy as np
import pytest

from pair_support import RATE, dance, drums, even_beats, pad, track_of
from support import REAL_MUSIC, require
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Section
from tagger.audio import decode
from tagger.errors import FileError, UsageError
from tagger.keys import ALL_KEYS, Key
from tagger.models.roughness import Partials
from tagger.pair.match import match_tracks
from tagger.pair.options import MatchOptions, Method
from tagger.pair.refine import roughnesses
from tagger.pair.shifts import SHIFTS, key_match_shift, roughness_curve


@pytest.fixture(scope="module")
def make(tmp_path_factory):
    return lambda samples: track_of(tmp_path_factory.mktemp("pair") / "track.wav", samples)


@pytest.fixture(scope="module")
def a(make):
    return make(dance(120))


@pytest.fixture(scope="module")
def b(make):
    return make(dance(126, semitones=1.375))


def test_the_shift_brings_b_into_unison(a, b):
    found = match_tracks(a, b)
    assert found.best.semitones == -1.375
    assert found.best.roughness < min(found.unshifted.roughness, found.key_match.roughness)
    assert found.best.commonality > 0.9
    assert found.speed == pytest.approx(120 / 126, abs=1e-3)
    assert found.a.partials.hertz.shape == found.b.partials.hertz.shape == (64, 20)
    assert found.notes == []


@pytest.mark.parametrize(("name", "cents"), [("Nebula", 43), ("Coherence", -130)])
def test_a_real_track_undoes_the_mistuning_of_its_copy(make, name, cents):
    require(REAL_MUSIC)
    original, copy = (
        make(decode.read_audio(REAL_MUSIC / f"{name}.ogg", rate=rate, start=60, seconds=60))
        for rate in (RATE, round(RATE / 2 ** (cents / 1200)))
    )
    assert match_tracks(original, copy).best.semitones == pytest.approx(-cents / 100, abs=0.125)


def test_levelling_removes_the_pull_towards_high_shifts():
    hertz = np.exp(np.random.default_rng(0).uniform(np.log(40), np.log(900), (2, 400, 20)))
    noises = [Partials(each, each**-0.5) for each in hertz]
    curve = roughness_curve(*noises)
    assert curve.raw[0] > 1.05 * curve.raw[-1]
    assert np.ptp(curve.ranked) < 0.15 * np.ptp(curve.raw)
    assert np.array_equal(roughness_curve(*noises, keep_trend=True).ranked, curve.raw)


@pytest.mark.parametrize("limit", [0, 0.3, 1, 2])
def test_the_limit_holds_and_no_shift_is_never_beaten_by_worse(a, b, limit):
    found = match_tracks(a, b, MatchOptions(max_shift=limit))
    assert all(abs(shift.semitones) <= limit for shift in found.candidates)
    assert found.best.roughness <= found.unshifted.roughness


def test_the_combination_ranks_the_same_dips_by_its_own_score(a, b):
    rough, combined = (match_tracks(a, b, MatchOptions(method=each)) for each in Method)
    assert set(rough.candidates) == set(combined.candidates)
    assert np.all(np.diff([shift.roughness for shift in rough.candidates]) >= 0)
    assert np.all(np.diff([shift.combined for shift in combined.candidates]) <= 0)
    assert {shift.semitones for shift in rough.candidates} == set(SHIFTS[rough.curve.is_dip])


@pytest.mark.parametrize(
    ("first", "second", "semitones"),
    [("Am", "Am", 0), ("Am", "C", 0), ("Am", "Em", 0), ("Am", "Bbm", -1), ("Am", "D", -2)],
)
def test_key_match_is_the_smallest_shift_that_fits_the_wheel(first, second, semitones):
    a, b = Key.parse(first), Key.parse(second)
    assert key_match_shift(a, b) == semitones


def test_key_match_always_lands_on_a_camelot_neighbour():
    landed = {key.transposed(key_match_shift(Key.parse("8A"), key)).camelot for key in ALL_KEYS}
    assert landed == {"7A", "8A", "9A", "8B"}


def test_phrases_are_late_in_a_and_early_in_b_and_skip_the_drums(make):
    notes = np.concatenate([np.zeros(20 * RATE), pad(0, 50), np.zeros(20 * RATE)])
    track = make(drums(even_beats(120, 90), 90) + notes)
    found = match_tracks(track, track)
    assert 47 < found.a.start < found.a.end < 72
    assert 18 < found.b.start < 35


def test_the_phrase_whose_harmony_fits_is_proposed(make, a):
    cluster = pad(0, 12, chord=(-11, 1, 6, 11, 14))
    notes = np.concatenate([cluster, pad(0, 12), cluster, cluster, cluster])
    found = match_tracks(a, make(drums(even_beats(120, 60), 60) + notes), MatchOptions(max_shift=0))
    assert 11 < found.b.start < 17


def with_rhythm(track, **changes):
    return replace(track, analysis=replace(track.analysis, **changes))


def test_the_stored_grid_is_obeyed_and_not_found_again(a, b):
    moved = with_rhythm(a, grid=Grid((GridPart(0.3, 120.0), GridPart(6.3, 100.0)), 1.0))
    found = match_tracks(moved, b, MatchOptions(at_a=5.2, beats=4))
    assert found.a.times(range(5)) == pytest.approx([5.3, 5.8, 6.3, 6.9, 7.5])


def test_proposed_passages_begin_phrases_counted_from_the_sections(make):
    grid, sections = Grid((GridPart(0.13, 120.0),), 1.0), (Section(0.13, 1), Section(6.13, 7))
    track = with_rhythm(make(dance(seconds=70)), grid=grid, sections=sections)
    found = match_tracks(track, track)
    assert round(found.a.start, 2) in (38.13, 54.13)
    assert round(found.b.start, 2) in (6.13, 22.13)


def test_a_track_of_the_first_release_has_its_beats_found(a, b):
    old = with_rhythm(a, version=1, grid=None, cues=(), sections=(), energy_level=None)
    found = match_tracks(old, b, MatchOptions(at_a=15.2, beats=4))
    assert found.a.on_beat
    assert found.a.times(range(5)) == pytest.approx(15.13 + np.arange(5) / 2, abs=0.008)


def test_given_times_snap_to_the_nearest_beat(a, b):
    found = match_tracks(a, b, MatchOptions(at_a=3.2, at_b=0, beats=6))
    assert (found.a.start, found.a.end) == pytest.approx((3.13, 6.13), abs=0.01)
    assert found.b.start == pytest.approx(0.13, abs=0.01)


@pytest.mark.parametrize(("bpm", "stride"), [(62, 0.5), (244, 2)])
def test_half_and_double_time_need_little_stretch(make, a, bpm, stride):
    found = match_tracks(a, replace(make(dance(bpm)), bpm=bpm))
    assert found.b.stride == stride
    assert found.speed == pytest.approx(120 * stride / bpm, abs=2e-3)


def test_far_tempos_still_match_with_a_note(make, a):
    found = match_tracks(a, make(dance(150, semitones=2)))
    assert found.best.semitones == -2
    assert "far apart" in found.notes[0]


def test_a_beatless_track_is_matched_by_pitch_alone(make, a):
    ambient = replace(make(pad(-0.5, 20)), bpm=None)
    for pair, shift in (((a, ambient), 0.5), ((ambient, a), -0.5), ((ambient, ambient), 0)):
        found = match_tracks(*pair)
        assert (found.best.semitones, found.speed) == pytest.approx((shift, 1), abs=1e-3)
        assert "no steady beat" in found.notes[0]


def test_drums_need_no_shift(make, a):
    found = match_tracks(a, make(drums(even_beats(120, 20), 20)))
    assert (found.best.semitones, found.key_match) == (0, None)
    assert found.notes[0].startswith(f"{found.b.track.name} has only drums or noise here")


def test_a_short_track_gives_the_bars_that_it_has(make, a):
    found = match_tracks(a, make(dance(seconds=5.5, semitones=1)))
    assert (found.a.beats, found.b.beats, found.best.semitones) == (8, 8, -1)
    assert "too short for 16 beats" in found.notes[-1]


def test_a_loop_of_exactly_sixteen_beats_is_used_whole(make, a):
    found = match_tracks(a, make(dance(seconds=8, first=0)))
    assert (found.b.beats, found.b.start) == pytest.approx((16, 0), abs=0.01)


@pytest.mark.parametrize(
    ("samples", "at", "cause"),
    [
        (np.zeros(9 * RATE), None, "silent"),
        (dance(seconds=1), None, "too short"),
        (dance(seconds=0.01), None, "too short|silent"),
        (dance(), 19.5, "too short"),
        (dance(), 25, "ends at 20.0 s"),
        (np.r_[dance(), np.zeros(40 * RATE)], 40, "silent at 40"),
        (np.r_[dance(), np.zeros(40 * RATE)], 25, "silent at 25"),
    ],
    ids=range(7),
)
def test_what_cannot_be_matched_names_the_file_and_the_cause(make, a, samples, at, cause):
    track = make(samples)
    with pytest.raises(FileError, match=cause) as raised:
        match_tracks(a, track, MatchOptions(at_b=at))
    assert raised.value.path == track.path


@pytest.mark.parametrize(
    "wrong", [{"beats": 0}, {"beats": 257}, {"max_shift": 7}, {"max_shift": np.nan}, {"at_a": -1}]
)
def test_options_out_of_range_are_refused(wrong):
    with pytest.raises(UsageError):
        MatchOptions(**wrong)


def test_refining_judges_the_pitch_played_and_decodes_the_seed_once(make, a, b, monkeypatch):
    decoded, read = [], decode.read_audio
    monkeypatch.setattr(decode, "read_audio", lambda p, **k: decoded.append(p) or read(p, **k))
    gone = replace(b, path=b.path.with_name("gone.wav"))
    percussion = make(drums(even_beats(120, 20), 20))
    candidates = [(b, 0), (gone, 0), (percussion, 0), (b, -1.375)]
    clashing, missing, unpitched, tuned = roughnesses(a, candidates)
    assert tuned < 0.8 * clashing
    assert (missing.path, unpitched.path) == (gone.path, percussion.path)
    assert decoded.count(a.path) == 1
