"""Recognising one recording in two files, whatever their formats."""

import numpy as np
from numpy.typing import NDArray

from tagger.library.catalog import Rows
from tagger.library.passages import Part
from tagger.models import tiv
from tagger.tempos import nearest_octave

COMPARED_PARTS = Part.END + 1
"""Intro and outro are left out: one copy may have cues and the other none."""
DURATION_SECONDS = 2.5
TEMPO_OCTAVES = 0.007
TUNING_CENTS = 3.0
WHOLE_DISTANCE = 0.06
PART_DISTANCE = 0.15
"""The two distances are shares of the sum of the TIVs' lengths."""
EXACT_SECONDS = 0.1
EXACT_WHOLE_DISTANCE = 0.1
"""Lengths this close are rarely chance, so they allow for what a low bit rate does to a TIV."""


def are_copies(first: Rows, second: Rows) -> NDArray[np.bool_]:
    """Return which of m and n catalog rows hold the same recording; shape (m, n).

    They do if they last as long, and either have one fingerprint or agree in tempo, in tuning
    and in the TIV of every part.
    """
    seconds = second["duration"].astype(np.float64) - first["duration"][:, None]
    copies = np.abs(seconds) <= DURATION_SECONDS
    left, right = np.nonzero(copies)
    prints = first["fingerprint"][left]
    identical = (prints == second["fingerprint"][right]).all(axis=-1) & prints.any(axis=-1)

    # One file's tag may count the beat at half or double the other's.
    own, others = (np.maximum(rows["bpm"], 1, dtype=np.float64) for rows in (first, second))
    ratios = others[right] / own[left]
    # A track that is a quarter tone off may be heard in either of two keys.
    cents = second["tuning_cents"][right].astype(np.float64) - first["tuning_cents"][left]
    semitones = (cents / 100).round()
    alike = np.abs(np.log2(ratios * nearest_octave(ratios, 1))) <= TEMPO_OCTAVES
    alike &= np.abs(cents - 100 * semitones) <= TUNING_CENTS

    one = first["tivs"][left[alike], :COMPARED_PARTS].astype(np.complex128)
    other = tiv.transpose(second["tivs"][right[alike], :COMPARED_PARTS], semitones[alike, None])
    exact = np.abs(seconds[left[alike], right[alike]]) <= EXACT_SECONDS
    limits = np.full(one.shape[:2], PART_DISTANCE)
    limits[:, Part.WHOLE] = np.where(exact, EXACT_WHOLE_DISTANCE, WHOLE_DISTANCE)
    lengths = tiv.length(one) + tiv.length(other)
    alike[alike] = (tiv.relatedness(one, other) < limits * lengths).all(axis=-1)
    copies[left, right] = identical | alike
    return np.asarray(copies)
