"""Where sounds begin: spectral flux on short frames, and the density of its peaks."""

import numpy as np

from tagger.arrays import Floats
from tagger.audio.spectrum import RATE, Spectrogram

_WINDOW = 256
_HOP = 128
ONSET_RATE = RATE / _HOP
"""Steps of onset strength per second."""

_BANDS = 24
_LOW_PASS = np.hanning(round(0.2 * ONSET_RATE)).astype(np.float32)  # Halves 5 Hz.
_PEAK_OVER_MEAN = 1.1


def _filter_bank() -> Floats:
    """Return triangles that are one bin wide in the bass and wider above, shape (bins, bands)."""
    bins = np.arange(_WINDOW // 2 + 1)
    centres = np.geomspace(8, len(bins) + 8, _BANDS + 2) - 8
    triangles = [np.interp(bins, centres, row) for row in np.eye(_BANDS + 2)[1:-1]]
    return np.array(triangles, np.float32).T


_FILTER_BANK = _filter_bank()


class SpectralFlux:
    """Turns consecutive blocks of samples into onset strength.

    Bands are compressed by a power law, not a logarithm, so that gain only scales the result.
    """

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW, _HOP)
        self._last = np.zeros((0, _BANDS), np.float32)

    def push(self, samples: Floats) -> Floats:
        """Return the summed rise of the bands for each step that these samples complete."""
        bands = np.sqrt(np.sqrt(self._spectrogram.push(samples) @ _FILTER_BANK))
        bands = np.concatenate([self._last, bands])
        self._last = bands[-1:]
        return np.asarray(np.maximum(np.diff(bands, axis=0), 0) @ np.ones(_BANDS, np.float32))


def smoothed_strength(strength: Floats) -> Floats:
    """Return onset strength after a 5 Hz low-pass, scaled by a constant."""
    return np.convolve(strength, _LOW_PASS, mode="same")


def onset_density(strength: Floats) -> float:
    """Return peaks per second of the smoothed flux (Bernardes et al., section 5)."""
    if len(strength) < len(_LOW_PASS):
        return 0.0
    smooth = smoothed_strength(strength)
    middle = smooth[1:-1]
    is_peak = (middle > smooth[:-2]) & (middle >= smooth[2:])
    is_peak &= middle > _PEAK_OVER_MEAN * smooth.mean()
    return float(is_peak.sum() * ONSET_RATE / len(strength))
