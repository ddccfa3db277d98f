"""Large-scale compatibility: how well tonal centres follow each other on the circle of fifths."""

import numpy as np

from tagger.arrays import Real
from tagger.keys import ALL_KEYS, Key, fifths_apart, mixes_with
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.catalog.passages import Part
from tagger.settings.criteria import Basis

CENTRES = 36
"""Tonal centres: the 24 keys by `Key.index`, then 12 root notes with no mode."""

# By steps round the circle of fifths, 0 to 6.
_SAME_MODE = (1.0, 0.85, 0.3, 0.1, 0.0, 0.0, 0.0)
_OTHER_MODE = (0.9, 0.5, 0.1, 0.05, 0.0, 0.0, 0.0)
_ROOT_NOTES = (0.85, 0.6, 0.2, 0.1, 0.1, 0.0, 0.0)
_PARALLEL = 0.35


def _affinity(first: int, second: int) -> float:
    if max(first, second) >= len(ALL_KEYS):
        return _ROOT_NOTES[fifths_apart(ALL_KEYS[first % 12], ALL_KEYS[second % 12])]
    one, other = ALL_KEYS[first], ALL_KEYS[second]
    steps = fifths_apart(one, other)
    if one.minor == other.minor:
        return _SAME_MODE[steps]
    return _PARALLEL if one.tonic == other.tonic else _OTHER_MODE[steps]


AFFINITY = np.array([[_affinity(one, other) for other in range(CENTRES)] for one in range(CENTRES)])
"""From 0 (remote) to 1 (the same key) for every two centres; symmetric."""

_RAISED = np.array(
    [[centre - centre % 12 + (centre + up) % 12 for centre in range(CENTRES)] for up in range(12)]
)
# Only the likeliest key of a section is stored. We give it a typical probability, 75 %.
_SECTION_PROBABILITIES = np.array(
    [
        [0.7 * (key == other) + 0.2 / 4 * (other in near) + 0.1 / 24 for other in ALL_KEYS]
        for key, near in zip(ALL_KEYS, map(mixes_with, ALL_KEYS), strict=True)
    ]
)
_ROOT_STEPS = ("semitone", "tone", "minor third", "major third")


def centres(rows: Rows, part: Part, by: Basis) -> Real:
    """Return the probability of each tonal centre in a part of n rows, shape (n, CENTRES).

    If the major and the minor key of one tonic are both likely, the mode is unclear. Unless ``by``
    asks for keys alone, the probability that they share goes to the root note, as Gebhardt &
    Margraf propose for techno.
    """
    result = np.zeros((len(rows), CENTRES))
    root = np.arange(len(rows)), len(ALL_KEYS) + rows["roots"][:, part] % 12
    if by == Basis.ROOT:
        result[root] = rows["key"] != NONE
        return result
    result[:, :24] = rows["key_probabilities"]
    keys = rows["section_keys"][:, part]
    result[keys != NONE, :24] = _SECTION_PROBABILITIES[keys[keys != NONE]]
    if by != Basis.KEY:
        undecided = np.minimum(result[:, :12], result[:, 12:24])
        result[:, :12] -= undecided
        result[:, 12:24] -= undecided
        result[root] = 2 * undecided.sum(axis=1)
    return result


def expected_affinity(outgoing: Real, incoming: Real) -> Real:
    """Return the mean affinity of uncertain centres, shapes (m, CENTRES) and (n, CENTRES).

    The result, shape (m, n, 12), has the incoming track raised by 0 to 11 semitones.
    """
    wanted = (outgoing @ AFFINITY)[:, _RAISED]
    return np.asarray(incoming @ wanted.transpose(0, 2, 1))


def relation(outgoing: Key, incoming: Key) -> str:
    """Say in a few words how two keys are related."""
    fifths, steps = (incoming.fifths - outgoing.fifths) % 12, fifths_apart(outgoing, incoming)
    mode = "minor" if incoming.minor else "major"
    if outgoing.minor == incoming.minor:
        named = {0: "same key", 1: "fifth up", 11: "fifth down", 2: "tone up", 10: "tone down"}
        return named.get(fifths, f"{steps} fifths apart")
    if outgoing.tonic == incoming.tonic:
        return f"parallel {mode}"
    named = {0: f"relative {mode}", 1: f"neighbouring {mode}"}
    return named.get(steps, f"{steps} fifths apart")


def root_relation(semitones: int) -> str:
    """Say in a few words how a root note is related to one that many semitones below it."""
    up = semitones % 12
    named = {0: "same root", 7: "root a fifth up", 5: "root a fifth down", 6: "root a tritone away"}
    if up in named:
        return named[up]
    return f"root a {_ROOT_STEPS[min(up, 12 - up) - 1]} {'up' if up < 6 else 'down'}"
