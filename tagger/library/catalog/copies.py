"""Recognising one recording in two files, and one song in two edits."""

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Real
from tagger.library.catalog.artists import SUFFIX_BITS
from tagger.library.catalog.catalog import Rows
from tagger.library.catalog.passages import Part
from tagger.models import tiv
from tagger.tempos import nearest_octave

COMPARED_PARTS = Part.END + 1
"""Intro and outro are left out: one copy may have cues and the other none."""
DURATION_SECONDS = 2.5
TEMPO_OCTAVES = 0.007
TUNING_CENTS = 3.0
WHOLE_DISTANCE = 0.06
PART_DISTANCE = 0.15
"""All distances are fractions of the sum of the two TIVs' lengths."""
EXACT_SECONDS = 0.1
EXACT_WHOLE_DISTANCE = 0.1
"""Durations this close are rarely chance, so the TIVs may differ more, as at a low bit rate."""
SHIFTED_WHOLE_DISTANCE = 0.04
"""The limit for copies with different amounts of silence, which moves their parts.

Under this distance one part may differ. All parts may, if the sound has exactly the same length.
"""
EDIT_DISTANCE = 0.3
EDIT_TUNING_CENTS = 10.0
"""The limits for two files with one title, of which one names no artist."""

_SUFFIX_MASK = (1 << SUFFIX_BITS) - 1


def are_same_song(first: Rows, second: Rows) -> NDArray[np.bool_]:
    """Return which of m and n catalog rows are copies, or edits of one song; shape (m, n).

    Edits have the same `songs.song_of` and an artist in common. If a file names no artist, the
    title is not enough: tempo, tuning and the whole TIV must be close too.
    """
    same = are_copies(first, second)
    songs = first["song"][:, None]
    left, right = np.nonzero((songs == second["song"]) & (songs != 0))
    if len(left):
        ones, others = first["artists"][left], second["artists"][right]
        edits = _artist_in_common(ones, others)
        nameless = (ones[:, 0] == 0) | (others[:, 0] == 0)
        distances = _distances(first, second, left[nameless], right[nameless], EDIT_TUNING_CENTS)
        edits[nameless] = distances[:, Part.WHOLE] < EDIT_DISTANCE
        same[left, right] |= edits
    return same


def are_copies(first: Rows, second: Rows) -> NDArray[np.bool_]:
    """Return which of m and n catalog rows hold the same recording; shape (m, n).

    They must have the same duration, with or without the silence at their ends. They must also have
    the same fingerprint, or else agree in tempo, tuning and the TIVs of their parts.
    """
    longer = second["duration"].astype(np.float64) - first["duration"][:, None]
    more_silence = second["silence"].astype(np.float64) - first["silence"][:, None]
    sound_apart = np.abs(longer - more_silence)
    seconds = np.minimum(np.abs(longer), sound_apart)
    copies = seconds <= DURATION_SECONDS
    left, right = np.nonzero(copies)
    prints = first["fingerprint"][left]
    identical = (prints == second["fingerprint"][right]).all(axis=-1) & prints.any(axis=-1)

    distances = _distances(first, second, left, right, TUNING_CENTS)
    whole, parts = distances[:, Part.WHOLE], distances[:, Part.BEGINNING :]
    limits = np.where(seconds[left, right] <= EXACT_SECONDS, EXACT_WHOLE_DISTANCE, WHOLE_DISTANCE)
    shifted = (np.abs(more_silence[left, right]) > EXACT_SECONDS) & (whole < SHIFTED_WHOLE_DISTANCE)
    alike = (whole < limits) & ((parts >= PART_DISTANCE).sum(axis=-1) <= shifted)
    alike |= shifted & (sound_apart[left, right] <= EXACT_SECONDS)
    copies[left, right] = identical | alike
    return np.asarray(copies)


def share_artist(first: Rows, second: Rows) -> NDArray[np.bool_]:
    """Return which rows have an artist in common, for shapes that broadcast."""
    return _artist_in_common(first["artists"], second["artists"])


def _artist_in_common(first: NDArray[np.uint32], second: NDArray[np.uint32]) -> NDArray[np.bool_]:
    """Compare `artist_hashes`. "Ann (UK)" is "Ann", but is not "Ann (US)"."""
    shared = np.zeros(np.broadcast_shapes(first.shape, second.shape)[:-1], bool)
    for one in filter(np.any, np.moveaxis(first, -1, 0)):
        for other in filter(np.any, np.moveaxis(second, -1, 0)):
            namesakes = (one >> SUFFIX_BITS == other >> SUFFIX_BITS) & (one != 0)
            no_suffix = (one & _SUFFIX_MASK == 0) | (other & _SUFFIX_MASK == 0)
            shared |= namesakes & (no_suffix | (one == other))
    return shared


def _distances(
    first: Rows, second: Rows, left: NDArray[np.intp], right: NDArray[np.intp], most_cents: float
) -> Real:
    """Return how far apart the parts of some pairs of rows are; shape (pairs, `COMPARED_PARTS`).

    The distance is infinite if tempo or tuning differ, or if there are no notes to compare.
    """
    # One file's tag may count the beat at half or double the other's.
    own, others = (np.maximum(rows["bpm"], 1, dtype=np.float64) for rows in (first, second))
    ratios = others[right] / own[left]
    # A track that is a quarter tone off may be heard in either of two keys.
    cents = second["tuning_cents"][right].astype(np.float64) - first["tuning_cents"][left]
    semitones = (cents / 100).round()
    near = np.abs(np.log2(ratios * nearest_octave(ratios, 1))) <= TEMPO_OCTAVES
    near &= np.abs(cents - 100 * semitones) <= most_cents

    one = first["tivs"][left[near], :COMPARED_PARTS].astype(np.complex128)
    other = tiv.transpose(second["tivs"][right[near], :COMPARED_PARTS], semitones[near, None])
    lengths = tiv.length(one) + tiv.length(other)
    distances = np.full((len(left), COMPARED_PARTS), np.inf)
    distances[near] = np.divide(
        tiv.relatedness(one, other), lengths, out=np.full_like(lengths, np.inf), where=lengths > 0
    )
    return distances
