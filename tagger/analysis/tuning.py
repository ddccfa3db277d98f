"""The offset of a track's pitches from A4 = 440 Hz."""

from collections.abc import Iterable

import numpy as np

from tagger.analysis.spectrum import Peaks

_STEPS = 200  # Per semitone.
_SPREAD_CENTS = 10.0
_LOWEST_CATEGORY = 40  # Below 165 Hz a bin is too coarse, and kick drums glide.


def tuning_cents(blocks: Iterable[Peaks]) -> float:
    """Return the commonest distance of the peaks from a semitone, -50 to 50; 0 with no peaks.

    Clear, loud peaks count most. Taking the mode and not the mean keeps the upper harmonics,
    which lie off the tempered scale, from pulling the result flat.
    """
    histogram = np.zeros(_STEPS)
    for peaks in blocks:
        clarity = (peaks.prominence.astype(np.float32) - 6) ** 2
        loudness = np.exp(0.035 * peaks.level.astype(np.float32))
        register = np.clip((peaks.pitch - _LOWEST_CATEGORY) / 12, 0.001, 1)
        steps = np.rint(peaks.pitch * _STEPS).astype(np.intp) % _STEPS
        histogram += np.bincount(steps, clarity * loudness * register, _STEPS)
    harmonics = np.fft.rfft(histogram)
    harmonics *= np.exp(-0.5 * (2 * np.pi * np.arange(len(harmonics)) * _SPREAD_CENTS / 100) ** 2)
    tenths = int(np.fft.irfft(harmonics, 1000).argmax())
    return ((tenths + 500) % 1000 - 500) / 10
