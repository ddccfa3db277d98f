"""Tempo from onset strength: autocorrelation finds the beat, and the spectrum measures it."""

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.onsets import ONSET_RATE
from tagger.analysis.spectrum import Floats

_CANDIDATES = np.geomspace(60, 200, 1000)
_PREFERRED_BPM = 120.0
_PREFERENCE_OCTAVES = 0.9
# Lags in beats at which music in duple time repeats, and their weights.
_METRE = {0.5: 0.5, 1: 1.0, 2: 1.0, 4: 1.0, 8: 1.0}
_SHORTEST_SECONDS = 4.0
_WEAKEST_PULSE = 0.05
_CHUNK = 1024
_LONG_CHUNK = 32768


def tempo(strength: Floats, bpm_range: tuple[float, float]) -> float | None:
    """Return beats per minute, or None if nothing pulses."""
    if len(strength) < _SHORTEST_SECONDS * ONSET_RATE or not strength.any():
        return None
    pulse = strength - np.convolve(strength, np.full(43, 1 / 43, np.float32), mode="same")
    spectrum = _mean_spectrum(pulse, _CHUNK, 2 * _CHUNK)
    correlation = np.fft.irfft(spectrum, 8 * _CHUNK)
    lags = 4 * 60 * ONSET_RATE / _CANDIDATES
    steps = np.arange(len(correlation))
    fit = sum(w * np.interp(beats * lags, steps, correlation) for beats, w in _METRE.items())
    fit = fit / correlation[0] / sum(_METRE.values())
    prior = np.exp(-0.5 * (np.log2(_CANDIDATES / _PREFERRED_BPM) / _PREFERENCE_OCTAVES) ** 2)
    best = int(np.argmax(fit * prior))
    if fit[best] < _WEAKEST_PULSE:
        return None
    return fold_into_range(_refined(pulse, _CANDIDATES[best]), bpm_range)


def fold_into_range(bpm: float, bpm_range: tuple[float, float]) -> float:
    """Halve or double a tempo as little as will bring it into the range, or nearest to it."""
    low, high = bpm_range
    choices = [bpm * 2.0**octaves for octaves in (0, 1, -1, 2, -2, 3, -3)]
    return min(choices, key=lambda choice: max(low / choice, choice / high, 1))


def _mean_spectrum(pulse: Floats, chunk: int, size: int) -> NDArray[np.float64]:
    total = np.zeros(size // 2 + 1)
    for start in range(0, max(len(pulse) - chunk // 2, 1), chunk // 2):
        total += np.abs(np.fft.rfft(pulse[start : start + chunk], size, norm="ortho")) ** 2
    return total


def _refined(pulse: Floats, bpm: float) -> float:
    size = 8 * min(_LONG_CHUNK, 1 << len(pulse).bit_length())
    amplitude = np.sqrt(_mean_spectrum(pulse, _LONG_CHUNK, size))
    nearby = bpm * np.linspace(0.99, 1.01, 1001)
    bins = np.outer([1, 2, 3, 4, 6, 8], nearby) / 60 / ONSET_RATE * size
    return float(nearby[np.interp(bins, np.arange(len(amplitude)), amplitude).sum(axis=0).argmax()])
