"""How busy a track is: the density of the peaks of its onset strength."""

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.arrays import Floats

_LOW_PASS = np.hanning(round(0.2 * STEP_RATE)).astype(np.float32)  # Halves 5 Hz.
_PEAK_OVER_MEAN = 1.1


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
