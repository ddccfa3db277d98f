"""Tonal Interval Vectors (Bernardes, Davies & Guedes 2018; Ferreira 2022).

Chroma has shape (..., 12), C first; a TIV is complex with shape (..., 6).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Tiv = NDArray[np.complexfloating[Any, Any]]
Real = NDArray[np.floating[Any]]

AUDIO_WEIGHTS = np.array([3, 8, 11.5, 15, 14.5, 7.5])
MAX_NORM = float(np.linalg.norm(AUDIO_WEIGHTS))
_TINY = 1e-30


def from_chroma(chroma: ArrayLike) -> Tiv:
    """Return the weighted DFT of L1-normalised chroma (eq. 1); zero for silence."""
    spectrum = np.fft.rfft(chroma)
    return np.asarray(AUDIO_WEIGHTS * spectrum[..., 1:] / np.maximum(spectrum[..., :1].real, _TINY))


def transpose(tiv: Tiv, semitones: ArrayLike) -> Tiv:
    """Return the TIV of the same sound shifted up by ``semitones``, shape (...)."""
    turns = np.multiply.outer(semitones, np.arange(1, 7)) / 12
    return np.asarray(tiv * np.exp(-2j * np.pi * turns))


def dissonance(tiv: Tiv) -> Real:
    """Return tonal dissonance, from 0 (one pitch class) to 1 (flat or silent); eq. 2."""
    return np.asarray(1 - np.linalg.norm(tiv, axis=-1) / MAX_NORM)


def relatedness(first: Tiv, second: Tiv) -> Real:
    """Return the Euclidean distance R (eq. 4); smaller is more closely related."""
    return np.asarray(np.linalg.norm(first - second, axis=-1))
