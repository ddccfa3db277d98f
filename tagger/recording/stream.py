"""The samples of a recording, or of any part of it, a block at a time."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tagger.arrays import Floats
from tagger.audio.limiter import limited
from tagger.recording.listen import listen, width_db
from tagger.recording.pieces import pieces_of, render_piece
from tagger.recording.schedule import Entry, Heard, Play, length_of, schedule

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 2  # Each needs some 50 MB, and the encoder has a thread of its own.
_AHEAD = 8  # Most pieces are quick, so the next slow one is often several pieces away.


def arrange(
    entries: Sequence[Entry],
    *,
    keylock: bool = True,
    advance: Callable[[float], None] | None = None,
) -> list[Play]:
    """Return a set's plays, after listening for stereo width, attacks and bass.

    ``advance`` is called with 1 for each transition.
    """

    def listen_to(pair: tuple[Entry, Entry]) -> tuple[Heard | None, float]:
        return listen(*pair), width_db(pair[1].track)

    heard, widths = [], [width_db(entries[0].track)]
    with closing(_in_threads(listen_to, pairwise(entries))) as found:
        for blend, width in found:
            heard.append(blend)
            widths.append(width)
            if advance:
                advance(1)
    plays = schedule(entries, keylock=keylock, heard=heard)
    return [replace(play, width_db=width) for play, width in zip(plays, widths, strict=True)]


def blocks(
    plays: Sequence[Play], rate: int, start: float = 0.0, end: float | None = None
) -> Generator[Floats]:
    """Yield the recording between two times, in blocks of shape (2, at most ``rate`` samples).

    Raise FileError if a track cannot be decoded. Close the generator to stop its threads early.
    """
    first, last = round(start * rate), round((length_of(plays) if end is None else end) * rate)
    with closing(summed(plays, rate, first, last)) as mixed:
        yield from limited(mixed, rate)


def summed(plays: Sequence[Play], rate: int, first: int, last: int) -> Generator[Floats]:
    """Yield the sum of the plays from sample ``first`` up to ``last``, before the limiter."""
    pieces = [piece for play in plays for piece in pieces_of(play, rate, first, last)]
    pieces.sort(key=lambda piece: piece.first)
    sounding: list[tuple[int, Floats]] = []
    position = first

    def until(end: int) -> Iterator[Floats]:
        nonlocal position
        while position < end:
            block = np.zeros((2, min(rate, end - position)), np.float32)
            for begins, samples in sounding:
                part = samples[:, position - begins :][:, : block.shape[1]]
                block[:, : part.shape[1]] += part
            position += block.shape[1]
            sounding[:] = [each for each in sounding if each[0] + each[1].shape[1] > position]
            yield block

    with closing(_in_threads(render_piece, pieces)) as rendered:
        for piece in pieces:
            yield from until(piece.first)
            sounding.append((piece.first, next(rendered)))
    yield from until(last)


def _in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Generator[_Result]:
    """Yield the results in order, working only a few items ahead."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    waiting: deque[Future[_Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > _AHEAD:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
