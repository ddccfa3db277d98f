"""Decoding the common formats a whole block at a time.

A song has about 10,000 packets. Passing each through Python takes a fifth of the time for an MP3,
and most of it for an AIFF. The readers here give the same samples as `frames.by_packet`, and give
up on any file for which they might not.
"""

import gc
import os
import weakref
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, Literal, cast

import av
import numpy as np
from av.filter import Graph

from tagger.audio import demux
from tagger.audio.ahead import ahead
from tagger.audio.channels import Decoded
from tagger.audio.downmix import BLOCK_SAMPLES

# FFmpeg's names of the demuxer and the decoder. These have frames of one size.
_COMPRESSED = {("mp3", "mp3float"), ("mov", "aac")}
_SLIGHT_LOSS_SECONDS = 0.5  # Stated durations include the encoder's padding.

# By a file's first bytes: the byte order of its sizes, and the name of its audio chunk.
_CHUNKED: dict[bytes, tuple[Literal["little", "big"], bytes]] = {
    b"RIFF": ("little", b"data"),
    b"FORM": ("big", b"SSND"),
}
_MOST_CHUNKS = 1000
_WIDEST_BYTES = 8
_NEED_NO_DECODER = {"pcm_s16le": "<i2", "pcm_s16be": ">i2"}

_Blocks = Generator[Decoded, None, None]


class IrregularError(Exception):
    """The rest of the file must be decoded by packet. The blocks so far are right."""


def blocks_after(opening: Sequence[Decoded], path: Path, source: demux.Input) -> Iterator[Decoded]:
    """Yield the blocks that follow the first two of `frames.by_packet`, or raise IrregularError."""
    if len(opening) < 2 or opening[1].samples < BLOCK_SAMPLES:
        raise IrregularError
    read = _uncompressed if source.decoder.name.startswith("pcm_") else _compressed
    try:
        with closing(read(path, source, opening[0].samples, opening[1].samples)) as blocks:
            if not all(_is_same(expected, next(blocks, None)) for expected in opening):
                raise IrregularError
            yield from blocks
    except (av.FFmpegError, ValueError) as error:  # Such as a change of rate, or an odd file name.
        raise IrregularError from error


def _is_same(expected: Decoded, block: Decoded | None) -> bool:
    def content(block: Decoded) -> tuple[int, list[bytes]]:
        return block.rate, [channel.tobytes() for channel in block.channels]

    return block is not None and content(block) == content(expected)


def _uncompressed(path: Path, source: demux.Input, first: int, block: int) -> _Blocks:
    """Read ``first`` samples of a WAV or AIFF file, then ``block`` at a time."""
    decoder, left = source.decoder, source.container.streams.audio[0].duration or 0
    kind, rate, channels = _NEED_NO_DECODER.get(decoder.name), decoder.rate, decoder.channels
    with path.open("rb") as file:
        start, end = _audio_chunk(file)
        sample_bytes, rest = divmod(end - start, max(left, 1))
        if rest or not 0 < sample_bytes <= _WIDEST_BYTES * channels:
            raise IrregularError
        file.seek(start)
        buffer, count = np.empty(max(first, block) * sample_bytes, np.uint8), first
        while left:
            data = buffer[: min(count, left) * sample_bytes]
            if file.readinto(data.data) < len(data):
                raise IrregularError
            if kind:
                values = data.view(kind).astype(np.int16, copy=channels != 2)  # Two get copied.
                yield Decoded.of_interleaved(rate, values, channels)
            else:
                (frame,) = decoder.decode(av.Packet(data.tobytes()))
                yield Decoded.of(frame)
            left, count = max(left - count, 0), block


def _audio_chunk(file: BinaryIO) -> tuple[int, int]:
    """Return where the samples start and end, if there is one audio chunk and it is whole."""
    if (kind := file.read(4)) not in _CHUNKED:
        raise IrregularError
    order, name = _CHUNKED[kind]
    found, position, file_size = [], 12, file.seek(0, os.SEEK_END)
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        header = file.read(12)
        size = int.from_bytes(header[4:8], order)
        if header.startswith(name):
            skipped = 8 + int.from_bytes(header[8:], order) if name == b"SSND" else 0
            found.append((position + 8 + skipped, position + 8 + size))
        position += 8 + size + size % 2
        if position >= file_size and len(found) == 1 and found[0][1] <= file_size:
            return found[0]
    raise IrregularError


def _compressed(path: Path, source: demux.Input, first: int, block: int) -> _Blocks:
    """Let FFmpeg's filter "amovie" read and decode an MP3 or M4A file, and join its frames."""
    stream = source.container.streams.audio[0]
    demuxer = source.container.format.name.partition(",")[0]
    if (demuxer, source.decoder.codec.name) not in _COMPRESSED:
        raise IrregularError
    if not (stream.duration and stream.time_base):
        raise IrregularError
    seconds = 0.0
    with closing(_MovieFilter()) as movie:
        movie.open(path, demuxer)
        for frame in ahead(movie.frames(block)):
            seconds += frame.samples / frame.rate
            yield Decoded.of(frame)
    # The filter takes an error of the drive for the end of the file.
    if seconds < stream.duration * stream.time_base - _SLIGHT_LOSS_SECONDS:
        raise IrregularError


class _MovieFilter:
    """Holds the only reference to a filter graph, which keeps its file open while it lives."""

    def __init__(self) -> None:
        self._graph = Graph()
        self._skips_damage = False

    def open(self, path: Path, demuxer: str) -> None:
        options = {"filename": f"file:{path}", "format_name": demuxer, "streams": "a:0"}
        self._graph.link_nodes(
            self._graph.add("amovie", None, **options),
            self._graph.add("anull"),  # Or each small frame would get a whole block's memory.
            self._graph.add("abuffersink"),
        ).configure()
        # After a damaged AAC packet, the filter can lose all that follow.
        self._skips_damage = demuxer == "mp3"

    def frames(self, samples: int) -> Iterator[av.AudioFrame]:
        """Yield the decoder's first frame as it is, and then frames of this many samples."""
        frame = self._pull()
        self._graph.set_audio_frame_size(samples)
        while frame:
            yield frame
            frame = self._pull()

    def _pull(self) -> av.AudioFrame | None:
        while True:
            try:
                return cast(av.AudioFrame, self._graph.pull())
            except av.EOFError:
                return None
            except av.InvalidDataError:
                if not self._skips_damage:
                    raise

    def close(self) -> None:
        """Close the file now, because Windows cannot replace an open one."""
        graph = weakref.ref(self._graph)
        del self._graph
        for generation in range(3):  # In later versions of PyAV, a graph refers to itself.
            if graph() is not None:
                gc.collect(generation)
