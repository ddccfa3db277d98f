"""A track's play, cut into pieces that can be rendered in any order and added up."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.stretch import stretch
from tagger.errors import REPLACE, FileError
from tagger.library.track.track import Track
from tagger.recording.faders import LEAD_SECONDS, faded
from tagger.recording.schedule import Play
from tagger.text import clock

_PIECE_SAMPLES = 660_000  # 15 s at 44.1 kHz. It bounds the memory, and the wait after Ctrl-C.
_JOIN_SECONDS = 0.04
_BEFORE_BEAT_SECONDS = 0.015
_SETTLE_SECONDS = 0.3  # For the stretcher and the filters, at both ends.
_MISSING_SECONDS = 0.5  # Decoders disagree a little about where a file ends.


class Piece(NamedTuple):
    """The samples of the recording from ``first`` up to ``last`` that one track adds."""

    play: Play
    rate: int
    first: int
    last: int
    joins_previous: bool
    joins_next: bool
    """Whether it shares its last `_JOIN_SECONDS` with the next piece, for a crossfade."""
    stretched: bool


def pieces_of(play: Play, rate: int, first: int, last: int) -> Iterator[Piece]:
    """Yield the pieces of a play that lie between two samples of the recording."""
    first = max(first, math.floor((play.start - LEAD_SECONDS) * rate))
    last = min(last, math.ceil(play.end * rate))
    if last <= first:
        return
    join = round(_JOIN_SECONDS * rate)
    if play.semitones:
        untouched = last
    elif play.own_tempo_from > play.start:
        untouched = _before_beat(play, play.own_tempo_from + 1, rate)
    else:
        untouched = first
    borders = [first, untouched, last] if first + join < untouched < last - join else [first, last]
    cuts = [first]
    for start, end in pairwise(borders):
        inner = np.linspace(start, end, math.ceil((end - start) / _PIECE_SAMPLES) + 1)[1:-1]
        cuts += [*(_before_beat(play, at / rate, rate) for at in inner), end]
    for start, end in pairwise(cuts):
        joins = start > first
        stretched = start + join < untouched or bool(play.semitones)
        yield Piece(play, rate, start - join * joins, end, joins, end < last, stretched)


def render_piece(piece: Piece) -> Floats:
    """Return a piece's samples, shape (2, samples). Raise FileError if they cannot be decoded."""
    play, rate = piece.play, piece.rate
    margin = round(_SETTLE_SECONDS * rate)
    first, count = piece.first - margin, piece.last - piece.first + 2 * margin
    if piece.stretched:
        samples = _stretched(play, rate, first, count)
    else:
        delay = round(float(play.times.target[-1] - play.times.source[-1]) * rate)
        samples = read_exactly(play.track, rate, first - delay, count)
    samples = faded(samples, rate, first / rate, play)[:, margin:-margin]
    rise = np.sin(np.linspace(0, np.pi / 2, round(_JOIN_SECONDS * rate), dtype=np.float32)) ** 2
    if piece.joins_previous:
        samples[:, : len(rise)] *= rise
    if piece.joins_next:
        samples[:, -len(rise) :] *= 1 - rise
    return samples


def read_exactly(track: Track, rate: int, first: int, count: int, channels: int = 2) -> Floats:
    """Return ``count`` samples of a track, with silence before its start and after its end."""
    samples = np.zeros((channels, count), np.float32)
    start, end = max(first, 0), first + count
    wanted_until = min(end / rate, track.analysis.duration)
    if wanted_until <= start / rate:
        return samples
    second = start // rate  # A whole second begins on a sample at any rate.
    found = decode.read_audio(
        track.path, rate=rate, channels=channels, start=second, seconds=end / rate - second
    )
    if (reached := second + found.shape[1] / rate) < wanted_until - _MISSING_SECONDS:
        raise FileError(track.path, f"its audio cannot be decoded at {clock(reached)}", REPLACE)
    found = found[:, start - second * rate :]
    samples[:, start - first :][:, : found.shape[1]] = found
    return samples


def _stretched(play: Play, rate: int, first: int, count: int) -> Floats:
    start, end = first / rate, (first + count) / rate
    knots = play.times.target
    target = np.array([start, *knots[(knots > start + 0.01) & (knots < end - 0.01)], end])
    source = play.times.playing_at(target)
    if start < play.start < end and len(knots) > 1:
        # Before it is heard, the track already runs at the speed at which it comes in.
        speed = np.diff(play.times.source[:2])[0] / np.diff(knots[:2])[0]
        source[0] = play.times.source[0] - (play.start - start) * speed
    begin, finish = round(source[0] * rate), round(source[-1] * rate)
    samples = read_exactly(play.track, rate, begin, finish - begin)
    times = source - source[0], target - start
    samples = stretch(samples, rate, *times, play.semitones, keylock=play.keylock, quick=True)
    return np.pad(samples[:, :count], ((0, 0), (0, max(count - samples.shape[1], 0))))


def _before_beat(play: Play, near: float, rate: int) -> int:
    """Return a sample at which to end a join: just before a beat, whose attack then masks it."""
    if grid := play.track.grid:
        beat = grid.nearest_beat(float(play.times.playing_at(near)))
        near = float(np.clip(play.times.heard_at(beat), near - 0.5, near + 0.5))
    return round((near - _BEFORE_BEAT_SECONDS) * rate)
