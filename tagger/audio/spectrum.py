"""The short-time spectrum that analysis and pair matching share."""

import numpy as np

from tagger.arrays import Floats

RATE = 11025
WINDOW = 4096
HOP = 2048
FRAME_SECONDS = HOP / RATE
BIN_HERTZ = np.fft.rfftfreq(WINDOW, 1 / RATE)

TINY_POWER = 1e-30
DB_PER_NEPER = 10 / float(np.log(10))


class Spectrogram:
    """Turns consecutive blocks of samples into power spectra, with a Hann window.

    Frame n is centred on sample n × ``hop``. A sine of amplitude 1 peaks at a power of 1/16.
    """

    def __init__(self, window: int, hop: int) -> None:
        self._window = np.hanning(window + 1)[:-1].astype(np.float32)
        self._hop = hop
        self._pending = np.zeros(window // 2, np.float32)

    def push(self, samples: Floats) -> Floats:
        """Return the frames that these samples complete, shape (frames, window / 2 + 1)."""
        size = len(self._window)
        samples = np.concatenate([self._pending, samples])
        if len(samples) < size:
            self._pending = samples
            return np.zeros((0, size // 2 + 1), np.float32)
        count, step = 1 + (len(samples) - size) // self._hop, samples.itemsize
        frames = np.ndarray((count, size), samples.dtype, samples, 0, (self._hop * step, step))
        self._pending = samples[count * self._hop :]
        # Without a norm, numpy would compute in double precision, which takes thrice as long.
        parts = np.fft.rfft(frames * self._window, norm="forward").view(np.float32).ravel()
        parts *= parts
        return np.reshape(parts[::2] + parts[1::2], (count, -1))


def refine_peaks(left: Floats, right: Floats, most: float) -> tuple[Floats, Floats]:
    """Fit a parabola to maxima that stand ``left`` and ``right`` above their neighbours.

    Return its offset in bins, and its gain in the unit of the levels. Next to a deep trough the fit
    would overshoot what a Hann window allows, so the gain is limited to ``most``.
    """
    offset = 0.5 * (left - right) / (left + right)
    return offset, np.minimum(0.25 * (left - right) * offset, most)
