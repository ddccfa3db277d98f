"""Tempo from onset strength: autocorrelation finds the beat, and the spectrum measures it."""

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.onsets import ONSET_RATE, smoothed_strength
from tagger.arrays import Floats
from tagger.tempos import fold_into_range

_CANDIDATES = np.geomspace(60, 200, 1000)
# Lags in beats at which music in duple time repeats, and their weights.
_METRE = {0.25: 0.5, 0.5: 0.5, 1: 1.0, 2: 1.0, 4: 1.0, 8: 1.0}
_PREFERENCE = np.exp(-0.5 * (np.log2(_CANDIDATES / 120) / 1.2) ** 2)
_FINALISTS = 4
_PHRASE_WEIGHT = 0.5
_SHORTEST_PHRASED_SECONDS = 40.0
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
    if fit.max() < max(_WEAKEST_FIT, _NOISE_FIT / np.sqrt(len(pulse))):
        return None
    scores = np.pad(fit * _PREFERENCE, 1, constant_values=-1)
    peaks = np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
    finalists = peaks[np.argsort(-scores[peaks + 1])[:_FINALISTS]]
    size = _OVERSAMPLING * max(_LONG_CHUNK // 4, min(_LONG_CHUNK, 1 << len(pulse).bit_length()))
    spectrum = _mean_spectrum(pulse, _LONG_CHUNK, size)
    amplitude = np.sqrt(spectrum)
    tempos = np.array([_refined(amplitude, bpm) for bpm in _CANDIDATES[finalists]])
    totals = scores[finalists + 1] + _PHRASE_WEIGHT * _phrase_fit(spectrum, tempos, len(pulse))
    return fold_into_range(float(tempos[totals.argmax()]), bpm_range)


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


def _refined(amplitude: NDArray[np.float64], bpm: float) -> float:
    """Return the tempo within 1 % whose harmonics are strongest over minutes of music."""
    nearby = bpm * np.linspace(0.99, 1.01, 1001)
    bins = np.outer(_BEAT_HARMONICS, nearby) / 60 / ONSET_RATE * 2 * (len(amplitude) - 1)
    return float(nearby[np.interp(bins, np.arange(len(amplitude)), amplitude).sum(axis=0).argmax()])


def _phrase_fit(
    spectrum: NDArray[np.float64], tempos: NDArray[np.float64], steps: int
) -> NDArray[np.float64]:
    """Return the autocorrelation over four and eight bars, which dotted rhythms do not share."""
    if steps < _SHORTEST_PHRASED_SECONDS * ONSET_RATE:
        return np.zeros(len(tempos))
    correlation = np.fft.irfft(spectrum)
    lags = np.outer((16, 32), 60 * ONSET_RATE / tempos).astype(int)
    return np.asarray(np.maximum(correlation[lags], correlation[lags + 1]).mean(0) / correlation[0])
