"""Whether the DJ's grid and cues still fit a file whose audio was edited. Imports no numpy.

`TrackEdit.fits` notices a change of length. This module notices music that has shifted in time
while the length stayed the same. A conversion or a change of volume keeps the edits.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from tagger.tags.record.edits import TrackEdit

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis

TIMES_LOST = (
    "the audio has changed, so the grid and cues that you set in tagger no longer fit; "
    "set them again in the app"
)

_PADDING_SECONDS = 0.06  # Encoders delay the music by less.
_AGREEING_SECONDS = 0.02
_SAME_TEMPO_SHARE = 0.001
_SURE = 0.8


def has_moved(old: "Analysis", new: "Analysis") -> bool:
    """Whether the music has shifted in time between two analyses.

    A wrong "yes" loses the DJ's edits. So it needs two confident grids that differ, or two signs of
    the same shift.
    """
    if not (old.cues and new.cues):
        return False
    start, end = new.cues[0].start - old.cues[0].start, new.sound_end - old.sound_end
    if abs(end) > _PADDING_SECONDS and abs(start - end) < _AGREEING_SECONDS:
        return True
    if old.grid is None or new.grid is None:
        return old.grid is new.grid and abs(start) > _PADDING_SECONDS  # The first sound.
    middle = old.duration / 2
    if abs(old.grid.part_at(middle).bpm / new.grid.part_at(middle).bpm - 1) > _SAME_TEMPO_SHARE:
        return False
    beat = old.grid.nearest_beat(middle)
    if abs(end) > _PADDING_SECONDS:
        expected = beat + end
        if abs(new.grid.nearest_beat(expected) - expected) < _AGREEING_SECONDS:
            return True
    are_sure = min(old.grid.confidence, new.grid.confidence) >= _SURE
    return are_sure and abs(new.grid.nearest_beat(beat) - beat) > _PADDING_SECONDS


def has_lost_times(before: Iterable[TrackEdit], after: Iterable[TrackEdit]) -> bool:
    """Whether a track had a grid or cues of the DJ's, and now has none."""
    had, has = (any(edit.grid or edit.cues for edit in edits) for edits in (before, after))
    return had and not has


def without_times(edit: TrackEdit) -> TrackEdit | None:
    """Return the key, tempo and energy of an edit, or None if it has only a grid and cues."""
    rest = replace(edit, grid=None, grid_bpm=None, cues=None)
    return rest if rest.key or rest.bpm or rest.energy_level else None
