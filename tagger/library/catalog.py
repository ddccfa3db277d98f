"""The fixed-size features of a track that ranking needs, so that a library is one array."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.result import Timeline
from tagger.library.track import Track

# Raise this whenever `ROW` or `row_of` changes: the index then rebuilds its rows.
ROW_VERSION = 2

WHOLE, BEGINNING, MIDDLE, END = range(4)
"""The parts of a track, as positions in a row's ``tivs`` and ``energies``."""
PART_SECONDS = 20.0
"""The longer of the two windows that Ferreira (2022) tried."""
CENTRES = 36
"""Tonal centres: the 24 keys by `Key.index`, then 12 root notes with no mode."""
NONE = -1

ROW = np.dtype(
    [
        ("tivs", "<c8", (4, 6)),
        ("energies", "<f4", (4,)),
        ("centres", "<f4", (CENTRES,)),  # Probabilities; all 0 with no key.
        ("fingerprint", "u1", (16,)),  # All 0 if unknown.
        ("duration", "<f4"),
        ("bpm", "<f4"),  # 0 with no steady beat.
        ("tuning_cents", "<f4"),
        ("energy_level", "<i4"),  # 1 to 10, or 0 if unknown.
        ("key", "<i2"),  # `Key.index`, or `NONE`.
        ("root", "<i2"),  # A pitch class, or `NONE`.
    ]
)
Rows = NDArray[np.void]

_PITCHED_SHARE_OF_MEAN = 0.5


def row_of(track: Track) -> Rows:
    """Return a track's features as an array of `ROW` with shape ()."""
    analysis = track.analysis
    row = np.zeros((), ROW)
    parts = [(np.array(analysis.tiv), analysis.energy), *_parts(analysis.timeline)]
    row["tivs"], row["energies"] = zip(*parts, strict=True)
    row["centres"] = _centres(track)
    row["fingerprint"] = np.frombuffer(track.fingerprint[:16].ljust(16, b"\0"), np.uint8)
    row["duration"] = analysis.duration
    row["bpm"] = track.bpm or 0
    row["tuning_cents"] = analysis.tuning_cents
    row["energy_level"] = track.energy_level or 0
    row["key"] = NONE if track.key is None else track.key.index
    row["root"] = NONE if analysis.root is None else analysis.root
    return row


def rows_of(tracks: Iterable[Track]) -> Rows:
    """Return the features of several tracks, shape (tracks,)."""
    return np.frombuffer(b"".join(row_of(track).tobytes() for track in tracks), ROW)


def mode_doubt(track: Track) -> float:
    """Return the probability, 0 to 1, for which the root note stands in for the key."""
    return float(_centres(track)[24:].sum())


def _parts(timeline: Timeline) -> list[tuple[NDArray[np.complex128], float]]:
    """Return the beginning, middle and end of the harmony, leaving out drums at either end."""
    energies = timeline.energies
    if not energies.any():
        return [(np.zeros(6, np.complex128), 0.0)] * 3
    pitched = np.flatnonzero(energies >= _PITCHED_SHARE_OF_MEAN * energies.mean())
    first = float(pitched[0]) * timeline.segment_seconds
    last = float(pitched[-1] + 1) * timeline.segment_seconds - PART_SECONDS
    return [
        timeline.between(start, start + PART_SECONDS) for start in (first, (first + last) / 2, last)
    ]


def _centres(track: Track) -> NDArray[np.float64]:
    """Return the probability of each tonal centre.

    What the major and the minor key of one tonic have in common says nothing about the mode.
    That share goes to the root note, as Gebhardt & Margraf propose for techno.
    """
    centres = np.zeros(CENTRES)
    if track.key is None:
        return centres
    if track.corrected or track.key_kept:
        centres[track.key.index] = 1
        return centres
    centres[:24] = track.analysis.key_probabilities
    if track.analysis.root is not None:
        undecided = np.minimum(centres[:12], centres[12:24])
        centres[:24] -= np.tile(undecided, 2)
        centres[24 + track.analysis.root] = 2 * undecided.sum()
    return centres
