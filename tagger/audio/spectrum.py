"""The short-time spectrum that salience, tuning and TIV share, and its sinusoidal peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tagger.models import parncutt

Floats = NDArray[np.float32]

RATE = 11025
WINDOW = 4096
HOP = 2048
FRAME_SECONDS = HOP / RATE
BIN_HERTZ = np.fft.rfftfreq(WINDOW, 1 / RATE)

TINY_POWER = 1e-30
DB_PER_NEPER = 10 / float(np.log(10))

PROMINENCE_DB = 8.0
_LOWEST_BIN = 10  # 27 Hz
_BINS = 1600  # 4.3 kHz, where the resampler starts to roll off.
_BINS_PER_GROUP = 16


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
        frames = sliding_window_view(samples, size)[:: self._hop]
        self._pending = samples[len(frames) * self._hop :]
        # Without a norm, numpy would compute in double precision, which takes thrice as long.
        parts = np.fft.rfft(frames * self._window, norm="forward").view(np.float32)
        parts *= parts
        return np.asarray(parts[:, ::2] + parts[:, 1::2])


@dataclass(frozen=True, slots=True)
class Peaks:
    """The sinusoids of consecutive frames, in order of frame. All but ``counts`` are per peak."""

    counts: NDArray[np.intp]
    """How many peaks each frame has."""
    pitch: Floats
    """Pitch category before rounding: semitones above C0."""
    level: NDArray[np.float16]
    """dB, where a sine of amplitude 1 has -12."""
    prominence: NDArray[np.float16]
    """dB above the neighbourhood."""

    @classmethod
    def joined(cls, parts: Sequence["Peaks"]) -> "Peaks":
        """Return the frames of all parts, in order."""
        columns = (np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls))
        return cls(*columns)


def _neighbourhood() -> Floats:
    """Return the matrix that interpolates the mean levels of groups of bins back to bins."""
    centres = np.arange(_BINS_PER_GROUP / 2 - 0.5, _BINS, _BINS_PER_GROUP)
    weights = np.maximum(1.5 * _BINS_PER_GROUP - np.abs(centres[:, None] - np.arange(_BINS)), 0)
    return np.asarray(weights / weights.sum(axis=0), np.float32)


_NEIGHBOURHOOD = _neighbourhood()
_GROUP_MEAN = np.full(_BINS_PER_GROUP, 1 / _BINS_PER_GROUP, np.float32)


def find_peaks(power: Floats) -> Peaks:
    """Return the maxima that stand out from their neighbourhood, refined by a parabola in dB."""
    decibels = np.log(power[:, :_BINS] + TINY_POWER)
    decibels *= DB_PER_NEPER
    groups = decibels.reshape(-1, _BINS_PER_GROUP) @ _GROUP_MEAN
    above = decibels - groups.reshape(-1, len(_NEIGHBOURHOOD)) @ _NEIGHBOURHOOD
    is_peak = above > PROMINENCE_DB
    is_peak[:, :_LOWEST_BIN] = is_peak[:, -1] = False
    flat, candidates = decibels.ravel(), is_peak.ravel()
    candidates[1:-1] &= (flat[1:-1] > flat[:-2]) & (flat[1:-1] >= flat[2:])
    where = np.flatnonzero(candidates)
    top = flat[where]
    left, right = top - flat[where - 1], top - flat[where + 1]
    offset = 0.5 * (left - right) / (left + right)
    frame, column = np.divmod(where, _BINS)
    hertz = (column.astype(np.float32) + offset) * (RATE / WINDOW)
    return Peaks(
        np.bincount(frame, minlength=len(power)),
        parncutt.hz_to_category(hertz),
        (top + np.minimum(0.25 * (left - right) * offset, 1.5)).astype(np.float16),
        above.ravel()[where].astype(np.float16),
    )
