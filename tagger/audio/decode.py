"""Decoding: from a file to float32 samples, a block at a time."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from tagger.arrays import Floats
from tagger.audio import demux, frames
from tagger.audio.ahead import ahead
from tagger.audio.channels import Decoded
from tagger.audio.downmix import BLOCK_SAMPLES, Downmix
from tagger.errors import REPLACE, FileError, FormatError
from tagger.system import cloud, permissions

MAX_HOURS = 24

_MOST_CHANNELS, _LOWEST_RATE = 64, 1000
_LOUDEST_SAMPLE = 1e6  # Float files can hold anything; squares must not overflow.


class _Block(NamedTuple):
    start: float
    """Seconds from the beginning of the audio."""
    rate: int
    samples: Floats
    """Shape (channels, samples)."""


def mono_blocks(path: Path, rate: int) -> Iterator[Floats]:
    """Yield the whole track in mono (see `Downmix`), resampled to ``rate``."""

    def mono(source: demux.Input) -> Iterator[_Block]:
        block = None
        for block in _blocks(frames.whole_track(path, source), 1):
            _check_length(path, block.start)
            yield block
        if block is None:
            raise FileError(path, "it holds no audio that can be decoded", REPLACE)

    with _opened(path) as source:
        for samples in _resample(ahead(mono(source)), rate, "LQ"):
            yield samples[0]


def mono_blocks_of(samples: ArrayLike, rate: int, target_rate: int) -> Iterator[Floats]:
    """Like `mono_blocks`, but for an array. Its shorter axis is the channels."""
    array = np.atleast_2d(samples)
    array = array.T if array.shape[0] > array.shape[1] > 0 else array
    if array.ndim > 2 or len(array) > _MOST_CHANNELS or array.dtype.kind not in "fiu":
        raise ValueError(
            "samples must be real numbers, of shape (n,), (channels, n) or (n, channels)"
        )
    if not (rate >= _LOWEST_RATE and array.shape[1] / rate <= MAX_HOURS * 3600):
        raise ValueError(f"the rate must be {_LOWEST_RATE} Hz or more, for {MAX_HOURS} h at most")
    downmix = Downmix()
    blocks = (
        _Block(at / rate, rate, _scaled(list(array[:, at : at + BLOCK_SAMPLES]), 1, downmix))
        for at in range(0, array.shape[1], BLOCK_SAMPLES)
    )
    return (block[0] for block in _resample(blocks, target_rate, "LQ"))


def read_audio(
    path: Path, *, rate: int, channels: int = 1, start: float = 0.0, seconds: float | None = None
) -> Floats:
    """Return an excerpt, shape (channels, samples), cut short where the track ends.

    ``channels`` is 1 or 2. Times agree with those of `mono_blocks`.
    """
    end = float("inf") if seconds is None else start + seconds

    def excerpt(source: demux.Input) -> Iterator[_Block]:
        position, decoded = frames.from_time(start, source)
        for block in _blocks(decoded, channels, position):
            if block.start >= end:
                return
            first = max(0, round((start - block.start) * block.rate))
            yield block._replace(samples=block.samples[:, first:])

    with _opened(path) as source:
        parts = [np.zeros((channels, 0), np.float32), *_resample(excerpt(source), rate, "HQ")]
    return np.concatenate(parts, axis=1)[:, : None if seconds is None else round(seconds * rate)]


def sample_rate(path: Path) -> int:
    """Return the file's own sample rate in Hz."""
    with _opened(path) as source:
        return source.decoder.rate


@contextmanager
def _opened(path: Path) -> Iterator[demux.Input]:
    """Open a file that has audio; FFmpeg's and the system's errors become FileError."""
    cloud.check_local(path)
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise FileError(path, "it is not an ordinary file", "give the name of an audio file")
        with path.open("rb") as file, demux.opened(file) as source:
            _check_length(path, (source.container.duration or 0) / av.time_base)
            yield source
    except FormatError as error:
        raise FileError(path, error.cause, error.remedy) from error
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(path, cause, permissions.remedy_for(path, error)) from error


def _check_length(path: Path, seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise FileError(path, f"it is longer than {MAX_HOURS} hours", "split it into parts")


def _blocks(decoded: Iterator[Decoded], channels: int, position: float = 0.0) -> Iterator[_Block]:
    downmix = Downmix()
    for rate, sources in decoded:
        yield _Block(position, rate, _scaled(sources, channels, downmix))
        position += len(sources[0]) / rate


def _scaled(sources: list[NDArray[Any]], channels: int, downmix: Downmix) -> Floats:
    """Return finite samples with full scale at 1, shape (channels, samples).

    If there is another number of ``sources``, each channel gets the mean of all.
    """
    kind, count = sources[0].dtype, len(sources)
    if kind.kind == "u":
        sources = [source - np.float32(2 ** (8 * kind.itemsize - 1)) for source in sources]
    scale = 1.0 if kind.kind == "f" else 2.0 ** (1 - 8 * kind.itemsize)
    with np.errstate(over="ignore", invalid="ignore"):
        if count == channels:
            samples = np.array(sources, np.float32)
        else:
            samples = downmix.sum(sources, 1 / scale)[np.newaxis]
            samples = samples if channels == 1 else samples.repeat(channels, axis=0)
            scale /= count
        samples *= scale
        if kind.kind == "f" and not np.vdot(samples, samples) < _LOUDEST_SAMPLE**2:
            samples[~(np.abs(samples) < _LOUDEST_SAMPLE)] = 0
    return samples


def _resample(blocks: Iterator[_Block], rate: int, quality: str) -> Iterator[Floats]:
    for source_rate, run in groupby(blocks, key=lambda block: block.rate):
        resampler = None
        for block in run:
            if resampler is None:
                resampler = soxr.ResampleStream(
                    source_rate, rate, len(block.samples), quality=quality
                )
            yield resampler.resample_chunk(block.samples.T).T
        if resampler is not None:
            yield resampler.resample_chunk(block.samples.T[:0], last=True).T
