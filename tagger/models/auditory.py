"""The auditory model of pitch and sensory consonance from DAFx-02.

Sound is judged in frames of `FRAME` samples at `RATE`. The paper's signals were stationary and
it gives no frame length; this one just resolves the slowest roughness, 15 Hz, from steady sound.
Each frame is tapered first, so that the filters can be applied to its spectrum and keep no state.
"""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from tagger.arrays import Real
from tagger.models.parncutt import threshold_in_quiet

RATE = 44100
FRAME = 8192
CHANNELS = 64

_LEVEL_DB_SPL = 60
_HERTZ = np.fft.rfftfreq(FRAME, 1 / RATE)
_TAPER = np.hanning(FRAME).astype(np.float32)
_NERVE_CUTOFF_HERTZ = 1000
_NERVE_HERTZ = _HERTZ[_HERTZ < 5000]  # The low-pass leaves nothing of note above.
_ROUGH = (_NERVE_HERTZ >= 15) & (_NERVE_HERTZ <= 300)
_LOWEST_ROUGH_BARK = 3
# The density that counts as 0 dB, and as no fluctuation: 60 dB below 0 dB SPL per Hz.
_DENSITY_FLOOR = 1e-6

_PITCH_RANGE_HERTZ = (40, 2000)
_NEARLY_HIGHEST = 0.9
_WEAKEST_PERIODICITY = 0.15


def _bark(hertz: Real) -> Real:
    """Traunmüller's formula."""
    return np.asarray(26.81 * hertz / (1960 + hertz) - 0.53)


_CENTRE_BARKS = np.linspace(_bark(np.array(50.0)), _bark(np.array(15500.0)), CHANNELS)
CENTRE_HERTZ = np.interp(_CENTRE_BARKS, _bark(_HERTZ), _HERTZ)


def _cochlea() -> NDArray[np.complex64]:
    """Return the response of ear and gammatone filters, shape (channels, bins); steps 2 to 4.

    Outer and middle ear together are the inverse of Terhardt's threshold in quiet. The
    gammatones are of fourth order, with Glasberg & Moore's bandwidths.
    """
    ear = 10 ** (-threshold_in_quiet(np.maximum(_HERTZ, 20)) / 20)
    centres = CENTRE_HERTZ[:, None]
    bandwidths = 1.019 * 24.7 * (4.37e-3 * centres + 1)
    response = ear / (1 + 1j * (_HERTZ - centres) / bandwidths) ** 4
    response[np.abs(response) < 1e-9] = 0  # Vanishing float32 numbers are slow to multiply.
    return np.asarray(response, np.complex64)


_COCHLEA = _cochlea()
# A second-order Butterworth low-pass, and the scale from a squared spectrum to a density.
_NERVE_GAIN = np.asarray(
    2 / (RATE * np.sum(_TAPER**2)) / (1 + (_NERVE_HERTZ / _NERVE_CUTOFF_HERTZ) ** 4), np.float32
)


def nerve_spectra(frames: Real) -> Real:
    """Return the power spectral density of each channel's hair cells (steps 1 to 7).

    ``frames`` has shape (..., `FRAME`) and any gain; the result has shape (..., 64, bins).
    """
    tapered = np.asarray(frames * _TAPER, np.float32)
    level = np.sqrt(np.sum(tapered**2, axis=-1, keepdims=True) / np.sum(_TAPER**2))
    tapered *= 10 ** (_LEVEL_DB_SPL / 20) / np.maximum(level, 1e-20)
    channels = scipy.fft.irfft(scipy.fft.rfft(tapered)[..., None, :] * _COCHLEA, overwrite_x=True)
    firing = scipy.fft.rfft(np.maximum(channels, 0, out=channels))[..., : len(_NERVE_HERTZ)]
    return np.asarray((firing.real**2 + firing.imag**2) * _NERVE_GAIN)


def sensory_consonance(spectra: Real) -> Real:
    """Return SC, shape (...), from `nerve_spectra`: 100 less the mean level of roughness (eq. 1).

    A steady pure tone scores nearly 100, and noise about 48.
    """
    rough = spectra[..., _CENTRE_BARKS > _LOWEST_ROUGH_BARK, :][..., _ROUGH]
    return np.asarray(100 - 10 * np.log10(1 + rough / _DENSITY_FLOOR).mean(axis=(-2, -1)))


def pitch(summary: Real) -> float | None:
    """Return the pitch in Hz, or None if nothing is periodic (steps 8 to 10).

    ``summary``, shape (bins,), is `nerve_spectra` summed over channels, and over frames if there
    are several. Its transform is the summary autocorrelation. Ripples come before that curve's
    main peak, so the first maximum that is nearly the highest gives the period.
    """
    lowest, highest = _PITCH_RANGE_HERTZ
    curve = np.fft.irfft(summary * (lowest <= _NERVE_HERTZ), FRAME)
    lags = np.arange(RATE // highest, RATE // lowest)
    peaks = lags[(curve[lags] > curve[lags - 1]) & (curve[lags] >= curve[lags + 1])]
    if not len(peaks) or curve[peaks].max() < _WEAKEST_PERIODICITY * curve[0]:
        return None
    lag = peaks[np.argmax(curve[peaks] >= _NEARLY_HIGHEST * curve[peaks].max())]
    left, right = curve[lag] - curve[lag - 1], curve[lag] - curve[lag + 1]
    return float(RATE / (lag + 0.5 * (left - right) / (left + right)))
