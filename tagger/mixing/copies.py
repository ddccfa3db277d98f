"""Recognising one recording in two files, whatever their formats."""

import numpy as np
from numpy.typing import NDArray

from tagger.library.catalog import WHOLE, Rows

DURATION_SECONDS = 2.5
TEMPO_OCTAVES = 0.007
TUNING_CENTS = 3.0
WHOLE_DISTANCE = 0.06
PART_DISTANCE = 0.15
"""The two distances are shares of the sum of the TIVs' lengths."""


def are_copies(first: Rows, second: Rows) -> NDArray[np.bool_]:
    """Return which of m and n catalog rows hold the same recording; shape (m, n).

    They do if they last as long, and either have one fingerprint or agree in tempo, in tuning
    and in the TIV of every part.
    """
    copies = np.abs(_gaps(first["duration"][:, None], second["duration"])) <= DURATION_SECONDS
    left, right = np.nonzero(copies)
    prints = first["fingerprint"][left]
    identical = (prints == second["fingerprint"][right]).all(axis=-1) & prints.any(axis=-1)
    # One file's tag may count the beat at half or double the other's.
    tempos = [np.log2(np.maximum(rows["bpm"], 1), dtype=np.float64) for rows in (first, second)]
    octaves = tempos[0][left] - tempos[1][right]
    alike = np.abs(octaves - octaves.round()) <= TEMPO_OCTAVES
    alike &= (
        np.abs(_gaps(first["tuning_cents"][left], second["tuning_cents"][right])) <= TUNING_CENTS
    )
    alike[alike] = _sound_alike(first["tivs"][left[alike]], second["tivs"][right[alike]])
    copies[left, right] = identical | alike
    return np.asarray(copies)


def _gaps(first: NDArray[np.float32], second: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.asarray(np.subtract(first, second, dtype=np.float64))


def _sound_alike(first: NDArray[np.complex64], second: NDArray[np.complex64]) -> NDArray[np.bool_]:
    one, other = first.astype(np.complex128), second.astype(np.complex128)
    limits = np.where(np.arange(one.shape[-2]) == WHOLE, WHOLE_DISTANCE, PART_DISTANCE)
    lengths = np.linalg.norm(one, axis=-1) + np.linalg.norm(other, axis=-1)
    return np.asarray((np.linalg.norm(one - other, axis=-1) < limits * lengths).all(axis=-1))
