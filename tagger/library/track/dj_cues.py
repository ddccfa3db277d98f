"""The cues that the DJ has placed, in the app or in a DJ program."""

from enum import StrEnum
from typing import NamedTuple

from tagger.analysis.structure.result import Cue, CueKind
from tagger.library.track.track import Track


class CueRole(StrEnum):
    """What a cue says about mixing."""

    MIX_IN = "mix_in"
    """Start the track here."""
    MIX_OUT = "mix_out"
    """Start the next track here."""
    PLACE = "place"
    """The place matters to the DJ, who has not said why."""


class DjCue(NamedTuple):
    """A cue of the DJ's, ``start`` seconds into the track as we decode it."""

    start: float
    role: CueRole = CueRole.PLACE
    name: str = ""
    program: str = ""
    """The DJ program that has it; empty for the app."""


_ROLES = {CueKind.START: CueRole.MIX_IN, CueKind.OUTRO: CueRole.MIX_OUT}


def placed_in_app(track: Track) -> list[DjCue]:
    """Return the cues that the DJ has added or moved. An edit stores our other cues as well."""
    cues: tuple[Cue, ...] = track.analysis.cues
    placed = [False] * len(cues)
    for edit in track.edits:
        if edit.cues is None:
            continue
        new = [not any(_is_same(cue, old) for old in cues) for cue in edit.cues]
        moved_with_grid = edit.grid and sum(new) > 1
        if not moved_with_grid:
            theirs = [cue for cue, is_theirs in zip(cues, placed, strict=True) if is_theirs]
            placed = [
                is_new or any(_is_same(cue, old) for old in theirs)
                for cue, is_new in zip(edit.cues, new, strict=True)
            ]
        elif len(edit.cues) != len(cues):
            placed = [False] * len(edit.cues)
        cues = edit.cues
    # A later change of tempo moves the cues without an edit of them.
    now = track.cues if len(track.cues) == len(cues) else cues
    return [
        DjCue(cue.start, _ROLES.get(cue.kind, CueRole.PLACE))
        for cue, is_theirs in zip(now, placed, strict=True)
        if is_theirs
    ]


def _is_same(one: Cue, other: Cue) -> bool:
    return one.kind is other.kind and abs(one.start - other.start) < 0.002
