"""Where a track's sound begins and ends, whatever its gain."""

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.envelopes import BANDS, STEP_RATE, Envelopes
from tagger.arrays import Floats

Flags = NDArray[np.bool_]
Run = tuple[int, int]
"""A first step, and the step after the last."""

AUDIBLE_SHARE = 10 ** (-45 / 10)
"""Of `loud_power`."""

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


def loud_power(power: Floats) -> float:
    """Return the `step_power` of the track's loud moments, or 0 for silence."""
    if not len(power):
        return 0.0
    peaks = np.maximum.reduceat(power, np.arange(0, len(power), round(STEP_RATE)))
    peaks = peaks[peaks > _SILENT_POWER]
    return float(np.percentile(peaks, 90)) if len(peaks) else 0.0


def runs_of_sound(sounds: Flags) -> list[Run]:
    """Join the steps that sound across short gaps. A click with silence around it is left out."""
    steps = np.flatnonzero(sounds)
    if not len(steps):
        return []
    gaps = np.flatnonzero(np.diff(steps) > _GAP_STEPS)
    firsts, lasts = steps[np.append(0, gaps + 1)].tolist(), steps[np.append(gaps, -1)].tolist()
    return [(a, b + 1) for a, b in zip(firsts, lasts, strict=True) if b - a > _CLICK_STEPS]


def audible_span(power: Floats) -> tuple[float, float] | None:
    """Return the first and the last second of sound in `step_power`, or None for silence.

    A click with silence around it does not count, unless there is nothing else.
    """
    loud = loud_power(power)
    if not loud:
        return None
    sounds = power > AUDIBLE_SHARE * loud
    runs = runs_of_sound(sounds) or [(step, step + 1) for step in np.flatnonzero(sounds).tolist()]
    return runs[0][0] / STEP_RATE, runs[-1][1] / STEP_RATE
