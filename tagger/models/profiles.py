"""The papers' ways from chroma to a key. Scores have shape (..., 24), by `Key.index`."""

import numpy as np

from tagger.arrays import Real
from tagger.models import tiv
from tagger.models.tiv import Tiv

# Major, then minor, each from the tonic up.
KRUMHANSL = np.array(
    [
        [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
        [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
    ]
)
SHAATH = np.array(
    [
        [7.239, 3.504, 3.584, 2.845, 5.819, 4.559, 2.448, 6.995, 3.391, 4.556, 4.074, 4.459],
        [7.003, 3.144, 4.359, 5.404, 3.672, 4.090, 3.908, 6.200, 3.634, 2.872, 5.355, 3.832],
    ]
)
BINARY = np.array([[1.0, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1], [1.0, 0, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0]])
BINARY[:, 0] += 1e-3  # Relative keys share a scale; this gives the tie to the stronger tonic.


def in_all_keys(profiles: Real) -> Real:
    """Transpose a major and a minor profile, shape (2, 12), to all keys, shape (24, 12)."""
    degrees = (np.arange(12) - np.arange(12)[:, None]) % 12
    return profiles[:, degrees].reshape(24, 12)


def standardised(chroma: Real) -> Real:
    """Remove the mean and scale to length 1 along the last axis; flat chroma gives zeros."""
    centred = chroma - chroma.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-9))


def softmax(scores: Real) -> Real:
    """Turn log odds into probabilities along the last axis."""
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def correlations(tally: Real, profiles: Real) -> Real:
    """Return Pearson's r of a chroma tally, shape (..., 12), with each key's profile."""
    return np.asarray(standardised(tally) @ standardised(in_all_keys(profiles)).T)


def key_distances(vector: Tiv, *, mode_bias: float) -> Real:
    """Return ‖αT − Tr‖ to each key's Sha'ath TIV (Bernardes et al., eq. 6).

    α is ``mode_bias``. The minor keys lie nearer the origin, so a small α favours them.
    """
    return tiv.relatedness(mode_bias * vector[..., None, :], tiv.from_chroma(in_all_keys(SHAATH)))
