"""Grids as Traktor and Rekordbox keep them: markers, each with the tempo from there on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from integrations.common.cues.points import SAME_TIME_SECONDS
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid, GridPart

_LARGEST_DRIFT_SECONDS = 0.003
_SAME_BPM = 0.0005  # Traktor rounds to 32 bits.
_SLOWEST_BPM, _FASTEST_BPM, _LATEST_SECONDS = 1, 10_000, 10**6


class GridMarker(NamedTuple):
    """A beat ``start`` seconds into the track as the program decodes it."""

    start: float
    bpm: float
    beat: int = 1
    """Its place in the bar."""


def markers_of(
    grid: Grid, duration: float, offset: float, tempo: Callable[[float], float] = float
) -> list[GridMarker]:
    """Return markers on downbeats, ``offset`` seconds later.

    ``tempo`` gives the BPM that the program can store. If the beats would drift
    because of that rounding, another marker corrects them.
    """
    markers: list[GridMarker] = []
    for downbeat in grid.downbeats(duration):
        marker = GridMarker(downbeat + offset, tempo(grid.part_at(downbeat).bpm))
        if marker.start >= 0 and not (markers and _continues(markers[-1], marker)):
            markers.append(marker)
    return markers


def _continues(last: GridMarker, marker: GridMarker) -> bool:
    bar = BEATS_PER_BAR * 60 / last.bpm
    drift = (marker.start - last.start + bar / 2) % bar - bar / 2
    return marker.bpm == last.bpm and abs(drift) < _LARGEST_DRIFT_SECONDS


def grid_of(markers: Sequence[GridMarker]) -> Grid | None:
    """Return a grid to snap cues to. Only its beats are right, not its bars."""
    parts = tuple(
        GridPart(start, bpm)
        for start, bpm, _ in sorted(markers)
        if _SLOWEST_BPM < bpm < _FASTEST_BPM and abs(start) < _LATEST_SECONDS
    )
    return Grid(parts, 1.0) if parts else None


def are_same(first: Sequence[GridMarker], second: Sequence[GridMarker]) -> bool:
    """Say whether two grids differ only by rounding."""
    return len(first) == len(second) and all(
        abs(a.start - b.start) < SAME_TIME_SECONDS
        and abs(a.bpm - b.bpm) < _SAME_BPM
        and a.beat == b.beat
        for a, b in zip(first, second, strict=True)
    )
