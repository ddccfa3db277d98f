"""Loudness after ITU-R BS.1770, from power spectra or from samples."""

import numpy as np
import soxr

from tagger.arrays import Floats, Real
from tagger.audio.spectrum import BIN_HERTZ, HOP, RATE, TINY_POWER, WINDOW, Spectrogram

SILENCE_DB = -120.0

# ITU-R BS.1770 at 48 kHz: numerator and denominator of the shelf, then of the high-pass.
_K_FILTERS = (
    ((1.53512486, -2.69169619, 1.19839281), (1.0, -1.69065929, 0.73248077)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745, 0.99007225)),
)
_K_OFFSET_DB = -0.691
_RELATIVE_GATE = 0.1
_HANN_POWER = 3 / 8
_Z = np.exp(2j * np.pi * BIN_HERTZ / 48000)

K_GAIN = np.abs(np.prod([np.polyval(b, _Z) / np.polyval(a, _Z) for b, a in _K_FILTERS], 0)) ** 2


def mean_square_weights(*gains: Real) -> Floats:
    """Return the matrix that turns a power spectrum into a mean square for each gain by bin."""
    weights = np.column_stack(gains)
    weights[:4] = 0  # Ignore any DC offset.
    return np.asarray(weights * 2 / _HANN_POWER, np.float32)


def gated_mean(power: Floats) -> float:
    """Return the mean power of the frames that are at most 10 dB below the mean of all."""
    if not power.any():
        return 0.0
    return float(power[power >= _RELATIVE_GATE * power.mean()].mean())


def gated_level_db(k_weighted_power: Floats) -> float:
    """Return the gated level after ITU-R BS.1770, for one channel."""
    level = 10 * np.log10(gated_mean(k_weighted_power) + TINY_POWER) + _K_OFFSET_DB
    return max(float(level), SILENCE_DB)


def loudness_db(samples: Floats, rate: int) -> float:
    """Return the gated, K-weighted level of samples with shape (channels, samples)."""
    channels = np.pad(soxr.resample(samples.T, rate, RATE).T, ((0, 0), (0, WINDOW)))
    spectra = np.sum([Spectrogram(WINDOW, HOP).push(channel) for channel in channels], axis=0)
    return gated_level_db(spectra @ mean_square_weights(K_GAIN)[:, 0])
