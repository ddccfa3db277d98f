"""Whether the DJ's grid and cues still fit a file whose audio was edited. Imports no numpy.

`TrackEdit.fits` notices a change of length. This module notices music that has shifted in time
while the length stayed the same. A conversion or a change of volume keeps the edits.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from tagger.tags.record.edits import TrackEdit

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis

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


def without_times(edit: TrackEdit) -> TrackEdit | None:
    """Return the key, tempo and energy of an edit, or None if it has only a grid and cues."""
    rest = replace(edit, grid=None, grid_bpm=None, cues=None)
    return rest if rest.key or rest.bpm or rest.energy_level else None
