"""The tempos at which onsets repeat. Autocorrelation finds them; the spectrum refines them."""

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.arrays import Doubles, Floats, Real

# Lags in beats at which music in duple time repeats, and their weights.
_METRE = {0.25: 0.5, 0.5: 0.5, 1: 1.0, 2: 1.0, 4: 1.0, 8: 1.0}
_BEAT_HARMONICS = (1, 2, 3, 4, 6, 8)
_NEARBY = np.linspace(0.99, 1.01, 401)

# In steps of onset strength.
CHUNK = 1024
_MOST_CHUNKS = 24
_TREND = 43
_LONG_CHUNK = 32768
_OVERSAMPLING = 4


def accents(strength: Floats) -> Floats:
    """Return onset strength minus its mean over half a second, with a standard deviation of 1."""
    padded = np.pad(strength, _TREND // 2, mode="reflect")
    sums = np.cumsum(np.append(0.0, padded))
    above = strength - ((sums[_TREND:] - sums[:-_TREND]) / _TREND).astype(np.float32)
    return np.asarray(above / (above.std() or 1))


def chunks(values: Floats) -> Floats:
    """Return evenly spread excerpts of up to 12 s, shape (chunks, steps, ...).

    They cover a track of up to five minutes, and sample a longer one.
    """
    size = min(CHUNK, len(values))
    count = min(_MOST_CHUNKS, 1 + -(-(len(values) - size) // (CHUNK * 3 // 4)))
    starts = np.linspace(0, len(values) - size, count).astype(np.intp)
    return np.stack([values[start : start + size] for start in starts])


def power_spectrum(values: Floats, size: int) -> Floats:
    """Return the power along the last axis, padded with zeros to ``size``."""
    spectrum = np.fft.rfft(values, size, norm="ortho")
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


def interpolated(values: Real, places: Real) -> Floats:
    """Read the last axis at fractional places; the result has shape (..., *places.shape)."""
    places = np.clip(places, 0, values.shape[-1] - 2)
    whole = places.astype(np.intp)
    share = (places - whole).astype(np.float32)
    before = values.take(whole, axis=-1)
    return np.asarray(before + (values.take(whole + 1, axis=-1) - before) * share)


def metrical_fit(accent: Floats, tempos: Doubles) -> Doubles:
    """Return each tempo's mean autocorrelation at the lags of a duple metre, at most 1."""
    power = power_spectrum(chunks(accent), 2 * CHUNK).sum(axis=0)
    correlation = np.fft.irfft(power, 2 * CHUNK * _OVERSAMPLING)
    lags = np.outer(list(_METRE), _OVERSAMPLING * 60 * STEP_RATE / tempos)
    fits = interpolated(correlation / (correlation[0] or 1), lags)
    return np.asarray(np.average(fits, axis=0, weights=list(_METRE.values())))


class LongSpectrum:
    """The spectrum of `accents` over minutes, which resolves hundredths of a BPM."""

    def __init__(self, accent: Floats) -> None:
        self._size = 2 * max(_LONG_CHUNK // 4, min(_LONG_CHUNK, 1 << len(accent).bit_length()))
        starts = range(0, max(len(accent) - _LONG_CHUNK // 2, 1), _LONG_CHUNK // 2)
        self._power = np.zeros(self._size // 2 + 1, np.float32)
        for start in starts:
            self._power += power_spectrum(accent[start : start + _LONG_CHUNK], self._size)
        self._amplitude = np.sqrt(self._power)

    def refined(self, bpm: float) -> float:
        """Return the tempo within 1 % whose harmonics are strongest."""
        nearby = bpm * _NEARBY
        bins = np.outer(_BEAT_HARMONICS, nearby) / 60 / STEP_RATE * self._size
        nearest = np.rint(bins).astype(np.intp)
        left, top, right = (self._amplitude[nearest + side] for side in (-1, 0, 1))
        off = (bins - nearest).astype(np.float32)
        parabolas = top + off / 2 * (right - left + off * (left + right - 2 * top))
        return float(nearby[parabolas.sum(axis=0).argmax()])

    def repetition(self, tempos: Doubles, beats: tuple[int, ...]) -> Floats:
        """Return the autocorrelation after so many beats, shape (tempos, beats)."""
        correlation = np.fft.irfft(self._power)
        lags = np.outer(60 * STEP_RATE / tempos, beats).astype(np.intp)
        return np.asarray(np.maximum(correlation[lags], correlation[lags + 1]) / correlation[0])
