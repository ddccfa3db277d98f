"""Half and double tempo."""

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Real


def nearest_octave(bpm: ArrayLike, target: ArrayLike, *, most: float = np.inf) -> Real:
    """Return the power of 2 that brings ``bpm`` nearest to ``target``, within ±``most`` octaves."""
    return np.asarray(2.0 ** np.clip(np.rint(np.log2(np.divide(target, bpm))), -most, most))


def fold_into_range(bpm: float, bpm_range: tuple[float, float]) -> float:
    """Halve or double a tempo as little as will bring it into the range, or nearest to it."""
    low, high = bpm_range
    choices = [bpm * 2.0**octaves for octaves in (0, 1, -1, 2, -2, 3, -3)]
    # Rounded, so that a track at the very edge of the range stays inside.
    return min(choices, key=lambda choice: round(max(low / choice, choice / high, 1), 3))
