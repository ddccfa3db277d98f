"""Tonal Interval Vectors (Bernardes, Davies & Guedes 2018; Ferreira 2022).

Chroma has shape (..., 12), C first; a TIV is complex with shape (..., 6).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tagger.arrays import Real

Tiv = NDArray[np.complexfloating[Any, Any]]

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


def length(tiv: Tiv) -> Real:
    """Return the Euclidean norm, shape (...); three times as fast as `np.linalg.norm`."""
    parts = np.ascontiguousarray(tiv, np.complex128).view(np.float64)
    return np.asarray(np.sqrt(np.einsum("...i,...i", parts, parts)))


def dissonance(tiv: Tiv) -> Real:
    """Return tonal dissonance, from 0 (one pitch class) to 1 (flat or silent); eq. 2."""
    return np.asarray(1 - length(tiv) / MAX_NORM)


def relatedness(first: Tiv, second: Tiv) -> Real:
    """Return the Euclidean distance R (eq. 4); smaller is more closely related."""
    return length(first - second)


def mix(first: Tiv, second: Tiv, first_energy: ArrayLike = 1, second_energy: ArrayLike = 1) -> Tiv:
    """Return the TIV of two sounds played together; energies have shape (...)."""
    share = np.divide(first_energy, np.maximum(np.add(first_energy, second_energy), _TINY))
    return np.asarray(second + np.expand_dims(share, -1) * (first - second))


def compatibility(first: Tiv, second: Tiv) -> Real:
    """Return small-scale compatibility H = R × D (eq. 5), from 0 (identical, best) to 1.

    The paper leaves the scaling open. As in TIVlib, R is divided by the diameter of the space
    and D is that of an even mix, so that H does not depend on the rest of a collection.
    """
    return compatibility_from(relatedness(first, second), length(first + second))


def compatibility_from(apart: Real, together: Real) -> Real:
    """Return H from the lengths of two TIVs' difference and of their sum."""
    return np.asarray(apart / (2 * MAX_NORM) * (1 - together / (2 * MAX_NORM)))


def angle(first: Tiv, second: Tiv) -> Real:
    """Return Ferreira's cosine measure (eq. 3.2) as an angle, 0 to π; π/2 if either is flat."""
    return angle_from(np.vecdot(first, second).real, length(first) * length(second))


def angle_from(inner: Real, lengths: Real) -> Real:
    """Return `angle` from two TIVs' inner product and the product of their lengths."""
    return np.asarray(np.arccos(np.clip(inner / np.maximum(lengths, _TINY), -1, 1)))


def entropy(tiv: Tiv) -> Real:
    """Return the Shannon entropy of the six magnitudes, 0 to ln 6 (Ferreira, eq. 3.3)."""
    magnitudes = np.abs(tiv)
    shares = magnitudes / np.maximum(magnitudes.sum(axis=-1, keepdims=True), _TINY)
    return np.asarray(-np.sum(shares * np.log(np.maximum(shares, _TINY)), axis=-1))
