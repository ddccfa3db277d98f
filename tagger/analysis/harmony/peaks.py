"""The sinusoidal peaks of the spectrum, which salience, tuning and TIV are made from."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Floats, Indices
from tagger.audio.spectrum import DB_PER_NEPER, RATE, TINY_POWER, WINDOW, refine_peaks
from tagger.models import parncutt

PROMINENCE_DB = 8.0
_LOWEST_BIN = 10  # 27 Hz
_BINS = 1600  # 4.3 kHz, where the resampler starts to roll off.
_BINS_PER_GROUP = 16


@dataclass(frozen=True, slots=True)
class Peaks:
    """The sinusoids of consecutive frames, in order of frame. All but ``counts`` are per peak."""

    counts: Indices
    """How many peaks each frame has."""
    pitch: Floats
    """Pitch category before rounding: semitones above C0."""
    level: NDArray[np.float16]
    """dB, where a sine of amplitude 1 has -12."""
    prominence: NDArray[np.float16]
    """dB above the neighbourhood."""

    @classmethod
    def joined(cls, parts: Sequence["Peaks"]) -> "Peaks":
        """Return the frames of all parts, in order."""
        columns = (np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls))
        return cls(*columns)


def _neighbourhood() -> Floats:
    """Return the matrix that interpolates the mean levels of groups of bins back to bins."""
    bins = np.arange(_BINS, dtype=np.float32)
    centres = bins[::_BINS_PER_GROUP] + (_BINS_PER_GROUP / 2 - 0.5)
    weights = np.maximum(1.5 * _BINS_PER_GROUP - np.abs(centres[:, None] - bins), 0)
    return np.asarray(weights / weights.sum(axis=0))


_NEIGHBOURHOOD = _neighbourhood()
_GROUP_MEAN = np.full(_BINS_PER_GROUP, 1 / _BINS_PER_GROUP, np.float32)


def find_peaks(power: Floats) -> Peaks:
    """Return the maxima that stand out from their neighbourhood, refined by a parabola in dB."""
    decibels = power[:, :_BINS] + TINY_POWER
    np.log(decibels, out=decibels)
    decibels *= DB_PER_NEPER
    groups = decibels.reshape(-1, _BINS_PER_GROUP) @ _GROUP_MEAN
    around = groups.reshape(-1, len(_NEIGHBOURHOOD)) @ _NEIGHBOURHOOD
    above = np.subtract(decibels, around, out=around)
    is_peak = above > PROMINENCE_DB
    is_peak[:, :_LOWEST_BIN] = is_peak[:, -1] = False
    flat, candidates = decibels.ravel(), is_peak.ravel()
    candidates[1:-1] &= (flat[1:-1] > flat[:-2]) & (flat[1:-1] >= flat[2:])
    where = np.flatnonzero(candidates)
    top = flat[where]
    offset, gain = refine_peaks(top - flat[where - 1], top - flat[where + 1], 1.5)
    frame, column = np.divmod(where, _BINS)
    hertz = (column.astype(np.float32) + offset) * (RATE / WINDOW)
    return Peaks(
        np.bincount(frame, minlength=len(power)),
        parncutt.hz_to_category(hertz),
        (top + gain).astype(np.float16),
        above.ravel()[where].astype(np.float16),
    )
