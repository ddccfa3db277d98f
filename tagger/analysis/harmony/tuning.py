"""The offset of a track's pitches from A4 = 440 Hz."""

from collections.abc import Iterable

import numpy as np

from tagger.analysis.harmony.peaks import PROMINENCE_DB, Peaks
from tagger.models.parncutt import CATEGORIES

# Weight by pitch category: low bins are coarse and kick drums glide; high peaks are harmonics.
_REGISTER = ((40, 52, 66, 90), (0.001, 1, 1, 0.05))
_WEIGHT_PER_DB = 0.05
_NOTE_SHAPE = np.hanning(15)  # Over cents.
_SPREAD_CENTS = 5.0


def tuning_cents(batches: Iterable[Peaks]) -> float:
    """Return the commonest distance of the peaks from a semitone, -50 to 50; 0 with no peaks.

    Clear, loud peaks count most, but a square root keeps one ringing drum from outvoting many
    notes. The mode, unlike the mean, is not pulled flat by the untempered upper harmonics.
    """
    by_cent = np.zeros(100 * CATEGORIES)
    for peaks in batches:
        weights = peaks.prominence.astype(np.float32) - PROMINENCE_DB
        weights *= np.exp(_WEIGHT_PER_DB * peaks.level.astype(np.float32))
        by_cent += np.bincount(np.rint(100 * peaks.pitch).astype(np.intp), weights, len(by_cent))
    by_cent *= np.interp(np.arange(len(by_cent)) / 100, *_REGISTER)
    votes = np.sqrt(np.convolve(by_cent, _NOTE_SHAPE, mode="same")).reshape(-1, 100).sum(axis=0)
    harmonics = np.fft.rfft(votes)
    harmonics *= np.exp(-0.5 * (2 * np.pi * np.arange(len(harmonics)) * _SPREAD_CENTS / 100) ** 2)
    tenths = int(np.fft.irfft(harmonics, 1000).argmax())
    return ((tenths + 500) % 1000 - 500) / 10
