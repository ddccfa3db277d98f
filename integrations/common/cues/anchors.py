"""Grids as Traktor and Rekordbox keep them: markers, each with the tempo from there on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from integrations.common.cues.marks import SAME_TIME_SECONDS
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid, GridPart

_LARGEST_DRIFT_SECONDS = 0.003
_SAME_BPM = 0.0005  # Traktor rounds to 32 bits.
_SLOWEST_BPM, _FASTEST_BPM, _LATEST_SECONDS = 1, 10_000, 10**6


class Anchor(NamedTuple):
    """A beat ``start`` seconds into the track as the program decodes it."""

    start: float
    bpm: float
    beat: int = 1
    """Its place in the bar."""


def anchors_of(
    grid: Grid, duration: float, offset: float, tempo: Callable[[float], float] = float
) -> list[Anchor]:
    """Return markers on downbeats, ``offset`` seconds later.

    ``tempo`` gives what the program can store for a part's. Where that would let the beats
    drift, another marker puts them right.
    """
    anchors: list[Anchor] = []
    for downbeat in grid.downbeats(duration):
        anchor = Anchor(downbeat + offset, tempo(grid.part_at(downbeat).bpm))
        if anchor.start >= 0 and not (anchors and _continues(anchors[-1], anchor)):
            anchors.append(anchor)
    return anchors


def _continues(last: Anchor, anchor: Anchor) -> bool:
    bar = BEATS_PER_BAR * 60 / last.bpm
    drift = (anchor.start - last.start + bar / 2) % bar - bar / 2
    return anchor.bpm == last.bpm and abs(drift) < _LARGEST_DRIFT_SECONDS


def grid_of(anchors: Sequence[Anchor]) -> Grid | None:
    """Return the markers' beats, to snap to; their bars are not kept."""
    parts = tuple(
        GridPart(start, bpm)
        for start, bpm, _ in sorted(anchors)
        if _SLOWEST_BPM < bpm < _FASTEST_BPM and abs(start) < _LATEST_SECONDS
    )
    return Grid(parts, 1.0) if parts else None


def are_same(first: Sequence[Anchor], second: Sequence[Anchor]) -> bool:
    """Say whether two grids differ only by rounding."""
    return len(first) == len(second) and all(
        abs(a.start - b.start) < SAME_TIME_SECONDS
        and abs(a.bpm - b.bpm) < _SAME_BPM
        and a.beat == b.beat
        for a, b in zip(first, second, strict=True)
    )
