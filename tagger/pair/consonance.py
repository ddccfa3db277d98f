"""The auditory model in a window that slides over a stream of samples."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats, Real
from tagger.audio.decode import mono_blocks
from tagger.errors import FileError
from tagger.models import auditory

_FRAMES_PER_SECOND = 6
_HOP = auditory.RATE // _FRAMES_PER_SECOND
_SILENT_RMS = 3e-5  # -90 dB of full scale: the dither of a 16-bit file.


@dataclass(frozen=True, slots=True)
class Reading:
    """What the model hears from ``start`` to ``end``, in seconds. Silence has neither value."""

    start: float
    end: float
    consonance: float | None
    pitch_hertz: float | None


class _Frame(NamedTuple):
    consonance: float
    summary: Real


def readings(blocks: Iterable[Floats], window_seconds: float) -> Iterator[Reading]:
    """Yield half-overlapping windows over mono blocks at `auditory.RATE`; the last may be short.

    Memory use is constant. A stream shorter than one frame yields nothing.
    """
    step = max(1, round(window_seconds * _FRAMES_PER_SECOND / 2))
    window: deque[_Frame | None] = deque()
    first = unreported = 0
    for frame in _frames(blocks):
        window.append(frame)
        unreported += 1
        if len(window) == 2 * step:
            yield _reading(first, window)
            for _ in range(step):
                window.popleft()
            first, unreported = first + step, 0
    if unreported:
        yield _reading(first, window)


def file_readings(path: Path, window_seconds: float) -> Iterator[Reading]:
    """Yield the `readings` of a file as it is decoded; raise FileError if there are none."""
    reading = None
    for reading in readings(mono_blocks(path, auditory.RATE), window_seconds):
        yield reading
    if reading is None:
        needed = f"use at least {auditory.FRAME / auditory.RATE:.1f} s of sound"
        raise FileError(path, "it is too short to judge", needed)


def mean_consonance(samples: Floats) -> float | None:
    """Return the mean sensory consonance of mono samples at `auditory.RATE`, without silence."""
    return _reading(0, deque(_frames([samples]))).consonance


def _frames(blocks: Iterable[Floats]) -> Iterator[_Frame | None]:
    """Yield the model's result for each frame, or None for a silent one."""
    pending = np.zeros(0, np.float32)
    for block in blocks:
        pending = np.concatenate([pending, block])
        while len(pending) >= auditory.FRAME:
            samples, pending = pending[: auditory.FRAME], pending[_HOP:]
            if samples.std() < _SILENT_RMS:
                yield None
                continue
            spectra = auditory.nerve_spectra(samples - samples.mean())
            yield _Frame(float(auditory.sensory_consonance(spectra)), spectra.sum(axis=0))


def _reading(first: int, window: deque[_Frame | None]) -> Reading:
    start, end = first / _FRAMES_PER_SECOND, (first + len(window)) / _FRAMES_PER_SECOND
    heard = [frame for frame in window if frame]
    if not heard:
        return Reading(start, end, None, None)
    summary = np.sum([frame.summary for frame in heard], axis=0)
    return Reading(start, end, fmean(frame.consonance for frame in heard), auditory.pitch(summary))
