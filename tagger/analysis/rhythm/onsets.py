"""Whether anything in a track is struck, and how densely."""

import numpy as np

from tagger.analysis.rhythm.envelopes import BANDS, STEP_RATE
from tagger.arrays import Floats

_LOW_PASS = np.hanning(round(0.2 * STEP_RATE)).astype(np.float32)  # Halves 5 Hz.
_PEAK_OVER_MEAN = 1.1
_RISE = np.repeat(np.array([0.2, -0.2], np.float32), 5)  # From one 58 ms to the next.
_LEAST_RISE = 0.07  # Of the mean level. The softest labelled recording has 0.1.


def has_attacks(levels: Floats) -> bool:
    """Whether the level of all bands together ever rises sharply; input shape (steps, `BANDS`).

    The partials of a held chord beat as evenly as a drum, but not all at once.
    """
    level = levels @ np.ones(BANDS, np.float32)
    return bool(np.percentile(np.convolve(level, _RISE, "valid"), 99) > _LEAST_RISE * level.mean())


def smoothed_strength(strength: Floats) -> Floats:
    """Return onset strength after a 5 Hz low-pass, scaled by a constant."""
    return np.convolve(strength, _LOW_PASS, mode="same")


def onset_density(strength: Floats) -> float:
    """Return peaks per second of the smoothed flux (Bernardes et al., section 5)."""
    if len(strength) < len(_LOW_PASS):
        return 0.0
    smooth = smoothed_strength(strength)
    middle = smooth[1:-1]
    is_peak = (middle > smooth[:-2]) & (middle >= smooth[2:])
    is_peak &= middle > _PEAK_OVER_MEAN * smooth.mean()
    return float(is_peak.sum() * STEP_RATE / len(strength))
