"""Large-scale compatibility: how well tonal centres follow each other on the circle of fifths."""

import numpy as np

from tagger.arrays import Floats, Real
from tagger.keys import ALL_KEYS, Key, fifths_apart
from tagger.library.catalog import CENTRES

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
"""From 0 (remote) to 1 (the same key) for every two centres of a catalog row; symmetric."""

_RAISED = np.array(
    [[centre - centre % 12 + (centre + up) % 12 for centre in range(CENTRES)] for up in range(12)]
)


def expected_affinity(outgoing: Floats, incoming: Floats) -> Real:
    """Return the mean affinity of uncertain centres, shapes (m, CENTRES) and (n, CENTRES).

    The result, shape (m, n, 12), has the incoming track raised by 0 to 11 semitones.
    """
    wanted = (outgoing @ AFFINITY)[:, _RAISED]
    return np.asarray(incoming.astype(np.float64) @ wanted.transpose(0, 2, 1))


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
