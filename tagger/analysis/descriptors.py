"""Loudness and spectral region, from power summed over bands."""

import numpy as np

from tagger.arrays import Floats
from tagger.audio.spectrum import BIN_HERTZ, TINY_POWER

SILENCE_DB = -120.0

# Zwicker's critical bands; the 19th is cut short by the sample rate.
_BARK_EDGES_HERTZ = (
    *(0, 100, 200, 300, 400, 510, 630, 770, 920, 1080),
    *(1270, 1480, 1720, 2000, 2320, 2700, 3150, 3700, 4400),
)
BARK_BANDS = len(_BARK_EDGES_HERTZ)
# ITU-R BS.1770 at 48 kHz: numerator and denominator of the shelf, then of the high-pass.
_K_FILTERS = (
    ((1.53512486, -2.69169619, 1.19839281), (1.0, -1.69065929, 0.73248077)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745, 0.99007225)),
)
_K_OFFSET_DB = -0.691
_RELATIVE_GATE = 0.1
_HANN_POWER = 3 / 8


def _band_weights() -> Floats:
    z = np.exp(2j * np.pi * BIN_HERTZ / 48000)
    k_gain = np.prod([np.polyval(top, z) / np.polyval(bottom, z) for top, bottom in _K_FILTERS], 0)
    band = np.searchsorted(_BARK_EDGES_HERTZ, BIN_HERTZ, side="right") - 1
    weights = np.column_stack([np.ones(len(z)), np.abs(k_gain) ** 2, np.eye(BARK_BANDS)[band]])
    weights[:4] = 0  # A constant offset is no sound.
    return np.asarray(weights * 2 / _HANN_POWER, np.float32)


BAND_WEIGHTS = _band_weights()
"""Turns a power spectrum into mean squares: in all, K-weighted, and in each Bark band."""


def gated_mean(power: Floats) -> float:
    """Return the mean power of the frames that are at most 10 dB below the mean of all."""
    if not power.any():
        return 0.0
    return float(power[power >= _RELATIVE_GATE * power.mean()].mean())


def loudness_db(k_weighted_power: Floats) -> float:
    """Return the gated level after ITU-R BS.1770, for one channel."""
    level = 10 * np.log10(gated_mean(k_weighted_power) + TINY_POWER) + _K_OFFSET_DB
    return max(float(level), SILENCE_DB)


def bark_centroid(bark_power: Floats) -> float:
    """Return the centre of the bands' amplitudes, counting from 1 (Bernardes et al., eq. 7)."""
    amplitudes = np.sqrt(bark_power)
    if not amplitudes.any():
        return 1.0
    return float(np.average(np.arange(1, len(amplitudes) + 1), weights=amplitudes))
