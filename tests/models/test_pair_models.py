"""Roughness, Hofmann-Engl's pitch sets and pitch commonality."""

from unittest.mock import patch

import numpy as np
import pytest

from tagger.models import hofmann_engl
from tagger.models.commonality import commonality, overall_consonance, pitch_set
from tagger.models.roughness import (
    Partials,
    dyad_roughness,
    erb,
    mutual_roughness,
    roughness_by_shift,
)

MAJOR, MINOR, SUS4, DIMINISHED, AUGMENTED = (0, 4, 7), (0, 3, 7), (0, 5, 7), (0, 3, 6), (0, 4, 8)


def chord(root, intervals, harmonics=11, amplitude=1.0):
    numbers = np.arange(1, harmonics + 1)
    hertz = 440 * 2 ** ((root + np.array(intervals) - 69) / 12)
    return Partials(np.outer(hertz, numbers).ravel(), np.tile(amplitude / numbers, len(intervals)))


def roughness(sound, bandwidth=erb):
    with patch("tagger.models.roughness.erb", bandwidth):
        return mutual_roughness(sound, sound)


def hutchinson_knopoff(hertz):
    return 1.72 * hertz**0.65


def test_dyad_curve_has_the_values_of_equation_1():
    found = dyad_roughness(np.array([0, 0.25, 0.5, 1, 1.2, 40]))
    assert found == pytest.approx([0, 1, 0.5413, 0.0397, 0, 0], abs=5e-5)


def test_two_equal_sines_a_quarter_bandwidth_apart_score_a_half():
    hertz = 1000 + np.array([-1, 1]) * erb(np.array(1000.0)) / 8
    assert roughness(Partials(hertz, np.full(2, 7.0))) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("sound", "dycon", "with_erb"),
    [
        (chord(60, (0, 1), 1), 0.499, 0.4899),
        (chord(69, (0, 1), 1), 0.491, 0.4271),
        (chord(60, (0, 1)), 0.484, 0.4553),
        (chord(60, MAJOR), 0.120, 0.0878),
        (chord(60, MINOR), 0.130, 0.0931),
    ],
)
def test_roughness_matches_the_dycon_package(sound, dycon, with_erb):
    assert roughness(sound, hutchinson_knopoff) == pytest.approx(dycon, abs=1e-3)
    assert roughness(sound) == pytest.approx(with_erb, abs=1e-4)


def test_triads_are_in_hutchinson_and_knopoffs_order():
    order = [MAJOR, MINOR, AUGMENTED, SUS4, DIMINISHED]
    assert np.all(np.diff([roughness(chord(60, c), hutchinson_knopoff) for c in order]) > 0)


def test_the_search_equals_equation_5_on_the_merged_partials():
    a, b = (Partials(*np.random.default_rng(n).uniform(40, 900, (2, 6, 20))) for n in (1, 2))
    shifts = np.array([-6, -0.125, 0, 3.5])
    for shift, found in zip(shifts, roughness_by_shift(a, b, shifts), strict=True):
        merged = Partials(np.hstack([a[0], b[0] * 2 ** (shift / 12)]), np.hstack([a[1], b[1]]))
        assert found == pytest.approx(roughness(merged))


def test_mutual_roughness_leaves_out_what_each_sound_has_alone():
    low, high = chord(48, (0, 1), 1), chord(96, (0, 1), 1)
    assert roughness(low) > 0.3
    assert mutual_roughness(low, high) == 0
    assert mutual_roughness(chord(60, (0,), 1), chord(61, (0,), 1)) == pytest.approx(0.4899, 1e-3)


def test_silence_is_smooth_and_has_nothing_in_common():
    silence = chord(60, MAJOR, amplitude=0)
    assert roughness(silence) == 0
    assert commonality(silence, chord(60, MAJOR, amplitude=1000)) == 0


def test_pitch_set_of_c_major():
    expected = [4.3797, 0.6111, 2.2857, 1.0264, 1.4142, 3.0181]
    expected += [1.0607, 1.1547, 2.1306, 2.2410, 1.1111, 0]
    assert hofmann_engl.pitch_set(MAJOR) == pytest.approx(expected, abs=1e-4)


def test_c_minor_peaks_on_f():
    strengths = hofmann_engl.pitch_set(MINOR)
    assert (strengths.argmax(), strengths.max()) == (5, pytest.approx(3.647, abs=1e-3))


def test_notes_that_do_not_sound_take_no_place_in_the_order():
    found = hofmann_engl.pitch_set([2, 4, 7], [False, True, True])
    assert found == pytest.approx(hofmann_engl.pitch_set([4, 7]))


@pytest.mark.parametrize(
    ("root", "triad", "expected"),
    [
        (9, MINOR, 0.6501),
        (0, MINOR, 0.5941),
        (5, MAJOR, 0.1976),
        (7, MAJOR, 0.1976),
        (6, MAJOR, -0.4290),
        (1, MAJOR, -0.5521),
    ],
)
def test_similarity_to_c_major(root, triad, expected):
    sets = hofmann_engl.pitch_set([MAJOR, np.add(root, triad)])
    assert hofmann_engl.similarity(*sets) == pytest.approx(expected, abs=1e-4)


def test_commonality_hears_the_notes_of_a_spread_chord():
    c, f_sharp = (chord(root, (0, 7, 16), 1, amplitude=1000) for root in (72, 78))
    assert pitch_set(c).argmax() == 0
    assert commonality(c, c) == pytest.approx(1)
    assert commonality(c, f_sharp) < 0
    assert commonality(c, f_sharp.shifted(-6)) == pytest.approx(1)


def test_overall_consonance_reaches_two_only_where_both_measures_agree():
    rough = np.array([0.1, 0.2, 0.3])
    assert overall_consonance(rough, np.array([0.9, 0.5, 0.1])) == pytest.approx([2, 1, 0])
    assert overall_consonance(rough, np.array([0.3, 0.5, 0.1])) == pytest.approx([1.5, 1.5, 0])
    assert overall_consonance(rough[:1], np.array([0.4])) == pytest.approx([2])


def test_the_a_weighting_follows_the_table_in_iec_61672():
    table = {31.62: -39.4, 63.1: -26.2, 100: -19.1, 251.2: -8.6, 1000: 0, 2512: 1.3, 10_000: -2.5}
    sound = Partials(np.array(list(table)), np.ones(len(table)))
    found = 20 * np.log10(sound.a_weighted().amplitudes)
    assert found == pytest.approx(list(table.values()), abs=0.06)
