"""Serving any track as a WAV file, decoding only the bytes that are asked for."""

import math
import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from tagger.arrays import Floats
from tagger.audio import decode

RATE = 44100

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_FRAME_BYTES = 4
_CHUNK_SECONDS = 15
_MARGIN_SECONDS = 1  # For the resampler to settle. Whole seconds begin on a sample at any rate.


def wav_size(seconds: float) -> int:
    """Return the number of bytes in the WAV of a track that long."""
    return _HEADER.size + _FRAME_BYTES * round(seconds * RATE)


def wav_of(samples: Floats) -> bytes:
    """Return the WAV of samples at `RATE`, shape (2, samples)."""
    return _header(samples.shape[1] * _FRAME_BYTES) + _pcm(samples)


def wav_bytes(path: Path, seconds: float, start: int, stop: int) -> Iterator[bytes]:
    """Yield the bytes from ``start`` to ``stop`` of a track's WAV. Times match the analysis.

    The file is closed at each yield, so it can be replaced while it plays.
    """
    lead = _header(wav_size(seconds) - _HEADER.size)[start:stop]
    position, end = max(start - _HEADER.size, 0), stop - _HEADER.size
    while position < end:
        second, skipped = divmod(position, RATE * _FRAME_BYTES)
        piece = _pcm(_chunk(path, second))[skipped : skipped + end - position]
        position += len(piece)
        yield lead + piece
        lead = b""
    if lead:
        yield lead


def streamed_wav_bytes(
    blocks: Callable[[float, float], Generator[Floats]], seconds: float, start: int, stop: int
) -> Iterator[bytes]:
    """Like `wav_bytes`, for a sound whose ``blocks`` at `RATE` are made between any two seconds."""
    lead = _header(wav_size(seconds) - _HEADER.size)[start:stop]
    position, end = max(start - _HEADER.size, 0), stop - _HEADER.size
    if position >= end:
        yield lead
        return
    first, skipped = divmod(position, _FRAME_BYTES)
    with closing(blocks(first / RATE, math.ceil(end / _FRAME_BYTES) / RATE)) as made:
        for block in made:
            piece = _pcm(block)[skipped : skipped + end - position]
            position += len(piece)
            yield lead + piece
            lead, skipped = b"", 0


def _chunk(path: Path, second: int) -> Floats:
    """Return exactly `_CHUNK_SECONDS`, with silence after the track's end."""
    margin, length = min(second, _MARGIN_SECONDS), _CHUNK_SECONDS * RATE
    seconds = margin + _CHUNK_SECONDS + _MARGIN_SECONDS
    samples = decode.read_audio(path, rate=RATE, channels=2, start=second - margin, seconds=seconds)
    samples = samples[:, margin * RATE :][:, :length]
    return np.pad(samples, ((0, 0), (0, length - samples.shape[1])))


def _pcm(samples: Floats) -> bytes:
    return np.clip(np.rint(samples.T * 32768), -32768, 32767).astype("<i2").tobytes()


def _header(data_bytes: int) -> bytes:
    """Past 6.7 hours the sizes no longer fit, and players go by the length of the response."""
    whole, data = (min(size, 0xFFFFFFFF) for size in (_HEADER.size - 8 + data_bytes, data_bytes))
    layout = 16, 1, 2, RATE, RATE * _FRAME_BYTES, _FRAME_BYTES, 16
    return _HEADER.pack(b"RIFF", whole, b"WAVE", b"fmt ", *layout, b"data", data)
