"""The local tempo through a track, in steps of about half a percent and three seconds."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes
from tagger.analysis.rhythm.model import Perceptron
from tagger.analysis.rhythm.periodicity import interpolated, power_spectrum
from tagger.analysis.rhythm.tempo import Tempo, estimate_tempo
from tagger.analysis.viterbi import best_path
from tagger.arrays import Doubles, Floats

_HOP = 256
_WINDOW = 2 * _HOP
CURVE_SECONDS = _HOP / STEP_RATE
_WINDOWS_AT_ONCE = 256

_OCTAVES = np.linspace(-0.5, 0.5, 121)  # From the dominant tempo.
_DOMINANT = len(_OCTAVES) // 2
_LAGS = np.array([0.5, 1, 2, 4])  # Beats.
_JUMP = 0.06  # Octaves from one window to the next.
_COSTS = np.minimum(6 * np.abs(_OCTAVES[:, None] - _OCTAVES), 0.6)

# A second tempo is accepted only if it reaches these limits.
_FEWEST_WINDOWS = 4
_LEAST_GAIN = 1.0  # Over the dominant tempo's fit, summed over the windows.
_LEAST_ADVANTAGE = 1.7
_CROSS_RHYTHMS = np.log2([3 / 4, 4 / 3, 4 / 5, 5 / 4, 8 / 9, 9 / 8])
_LEAST_CROSS_RHYTHM_SHARE = 0.25
_DOUBT = 0.1


def tempo_curve(
    envelopes: Envelopes, accent: Floats, dominant: Tempo, network: Perceptron
) -> Doubles:
    """Return the BPM of each `CURVE_SECONDS`; the dominant one unless another is clear."""
    bpm = dominant.bpm
    fits = _local_fits(accent, bpm * 2**_OCTAVES)
    path = best_path(fits, _COSTS)
    curve = bpm * 2 ** _OCTAVES[path]
    jumps = np.flatnonzero(np.abs(np.diff(_OCTAVES[path])) > _JUMP) + 1
    for first, last in pairwise([0, *jumps, len(path)]):
        octaves = _OCTAVES[path[first:last]]
        if np.abs(octaves).min() < _JUMP / 2:
            continue
        fit = fits[np.arange(first, last), path[first:last]].sum()
        dominant_fit = fits[first:last, _DOMINANT].sum()
        is_cross_rhythm = np.abs(np.median(octaves) - _CROSS_RHYTHMS).min() < 0.012
        if (
            last - first < _FEWEST_WINDOWS
            or fit < max(dominant_fit + _LEAST_GAIN, dominant_fit * _LEAST_ADVANTAGE)
            or (is_cross_rhythm and last - first < _LEAST_CROSS_RHYTHM_SHARE * len(path))
        ):
            curve[first:last] = bpm
        elif own := estimate_tempo(
            envelopes.between(first * CURVE_SECONDS, last * CURVE_SECONDS), network
        ):
            curve[first:last] = _as_counted(curve[first:last], own, dominant)
    return np.asarray(curve)


def _as_counted(run: Doubles, own: Tempo, dominant: Tempo) -> Doubles:
    """Halve or double a passage's tempo as a DJ would; if unsure, stay near the track's tempo."""
    bpm = own.bpm
    if own.other_octave_probability + dominant.other_octave_probability > _DOUBT:
        bpm = min(bpm, own.other_octave, key=lambda choice: abs(np.log(choice / dominant.bpm)))
    run = run * 2 ** np.rint(np.log2(bpm / np.median(run)))
    distances = np.abs(np.log2(run / bpm))
    if distances.min() > _JUMP:  # The curve took a cross-rhythm for the beat.
        return np.full(len(run), bpm)
    return np.where(distances < _OCTAVES[1] - _OCTAVES[0], bpm, run)


def _local_fits(accent: Floats, tempos: Doubles) -> Floats:
    """Return the mean autocorrelation at `_LAGS`, shape (windows, tempos)."""
    padded = np.pad(accent, (_HOP // 2, _WINDOW - _HOP // 2))
    windows = sliding_window_view(padded, _WINDOW)[: len(accent) : _HOP]
    lags = np.outer(_LAGS, 60 * STEP_RATE / tempos)
    overlap = np.maximum(1 - lags / _WINDOW, 0.4).astype(np.float32)
    fits = []
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        power = power_spectrum(windows[first : first + _WINDOWS_AT_ONCE], 2 * _WINDOW)
        correlation = np.fft.irfft(power, norm="ortho")
        # A window of average strength has 16 at no lag; a quiet one has less weight.
        fit = (interpolated(correlation, lags) / overlap).mean(axis=1) / (correlation[:, :1] + 2)
        fits.append(fit)
    return np.concatenate(fits)
