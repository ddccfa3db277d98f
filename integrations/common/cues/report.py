"""What a delivery of grids and cues did, or in a dry run would do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from integrations.common.cues.marks import Mark
from tagger.errors import FileError


class GridOutcome(Enum):
    """What became of a track's grid."""

    UNCHANGED = auto()
    """There is none to give or to remove, or ours is already there."""
    ADDED = auto()
    REMOVED = auto()
    THEIRS = auto()
    """The DJ's or the program's was kept."""


@dataclass(frozen=True, slots=True)
class CueChange:
    """One track's share. A cue of ours that moves is both removed and added."""

    path: Path
    added: Sequence[Mark] = ()
    removed: Sequence[Mark] = ()
    grid: GridOutcome = GridOutcome.UNCHANGED
    without_pad: int = 0
    """Cues that were left out because every pad was taken."""
    reason: str = ""
    """Why it gets less than it might, to follow "3 tracks: ". Equal reasons are counted."""

    @property
    def writes(self) -> bool:
        """Whether the track is different afterwards."""
        regridded = self.grid in (GridOutcome.ADDED, GridOutcome.REMOVED)
        return bool(self.added or self.removed) or regridded


@dataclass(slots=True)
class CueReport:
    """Each track that was looked at is in one of the first two."""

    changes: list[CueChange] = field(default_factory=list)
    failed: list[FileError] = field(default_factory=list)
    waiting: int = 0
    """Tracks that were not changed only because the program is running."""
