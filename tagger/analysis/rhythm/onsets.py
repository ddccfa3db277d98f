"""How sharp a track's attacks are, and how many onsets it has per second."""

from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.envelopes import BANDS, STEP_RATE
from tagger.arrays import Floats

_LOW_PASS = np.hanning(round(0.2 * STEP_RATE)).astype(np.float32)  # Halves 5 Hz.
_PEAK_OVER_MEAN = 1.1
_RISE = np.repeat(np.array([0.2, -0.2], np.float32), 5)  # From one 58 ms to the next.
LEAST_RISE = 0.07
"""Of the mean level. The softest labelled recording has 0.1."""


class Attacks(NamedTuple):
    """How the level of all bands together rises.

    A held chord can pulse as evenly as a drum in single bands, but not in all bands at once.
    """

    rise: float
    """The 99th percentile, as a share of the mean level."""
    per_second: float
    """How many rises pass `LEAST_RISE`."""


def find_attacks(levels: Floats) -> Attacks:
    """Measure the attacks in levels of shape (steps, `BANDS`), which must not all be 0."""
    level = levels @ np.ones(BANDS, np.float32)
    rise = np.convolve(level, _RISE, "valid") / level.mean()
    return Attacks(float(np.percentile(rise, 99)), _peaks_per_second(rise, LEAST_RISE))


def smoothed_strength(strength: Floats) -> Floats:
    """Return onset strength after a 5 Hz low-pass, scaled by a constant."""
    return np.convolve(strength, _LOW_PASS, mode="same")


def onset_density(strength: Floats) -> float:
    """Return peaks per second of the smoothed flux (Bernardes et al., section 5)."""
    if len(strength) < len(_LOW_PASS):
        return 0.0
    smooth = smoothed_strength(strength)
    return _peaks_per_second(smooth, _PEAK_OVER_MEAN * float(smooth.mean()))


def _peaks_per_second(values: Floats, least: float) -> float:
    middle = values[1:-1]
    is_peak = (middle > values[:-2]) & (middle >= values[2:]) & (middle > least)
    return float(is_peak.sum() * STEP_RATE / len(values))
