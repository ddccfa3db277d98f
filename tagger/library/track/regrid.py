"""Fitting a track's grid and cues to its tempo, which the DJ may have changed.

The result depends on the tempo alone, so it is the same wherever the DJ typed that tempo.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid, GridPart
from tagger.analysis.structure.result import Cue
from tagger.tags.record.edits import TrackEdit

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis

ON_GRID_SECONDS = 0.002
TIME_DECIMALS = 6
_OCTAVES = (1, 2, 0.5, 4, 0.25)
_ROUNDING_BPM = 0.51  # The error of a whole-number tempo. Doubling the tempo doubles it.
_TWO_DECIMALS_BPM = 0.0051  # The error of a tempo as DJ programs show it.
_SMALL_CHANGE = 0.01


class Rhythm(NamedTuple):
    """A grid and the cues that go with it."""

    grid: Grid | None
    cues: tuple[Cue, ...]
    retimed: bool = False
    """Whether the two were stretched to a slightly different tempo."""


def rhythm_at(bpm: float | None, analysis: "Analysis", edited: TrackEdit) -> Rhythm:
    """Return the DJ's grid and cues, or else ours, at ``bpm``.

    If ``bpm`` is the tempo of any part of the grid, or a half or double of it, exact or rounded,
    only the counting of beats changes.

    If it is within 1 % of such a tempo, a grid of one part is stretched to it. A grid of several
    parts keeps its tempos.

    Any other tempo contradicts the grid. The grid is dropped, and so are our cues except the first.
    """
    gridless_cues = edited.cues
    if gridless_cues is None:
        gridless_cues = analysis.cues[:1] if analysis.grid else analysis.cues
    cues = gridless_cues if edited.grid or edited.cues is not None else analysis.cues
    no_grid, measured = Rhythm(None, gridless_cues), analysis.bpm
    if edited.grid:
        analysis = replace(analysis, grid=edited.grid, bpm=edited.grid_bpm)
    grid = analysis.grid
    if grid is None or bpm is None or bpm == analysis.bpm:
        return Rhythm(grid, cues)
    tempos = [analysis.bpm or 0, *(part.bpm for part in grid.parts)]
    if factor := _rounded_octave(bpm, tempos):
        return Rhythm(_counted(grid, factor, analysis), cues)
    factor = _near_octave(bpm, tempos)
    if len(grid.parts) > 1:
        return Rhythm(_counted(grid, factor, analysis), cues) if factor else no_grid
    if not factor and _near_octave(bpm, [measured or 0]):
        # The DJ's grid may be far from the measured tempo. Typing that tempo brings it back.
        factor = min(_OCTAVES, key=lambda each: abs(each * grid.parts[0].bpm - bpm))
    if factor:
        return retimed(_counted(grid, factor, analysis), cues, bpm, analysis.duration)
    return no_grid


def retimed(grid: Grid, cues: Iterable[Cue], bpm: float, duration: float) -> Rhythm:
    """Give a grid of one part another tempo, from the same downbeat. Cues stay on their beats."""
    (part,) = grid.parts
    # A cue may have been set while the beats were counted twice or four times as fast.
    finest = grid.scaled(max(_OCTAVES))

    def moved(time: float) -> float:
        is_on_a_beat = abs(finest.nearest_beat(time) - time) < ON_GRID_SECONDS
        return part.start + (time - part.start) * part.bpm / bpm if is_on_a_beat else time

    stretched = Grid((GridPart(round(part.start, TIME_DECIMALS), bpm),), 1.0)
    placed = in_order((replace(cue, start=moved(cue.start)) for cue in cues), duration)
    return Rhythm(stretched, placed, retimed=True)


def in_order(cues: Iterable[Cue], duration: float) -> tuple[Cue, ...]:
    """Return the cues sorted by time and within the track, with no two at the same time."""
    by_time = {min(max(round(cue.start, TIME_DECIMALS), 0.0), duration): cue for cue in cues}
    return tuple(replace(by_time[start], start=start) for start in sorted(by_time))


def _rounded_octave(bpm: float, tempos: list[float]) -> float | None:
    """Return the factor that turns one of the tempos into ``bpm``, allowing for rounding."""
    for factor in _OCTAVES:
        error = _ROUNDING_BPM * max(factor, 1) if bpm == round(bpm) else _TWO_DECIMALS_BPM
        if any(abs(tempo * factor - bpm) <= error for tempo in tempos):
            return factor
    return None


def _near_octave(bpm: float, tempos: list[float]) -> float | None:
    """Return the factor that brings one of the tempos within 1 % of ``bpm``."""
    for factor in _OCTAVES:
        if any(abs(tempo * factor - bpm) <= _SMALL_CHANGE * tempo * factor for tempo in tempos):
            return factor
    return None


def _counted(grid: Grid, factor: float, analysis: "Analysis") -> Grid:
    return _from_strong_bar(grid, round(1 / factor), analysis).scaled(factor)


def _from_strong_bar(grid: Grid, bars: int, analysis: "Analysis") -> Grid:
    """Choose the first downbeat for a slower count, in which ``bars`` bars become one.

    It is chosen so that most cues fall on a downbeat. Only the first part moves, because later
    parts must start where the tempo changes.
    """
    if bars < 2:
        return grid
    first, *later = grid.parts
    bar = BEATS_PER_BAR * first.beat_seconds
    end = later[0].start - first.beat_seconds if later else analysis.duration
    marks = [each.start for marks in (analysis.cues, analysis.sections) for each in marks]
    phases = [round((start - first.start) / bar) % bars for start in marks if start < end]
    fitting = [phase for phase in range(bars) if not phase or first.start + phase * bar < end]
    phase = max(fitting, key=phases.count)
    return replace(grid, parts=(replace(first, start=first.start + phase * bar), *later))
