"""An analysed file, as ranking and exports see it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.structure.result import Cue, Section, intro_range, outro_range
from tagger.analysis.version import ANALYSER_VERSION
from tagger.keys import Key
from tagger.library.notes import Note
from tagger.library.recount import grid_at
from tagger.tags.edits import TrackEdit, merged

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis


@dataclass(frozen=True, slots=True)
class Track:
    """A file with its analysis and what its tags say. Where the two differ, go by the track."""

    path: Path
    """Absolute, with symbolic links left as the user wrote them."""
    analysis: "Analysis"
    key: Key | None
    """The user's correction, else the file's key if that is kept, else the analysed key."""
    bpm: float | None
    """The user's correction, else the measured tempo in the octave that the tags suggest."""
    artist: str = ""
    title: str = ""
    fingerprint: bytes = b""
    """16 bytes that identify the encoded audio; empty if unknown."""
    key_kept: bool = False
    """Whether ``key`` is not the analysed one only because the user keeps files' keys."""
    notes: tuple[Note, ...] = ()
    """Where the tags disagree with ``key`` and ``bpm``."""
    key_confirmed: bool = False
    """Whether the user has chosen ``key``, be it the analysed one or not."""
    edits: tuple[TrackEdit, ...] = ()
    """Oldest first. ``key`` and ``bpm`` have taken them in already."""

    @property
    def corrected(self) -> bool:
        """Whether the user has overruled the analysed key."""
        return self.key != self.analysis.key and not self.key_kept

    @property
    def key_is_given(self) -> bool:
        """Whether ``key`` is the user's or a kept key, which ranking takes as certain."""
        return self.corrected or self.key_kept or self.key_confirmed

    @property
    def confidence(self) -> float:
        """The probability that ``key`` is right; the user's is certain."""
        if self.key_kept and self.key:
            return self.analysis.key_probabilities[self.key.index]
        return 1.0 if self.corrected or self.key_confirmed else self.analysis.confidence

    @property
    def grid(self) -> Grid | None:
        """The user's grid or ours, in the octave of ``bpm``; None if that tempo contradicts it."""
        analysis, edited = self.analysis, merged(self.edits)
        if edited.grid:
            analysis = replace(analysis, grid=edited.grid, bpm=edited.grid_bpm)
        return grid_at(self.bpm, analysis)

    @property
    def grid_confidence(self) -> float:
        """The probability that the grid's beats are right; 0 with no grid."""
        return grid.confidence if (grid := self.grid) else 0.0

    @property
    def cues(self) -> tuple[Cue, ...]:
        """Up to eight, in order. Ours were placed by the grid, so without it only the start."""
        edited = merged(self.edits)
        if edited.cues is not None:
            return edited.cues
        overruled = self.analysis.grid is not None and (edited.grid or self.grid is None)
        return self.analysis.cues[:1] if overruled else self.analysis.cues

    @property
    def intro(self) -> tuple[float, float] | None:
        """Its start and end in seconds, if the cues mark one."""
        return intro_range(self.cues)

    @property
    def outro(self) -> tuple[float, float] | None:
        """Its start and end in seconds, if the cues mark one."""
        return outro_range(self.cues, self.analysis.sound_end)

    @property
    def sections(self) -> tuple[Section, ...]:
        """In order, each with its energy level."""
        if merged(self.edits).grid and (grid := self.grid):
            on_bars = {grid.nearest_downbeat(each.start): each for each in self.analysis.sections}
            return tuple(replace(each, start=start) for start, each in on_bars.items())
        return self.analysis.sections

    @property
    def energy_level(self) -> int | None:
        """From 1, ambient, to 10, peak time; None if the first release analysed the track."""
        return self.analysis.energy_level

    @property
    def outdated(self) -> bool:
        """Whether an older tagger made the analysis, so that `retag` would make a new one."""
        return self.analysis.version < ANALYSER_VERSION

    @property
    def name(self) -> str:
        """Artist and title, or the file's name where there is no title."""
        if not self.title:
            return self.path.stem
        return f"{self.artist} - {self.title}" if self.artist else self.title
