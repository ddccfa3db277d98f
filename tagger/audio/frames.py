"""From an open file to decoded stretches of about `BLOCK_SAMPLES`, for every format."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av

from tagger.audio import bulk, demux
from tagger.audio.channels import Decoded
from tagger.audio.downmix import BLOCK_SAMPLES

_SEEK_MARGIN_SECONDS = 0.5  # A lossy decoder needs earlier packets to settle.
# Other formats have rounded or offset time stamps, so they are decoded from the start.
_EXACT_DEMUXERS = ("mp3", "aac", "flac", "ogg", "mov", "aiff", "wav", "w64")
_MOST_PACKETS_A_TURN = 32


def by_packet(source: demux.Input) -> Iterator[Decoded]:
    """Yield the decoder's first frame alone, and then the others joined."""
    return _gathered(_frames(source))


def from_time(start: float, source: demux.Input) -> tuple[float, Iterator[Decoded]]:
    """Return the audio from ``start`` seconds or earlier, and the time at which it begins."""
    container = source.container
    stream = container.streams.audio[0]
    origin, tick = stream.start_time or 0, stream.time_base
    is_exact = container.format.name.partition(",")[0] in _EXACT_DEMUXERS
    if not (is_exact and tick and start > _SEEK_MARGIN_SECONDS):
        return 0.0, by_packet(source)
    container.seek(origin + int((start - _SEEK_MARGIN_SECONDS) / tick), stream=stream)
    frames = _frames(source)
    opening = list(islice(frames, 2))
    stamp = _first_stamp(opening, float(tick))
    return float((stamp - origin) * tick), _gathered(chain(opening, frames))


def whole_track(path: Path, source: demux.Input) -> Iterator[Decoded]:
    """Yield the same as `by_packet`, but from `bulk` as far as that can give it."""
    general = by_packet(source)
    opening = list(islice(general, 2))
    yield from opening
    done = 0
    try:
        for block in bulk.blocks_after(opening, path, source):
            done += block.samples
            yield block
    except bulk.IrregularError:
        yield from _without_first(done, general)


def _first_stamp(opening: list[av.AudioFrame], tick: float) -> int:
    """Return the first frame's time stamp, checked against the second's.

    FFmpeg stamps a short Vorbis block 10 ms late if it follows a long one, as at most drum hits.
    """
    match opening:
        case [first, second] if first.pts is not None and second.pts is not None:
            return min(first.pts, second.pts - round(first.samples / first.rate / tick))
    return (opening[0].pts or 0) if opening else 0


def _packets(source: demux.Input) -> "Iterator[av.Packet[Any]]":
    """Yield the first audio stream, which is a stem file's master, as far as it can be read."""
    with suppress(av.InvalidDataError, av.EOFError):
        yield from source.container.demux(source.container.streams.audio[0])


def _frames(source: demux.Input) -> Iterator[av.AudioFrame]:
    """Decode the packets, and skip damaged ones as players do.

    Packets are read and decoded in batches of about one block, which makes better use of the
    processor's caches.
    """
    packets, decode, count = _packets(source), source.decoder.decode, 1
    while turn := list(islice(packets, count)):
        frames: list[av.AudioFrame] = []
        for packet in turn:
            try:
                frames += decode(packet)
            except av.FFmpegError:
                continue
        if frames:
            samples = max(frames[-1].samples * len(frames), 1)
            count = min(1 + len(turn) * BLOCK_SAMPLES // samples, 2 * count, _MOST_PACKETS_A_TURN)
        yield from frames


def _gathered(frames: Iterator[av.AudioFrame]) -> Iterator[Decoded]:
    """Join the decoder's many small frames, because each call into numpy has a fixed cost."""
    queue, channels = av.AudioFifo(), 0
    for number, frame in enumerate(frames):
        if number == 0:
            yield Decoded.of(frame)  # Alone: `Downmix` depends on where the blocks begin.
            continue
        frame.pts = None
        # PyAV 15's queue refuses other changes, but crashes if the number of channels changes.
        fits = channels == (channels := frame.layout.nb_channels)
        try:
            if fits:
                queue.write(frame)
        except ValueError:
            fits = False
        if not fits:  # Joined files can change rate or channels midway.
            if rest := queue.read():
                yield Decoded.of(rest)
            queue = av.AudioFifo()
            queue.write(frame)
        if queue.samples >= BLOCK_SAMPLES and (block := queue.read()):
            yield Decoded.of(block)
    if rest := queue.read():
        yield Decoded.of(rest)


def _without_first(samples: int, blocks: Iterator[Decoded]) -> Iterator[Decoded]:
    for block in blocks:
        if samples < block.samples:
            yield block._replace(channels=[each[max(samples, 0) :] for each in block.channels])
        samples -= block.samples
