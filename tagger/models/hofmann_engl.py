"""Hofmann-Engl's virtual pitch sets (Gebhardt, Davies & Seeber 2015, section 2.2.2)."""

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Real

# Semitones from a note down to each root that it suggests, in order of b = 0 to 5.
_SUBHARMONICS = (0, 7, 4, 10, 2, 11)
_HELMHOLTZ = 6  # c
_TINY = 1e-20


def _fusion_weights() -> Real:
    """Return w1 (eq. 17) for each note (row) and root (column), shape (12, 12)."""
    by_interval = np.zeros(12)
    by_interval[list(_SUBHARMONICS)] = (_HELMHOLTZ**2 - np.arange(6) ** 2) / _HELMHOLTZ
    return np.asarray(by_interval[np.subtract.outer(np.arange(12), np.arange(12)) % 12])


_FUSION_WEIGHTS = _fusion_weights()


def pitch_set(notes: ArrayLike, sounding: ArrayLike = True) -> Real:
    """Return the strength β of each pitch class as a chord's root, shape (..., 12); eq. 16.

    ``notes``, shape (..., notes), are semitones above any C, from low to high. Those that are
    not ``sounding`` are left out; with none, the set is zero.
    """
    classes = np.asarray(notes) % 12
    present = np.broadcast_to(sounding, classes.shape)
    position = np.maximum(np.cumsum(present, axis=-1), 1)
    order_weights = present / np.sqrt(position)  # eq. 18
    strengths = np.sum(order_weights[..., None] * _FUSION_WEIGHTS[classes], axis=-2)
    return np.asarray(strengths / position[..., -1:])


def similarity(first: Real, second: Real) -> Real:
    """Return the Pearson correlation of two pitch sets (eq. 19); 0 if either is flat."""
    first, second = (each - each.mean(axis=-1, keepdims=True) for each in (first, second))
    lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    return np.asarray(np.sum(first * second, axis=-1) / np.maximum(lengths, _TINY))
