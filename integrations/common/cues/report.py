"""What a delivery of grids and cues did, or in a dry run would do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from integrations.common.cues.points import CuePoint
from tagger.errors import FileError


class GridOutcome(Enum):
    """What became of a track's grid."""

    UNCHANGED = auto()
    """There is no grid to add or remove, or ours is already there."""
    ADDED = auto()
    REMOVED = auto()
    THEIRS = auto()
    """The grid that the DJ or their program had made was kept."""


@dataclass(frozen=True, slots=True)
class CueChange:
    """The changes to one track. A cue of ours that moves is both removed and added."""

    path: Path
    added: Sequence[CuePoint] = ()
    removed: Sequence[CuePoint] = ()
    grid: GridOutcome = GridOutcome.UNCHANGED
    without_pad: int = 0
    """Cues that were left out because every pad was taken."""
    reason: str = ""
    """Why something was left out. The report counts equal reasons, as in "3 tracks: REASON"."""

    @property
    def writes(self) -> bool:
        """Whether the track is different afterwards."""
        regridded = self.grid in (GridOutcome.ADDED, GridOutcome.REMOVED)
        return bool(self.added or self.removed) or regridded


@dataclass(slots=True)
class CueReport:
    """Each track that was looked at is in ``changes`` or in ``failed``."""

    changes: list[CueChange] = field(default_factory=list)
    failed: list[FileError] = field(default_factory=list)
    waiting: int = 0
    """Tracks that were not changed only because the program is running."""
