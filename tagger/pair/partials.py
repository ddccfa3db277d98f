"""The strongest sinusoids in each stretch of a passage (Gebhardt, Davies & Seeber, 3.1)."""

import numpy as np

from tagger.arrays import Floats, Real
from tagger.audio.spectrum import RATE, TINY_POWER, Spectrogram, refine_peaks
from tagger.models.roughness import Partials

PARTIALS = 20
WINDOW = 2048

_LOWEST_HERTZ = 30
_HIGHEST_HERTZ = 5000
_HOP = 128
_SINE_POWER = 1 / 16


def strongest_partials(samples: Floats, edges: Real) -> Partials:
    """Return the partials between consecutive ``edges``, in seconds, shape (edges - 1, 20).

    ``samples`` are mono at `RATE`. The peaks are those of each stretch's median spectrum, which
    leaves out what is brief; a parabola in dB refines them. A full-scale sine has amplitude 1.
    """
    spectra = Spectrogram(WINDOW, _HOP).push(np.pad(samples, (0, WINDOW)))
    frames = np.clip(np.rint(edges * RATE / _HOP).astype(int), 0, len(spectra) - 1)
    spans = zip(frames, frames[1:] + 1, strict=False)
    medians = np.array([np.median(spectra[first:last], axis=0) for first, last in spans])
    return partials_of(medians)


def partials_of(spectra: Floats) -> Partials:
    """Return the strongest peaks of power spectra of `WINDOW` samples, shape (spectra, 20)."""
    levels = np.log(spectra[:, : _HIGHEST_HERTZ * WINDOW // RATE] + TINY_POWER)
    top = levels[:, 1:-1]
    left, right = top - levels[:, :-2], top - levels[:, 2:]
    is_peak = (left > 0) & (right >= 0)
    offset, gain = refine_peaks(np.where(is_peak, left, 1), np.where(is_peak, right, 1), 0.35)
    hertz = (np.arange(1, top.shape[1] + 1, dtype=np.float32) + offset) * (RATE / WINDOW)
    amplitudes = np.sqrt(np.exp(top + gain) / _SINE_POWER) * (is_peak & (hertz >= _LOWEST_HERTZ))
    strongest = np.argsort(-amplitudes, axis=1)[:, :PARTIALS]
    return Partials(*(np.take_along_axis(each, strongest, axis=1) for each in (hertz, amplitudes)))
