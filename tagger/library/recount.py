"""An analysed grid, counted at the tempo that a track goes by."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis

_OCTAVES = (1, 2, 0.5, 4, 0.25)
_ROUNDING_BPM = 0.51  # Typed tempos are whole numbers; doubling one doubles its error.


def grid_at(bpm: float | None, analysis: "Analysis") -> Grid | None:
    """Return the grid in the octave of ``bpm``, or None if that tempo contradicts it.

    The tempo of any part will do: a DJ may file a track that changes tempo under either.
    """
    grid = analysis.grid
    if grid is None or bpm is None or bpm == analysis.bpm:
        return grid
    measured = [analysis.bpm or 0, *(part.bpm for part in grid.parts)]
    for factor in _OCTAVES:
        if any(abs(tempo * factor - bpm) <= _ROUNDING_BPM * max(factor, 1) for tempo in measured):
            return _from_strong_bar(grid, round(1 / factor), analysis).scaled(factor)
    return None


def _from_strong_bar(grid: Grid, bars: int, analysis: "Analysis") -> Grid:
    """Move the first part's start so that, when ``bars`` bars become one, most cues begin one.

    Later parts must start where the tempo changes.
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
