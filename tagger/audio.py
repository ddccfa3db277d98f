"""Decoding: from a file to float32 samples, a block at a time."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np
import soxr
from av.container import InputContainer
from numpy.typing import NDArray

from tagger import cloud, demux, permissions
from tagger.errors import FileError
from tagger.signatures import REPLACE

Samples = NDArray[np.float32]

MAX_HOURS = 24

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_BLOCK_SAMPLES = 32768
_SEEK_MARGIN_SECONDS = 0.5  # A lossy decoder needs earlier packets to settle.
_LOUDEST_SAMPLE = 1e6  # Float files can hold anything; squares must not overflow.


class _Block(NamedTuple):
    start: float
    """Seconds from the beginning of the audio."""
    rate: int
    samples: Samples
    """Shape (channels, samples)."""


def mono_blocks(path: Path, rate: int) -> Iterator[Samples]:
    """Yield the whole track as the mean of its channels, resampled to ``rate``."""

    def mono(container: InputContainer) -> Iterator[_Block]:
        block = None
        for block in _decode(container, 1):
            _check_length(path, block.start)
            yield block
        if block is None:
            raise FileError(path, "it holds no audio that can be decoded", REPLACE)

    with _opened(path) as container:
        for samples in _resample(mono(container), rate, "LQ"):
            yield samples[0]


def read_audio(
    path: Path, *, rate: int, channels: int = 1, start: float = 0.0, seconds: float | None = None
) -> Samples:
    """Return an excerpt, shape (channels, samples), cut short where the track ends.

    ``channels`` is 1 or 2. Times agree with those of `mono_blocks`.
    """
    end = float("inf") if seconds is None else start + seconds

    def excerpt(container: InputContainer) -> Iterator[_Block]:
        for block in _decode(container, channels, start):
            if block.start >= end:
                return
            first = max(0, round((start - block.start) * block.rate))
            yield block._replace(samples=block.samples[:, first:])

    with _opened(path) as container:
        parts = [np.zeros((channels, 0), np.float32), *_resample(excerpt(container), rate, "HQ")]
    return np.concatenate(parts, axis=1)[:, : None if seconds is None else round(seconds * rate)]


def sample_rate(path: Path) -> int:
    """Return the file's own sample rate in Hz."""
    with _opened(path) as container:
        return container.streams.audio[0].codec_context.rate


@contextmanager
def _opened(path: Path) -> Iterator[InputContainer]:
    """Open a file that has audio; FFmpeg's and the system's errors become FileError."""
    cloud.check_local(path)
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise FileError(path, "it is not an ordinary file", "give the name of an audio file")
        with path.open("rb") as file, demux.opened(file) as container:
            _check_length(path, (container.duration or 0) / av.time_base)
            yield container
    except demux.UnplayableError as error:
        raise FileError(path, error.cause, error.remedy) from error
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(path, cause, permissions.remedy_for(path, error)) from error


def _check_length(path: Path, seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise FileError(path, f"it is longer than {MAX_HOURS} hours", "split it into parts")


def _frames(container: InputContainer) -> Iterator[av.AudioFrame]:
    """Decode the first audio stream, which is a stem file's master. Skip damage, as players do."""
    try:
        for packet in container.demux(container.streams.audio[0]):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                continue
    except (av.InvalidDataError, av.EOFError):
        return


def _decode(container: InputContainer, channels: int, start: float = 0.0) -> Iterator[_Block]:
    """Yield consecutive blocks from ``start`` or a little earlier."""
    stream = container.streams.audio[0]
    origin, tick = stream.start_time or 0, stream.time_base
    seeking = tick is not None and start > _SEEK_MARGIN_SECONDS
    if tick and seeking:
        container.seek(origin + int((start - _SEEK_MARGIN_SECONDS) / tick), stream=stream)
    position = 0.0
    for frame in _gathered(_frames(container)):
        if tick and seeking:
            position, seeking = float(((frame.pts or 0) - origin) * tick), False
        yield _Block(position, frame.rate, _samples(frame, channels))
        position += frame.samples / frame.rate


def _gathered(frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
    """Join the decoder's many small frames, because each call into numpy has a fixed cost."""
    queue = av.AudioFifo()
    for number, frame in enumerate(frames):
        if number == 0:
            yield frame  # Alone, so that it keeps its time stamp.
            continue
        frame.pts = None
        try:
            queue.write(frame)
        except ValueError:  # Joined files can change rate or channels midway.
            if rest := queue.read():
                yield rest
            queue = av.AudioFifo()
            queue.write(frame)
        if queue.samples >= _BLOCK_SAMPLES and (block := queue.read()):
            yield block
    if rest := queue.read():
        yield rest


def _samples(frame: av.AudioFrame, channels: int) -> Samples:
    """Return finite samples with full scale at 1, shape (channels, samples).

    If the frame has another number of channels, each gets the mean of all.
    """
    kind, count = np.dtype(_SAMPLE_TYPES[frame.format.packed.name]), frame.layout.nb_channels
    size = frame.samples * (1 if frame.format.is_planar else count)
    sources = [np.frombuffer(cast(bytes, plane), kind, size) for plane in frame.planes]
    if not frame.format.is_planar:
        sources = [sources[0][channel::count] for channel in range(count)]
    scale = 1.0 if kind.kind == "f" else 2.0 ** (1 - 8 * kind.itemsize)
    with np.errstate(over="ignore", invalid="ignore"):
        if count == channels:
            samples = np.array(sources, np.float32)
        else:
            samples = np.array(sources[:1] * channels, np.float32)
            for source in sources[1:]:
                samples += source.astype(np.float32, copy=False)
            scale /= count
        samples *= scale
        if not np.vdot(samples, samples) < _LOUDEST_SAMPLE**2:
            samples[~(np.abs(samples) < _LOUDEST_SAMPLE)] = 0
    return samples - 1 if kind.kind == "u" else samples


def _resample(blocks: Iterator[_Block], rate: int, quality: str) -> Iterator[Samples]:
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
