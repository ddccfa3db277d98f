"""Bernardes et al. (2018) and Ferreira (2022)."""

import numpy as np
import pytest

from tagger.models import tiv

# Fitted to Tables 3 and 4: the paper only plots its average instrument.
NOTE = np.array([3995, 682, 352, 456, 768, 280, 369, 1352, 331, 211, 487, 717.0])
PURE = np.eye(12)[0]
FIVE_HARMONICS = np.bincount([0, 0, 7, 0, 4], np.arange(1, 6) ** -1.6, minlength=12)
SYMBOLIC_WEIGHTS = np.array([2, 11, 17, 16, 19, 7])
MAJOR, MINOR, SUS4, DIMINISHED, AUGMENTED = TRIADS = [
    (0, 4, 7),
    (0, 3, 7),
    (0, 5, 7),
    (0, 3, 6),
    (0, 4, 8),
]
INTERVALS = [7, 3, 4, 6, 2, 1]


def chord(notes, timbre=PURE):
    return tiv.from_chroma(sum(np.roll(timbre, note) for note in notes))


def symbolic(vector):
    return vector / tiv.AUDIO_WEIGHTS * SYMBOLIC_WEIGHTS


def test_dissonance_of_triads_matches_table_3():
    triads = np.array([chord(triad, NOTE) for triad in TRIADS])
    assert tiv.dissonance(triads) == pytest.approx([0.783, 0.783, 0.784, 0.805, 0.806], abs=5e-4)
    rescaled = symbolic(triads) * tiv.MAX_NORM / np.linalg.norm(SYMBOLIC_WEIGHTS)
    assert tiv.dissonance(rescaled) == pytest.approx([0.768, 0.768, 0.769, 0.819, 0.78], abs=5e-4)


def test_intervals_match_table_4():
    root, others = chord([0], NOTE), np.array([chord([step], NOTE) for step in INTERVALS])
    angles = [1.373, 1.531, 1.620, 1.783, 1.787, 1.948]
    assert tiv.angle(root, others) == pytest.approx(angles, abs=5e-3)
    distances = [11.84, 12.94, 13.53, 14.53, 14.55, 15.45]
    assert tiv.relatedness(root, others) == pytest.approx(distances, abs=0.01)
    chromas = np.array([np.roll(NOTE, step) for step in INTERVALS])
    chroma_angles = [1.110, 1.263, 1.196, 1.252, 1.274, 1.159]
    assert tiv.angle(NOTE, chromas) == pytest.approx(chroma_angles, abs=5e-3)


def test_five_harmonics_give_the_orders_of_both_tables():
    triads = np.array([chord(triad, FIVE_HARMONICS) for triad in TRIADS])
    assert tiv.dissonance(triads) == pytest.approx([0.4769, 0.4769, 0.482, 0.4887, 0.546], abs=1e-4)
    notes = np.array([chord([step], FIVE_HARMONICS) for step in INTERVALS])
    distances = tiv.relatedness(chord([0], FIVE_HARMONICS), notes)
    assert distances == pytest.approx([29.92, 30.43, 33.50, 34.18, 34.44, 38.71], abs=0.01)


@pytest.mark.parametrize(
    ("notes", "distance", "dissonance", "product"),
    [
        ((7, 11, 2), 20.6982, 0.5483, 0.2150),
        ((9, 0, 4), 13.3967, 0.4583, 0.1163),
        (MINOR, 14.9651, 0.4733, 0.1342),
        ((6, 10, 1), 25.3712, 0.6439, 0.3094),
        (MAJOR, 0, 0.4018, 0),
    ],
    ids=["G", "Am", "Cm", "F#", "C"],
)
def test_c_major_against(notes, distance, dissonance, product):
    pair = chord(MAJOR), chord(notes)
    assert tiv.relatedness(*pair) == pytest.approx(distance, abs=1e-4)
    assert tiv.dissonance(tiv.mix(*pair)) == pytest.approx(dissonance, abs=1e-4)
    assert tiv.compatibility(*pair) == pytest.approx(product, abs=1e-4)


def test_extremes():
    assert pytest.approx(26.3960, abs=1e-4) == tiv.MAX_NORM
    assert tiv.dissonance(chord([3])) == pytest.approx(0)
    assert tiv.dissonance(chord(range(12))) == pytest.approx(1)
    assert tiv.dissonance(chord(DIMINISHED)) == pytest.approx(0.3690, abs=1e-4)
    distances = tiv.relatedness(chord([0]), tiv.from_chroma(np.eye(12)))
    assert distances.max() == pytest.approx(distances[1]) == pytest.approx(44.895, abs=1e-3)


@pytest.mark.parametrize(
    ("vector", "entropy"),
    [
        (chord([0]), 1.6906),
        (symbolic(chord([0])), 1.6398),
        (chord([0]) / tiv.AUDIO_WEIGHTS, 1.7918),
        (chord(MAJOR), 1.5347),
        (chord([0, 2, 4, 5, 7, 9, 11]), 1.3107),
        (chord(range(0, 12, 2)), 0),
    ],
    ids=["note", "symbolic note", "unweighted note", "triad", "diatonic", "whole-tone"],
)
def test_entropy(vector, entropy):
    assert tiv.entropy(vector) == pytest.approx(entropy, abs=1e-4)


def test_transposing_rolls_the_chroma():
    chroma = np.random.default_rng(0).random(12)
    rolled = tiv.from_chroma([np.roll(chroma, step) for step in range(-12, 13)])
    assert tiv.transpose(tiv.from_chroma(chroma), np.arange(-12, 13)) == pytest.approx(rolled)


def test_mixing_adds_the_chromas():
    one, other = np.random.default_rng(0).random((2, 50, 12)) ** 4
    mixed = tiv.mix(tiv.from_chroma(one), tiv.from_chroma(other), one.sum(1), other.sum(1))
    assert mixed == pytest.approx(tiv.from_chroma(one + other))


def test_silence_has_finite_measures():
    silence = tiv.from_chroma(np.zeros(12))
    assert tiv.angle(silence, chord(MAJOR)) == pytest.approx(np.pi / 2)
    assert tiv.entropy(silence) == 0
    assert tiv.dissonance(tiv.mix(silence, silence, 0, 0)) == 1
