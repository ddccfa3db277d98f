"""A beat grid in four-four time. Times are seconds in the decoded audio. Quick to import."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace

BEATS_PER_BAR = 4
MAX_PARTS = 64


@dataclass(frozen=True, slots=True)
class GridPart:
    """Even beats from the downbeat at ``start`` until the next part."""

    start: float
    bpm: float

    @property
    def beat_seconds(self) -> float:
        """The time from one beat to the next."""
        return 60 / self.bpm


@dataclass(frozen=True, slots=True)
class Grid:
    """Where a track's beats and bars are.

    The first part also runs backwards, to the start of the track. A part's last bar is short
    where the music skips beats.
    """

    parts: tuple[GridPart, ...]
    """One to `MAX_PARTS`, in order of time."""
    confidence: float
    """The probability that the beats are right."""

    def beats(self, duration: float) -> list[float]:
        """Return the time of every beat from 0 to ``duration``."""
        return self._every(1, duration)

    def downbeats(self, duration: float) -> list[float]:
        """Return the start of every bar from 0 to ``duration``."""
        return self._every(BEATS_PER_BAR, duration)

    def part_at(self, time: float) -> GridPart:
        """Return the part that contains this time."""
        return self.parts[self._index_at(time)]

    def nearest_beat(self, time: float) -> float:
        """Return the time of the nearest beat that is not before 0."""
        return self._nearest(1, time)

    def nearest_downbeat(self, time: float) -> float:
        """Return the nearest start of a bar that is not before 0."""
        return self._nearest(BEATS_PER_BAR, time)

    def scaled(self, factor: float) -> "Grid":
        """Return the same grid at half or double tempo: ``factor`` is a power of two."""
        return replace(self, parts=tuple(GridPart(p.start, p.bpm * factor) for p in self.parts))

    def _index_at(self, time: float) -> int:
        return max(bisect_right(self.parts, time, key=lambda part: part.start) - 1, 0)

    def _span(self, index: int, beats: int) -> tuple[int, float]:
        """Return the first and the last multiple of ``beats`` that a part holds."""
        part = self.parts[index]
        step = beats * part.beat_seconds
        first = 0 if index else -math.floor(part.start / step)
        if index + 1 == len(self.parts):
            return first, math.inf
        # A beat just before the next part's start is that start.
        end = self.parts[index + 1].start - part.beat_seconds / 2
        return first, max(math.floor((end - part.start) / step), 0)

    def _every(self, beats: int, duration: float) -> list[float]:
        times: list[float] = []
        for index, part in enumerate(self.parts):
            step = beats * part.beat_seconds
            first, last = self._span(index, beats)
            end = int(min(last + 1, math.ceil((duration - part.start) / step)))
            times += (max(part.start + count * step, 0.0) for count in range(first, end))
        return times

    def _nearest(self, beats: int, time: float) -> float:
        index = self._index_at(time)
        part = self.parts[index]
        step = beats * part.beat_seconds
        first, last = self._span(index, beats)
        count = min(max(round((time - part.start) / step), first), last)
        following = (later.start for later in self.parts[index + 1 : index + 2])
        return min([max(part.start + count * step, 0.0), *following], key=lambda t: abs(t - time))
