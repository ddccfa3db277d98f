"""Where a track's sound begins and ends, whatever its gain."""

import numpy as np

from tagger.analysis.rhythm.envelopes import BANDS, STEP_RATE, Envelopes
from tagger.arrays import Floats

_AUDIBLE_SHARE = 10 ** (-45 / 10)  # Of the power of the track's loud moments.
_SILENT_POWER = 1e-16  # Far under the noise of 16-bit samples.
_GAP_STEPS = 2.5 * STEP_RATE
_CLICK_STEPS = 0.5 * STEP_RATE
_CHUNK_STEPS = 4096


def step_power(envelopes: Envelopes) -> Floats:
    """Return the power of all bands together, shape (steps,)."""
    levels, ones = envelopes.levels, np.ones(BANDS, np.float32)
    power = np.empty(len(levels), np.float32)
    for first in range(0, len(levels), _CHUNK_STEPS):
        chunk = slice(first, first + _CHUNK_STEPS)
        power[chunk] = np.square(np.square(levels[chunk])) @ ones
    return power


def audible_span(power: Floats) -> tuple[float, float] | None:
    """Return the first and the last second of sound in `step_power`, or None for silence.

    A click with silence around it does not count, unless there is nothing else.
    """
    if not len(power):
        return None
    peaks = np.maximum.reduceat(power, np.arange(0, len(power), round(STEP_RATE)))
    peaks = peaks[peaks > _SILENT_POWER]
    if not len(peaks):
        return None
    steps = np.flatnonzero(power > _AUDIBLE_SHARE * np.percentile(peaks, 90))
    gaps = np.flatnonzero(np.diff(steps) > _GAP_STEPS)
    firsts, lasts = steps[np.append(0, gaps + 1)], steps[np.append(gaps, -1)]
    lasting = lasts - firsts > _CLICK_STEPS
    if lasting.any():
        firsts, lasts = firsts[lasting], lasts[lasting]
    return float(firsts[0] / STEP_RATE), float((lasts[-1] + 1) / STEP_RATE)
