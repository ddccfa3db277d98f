"""Tempo from onset strength: autocorrelation finds the beat, and the spectrum measures it."""

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.onsets import ONSET_RATE, smoothed_strength
from tagger.analysis.spectrum import Floats

_CANDIDATES = np.geomspace(60, 200, 1000)
# Lags in beats at which music in duple time repeats, and their weights.
_METRE = {0.25: 0.5, 0.5: 0.5, 1: 1.0, 2: 1.0, 4: 1.0, 8: 1.0}
_PREFERRED_BPM = 120.0
_PREFERENCE_OCTAVES = 1.2
_BEAT_HARMONICS = (1, 2, 3, 4, 6, 8)

_SHORTEST_SECONDS = 4.0
_LEAST_VARIATION = 0.04  # Of the smoothed strength; a held chord only flutters.
_NOISE_FIT = 1.5  # Noise stays below this over the square root of its length in steps.
_WEAKEST_FIT = 0.015

# In steps of onset strength.
_TREND_STEPS = 43
_SHORT_CHUNK = 1024
_LONG_CHUNK = 32768
_OVERSAMPLING = 4


def tempo(strength: Floats, bpm_range: tuple[float, float]) -> float | None:
    """Return beats per minute, or None if nothing pulses."""
    if len(strength) < _SHORTEST_SECONDS * ONSET_RATE:
        return None
    smooth = smoothed_strength(strength)[_TREND_STEPS:-_TREND_STEPS]
    if smooth.std() <= _LEAST_VARIATION * smooth.mean():
        return None
    trend = np.convolve(strength, np.full(_TREND_STEPS, 1 / _TREND_STEPS, np.float32), "same")
    pulse = (strength - trend) / strength.max()
    fit = _metrical_fit(pulse)
    prior = np.exp(-0.5 * (np.log2(_CANDIDATES / _PREFERRED_BPM) / _PREFERENCE_OCTAVES) ** 2)
    best = int(np.argmax(fit * prior))
    if fit[best] < max(_WEAKEST_FIT, _NOISE_FIT / np.sqrt(len(pulse))):
        return None
    return fold_into_range(_refined(pulse, _CANDIDATES[best]), bpm_range)


def fold_into_range(bpm: float, bpm_range: tuple[float, float]) -> float:
    """Halve or double a tempo as little as will bring it into the range, or nearest to it."""
    low, high = bpm_range
    choices = [bpm * 2.0**octaves for octaves in (0, 1, -1, 2, -2, 3, -3)]
    # Rounded, so that a track at the very edge of the range stays inside.
    return min(choices, key=lambda choice: round(max(low / choice, choice / high, 1), 3))


def _mean_spectrum(pulse: Floats, chunk: int, size: int) -> NDArray[np.float64]:
    """Return the power of half-overlapping chunks, each padded to ``size``, summed."""
    total = np.zeros(size // 2 + 1)
    for start in range(0, max(len(pulse) - chunk // 2, 1), chunk // 2):
        total += np.abs(np.fft.rfft(pulse[start : start + chunk], size, norm="ortho")) ** 2
    return total


def _metrical_fit(pulse: Floats) -> NDArray[np.float64]:
    """Return each candidate's mean autocorrelation at the lags of `_METRE`."""
    spectrum = _mean_spectrum(pulse, _SHORT_CHUNK, 2 * _SHORT_CHUNK)
    correlation = np.fft.irfft(spectrum, 2 * _SHORT_CHUNK * _OVERSAMPLING)
    lags = np.outer(list(_METRE), _OVERSAMPLING * 60 * ONSET_RATE / _CANDIDATES)
    at_lags = np.interp(lags, np.arange(len(correlation)), correlation / correlation[0])
    return np.asarray(np.average(at_lags, axis=0, weights=list(_METRE.values())))


def _refined(pulse: Floats, bpm: float) -> float:
    """Return the tempo within 1 % whose harmonics are strongest over minutes of music."""
    size = _OVERSAMPLING * max(_LONG_CHUNK // 4, min(_LONG_CHUNK, 1 << len(pulse).bit_length()))
    amplitude = np.sqrt(_mean_spectrum(pulse, _LONG_CHUNK, size))
    nearby = bpm * np.linspace(0.99, 1.01, 1001)
    bins = np.outer(_BEAT_HARMONICS, nearby) / 60 / ONSET_RATE * size
    return float(nearby[np.interp(bins, np.arange(len(amplitude)), amplitude).sum(axis=0).argmax()])
