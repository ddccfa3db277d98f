"""An analysed file, as ranking and exports see it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.structure.result import Cue, Section, intro_range, outro_range
from tagger.analysis.version import ANALYSER_VERSION, FIRST_WITH_CUES
from tagger.keys import Key
from tagger.library.track.notes import TagNote
from tagger.library.track.regrid import Rhythm, rhythm_at
from tagger.tags.record.edits import TrackEdit, merged

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis


@dataclass(frozen=True, slots=True)
class Track:
    """A file with its analysis and its tags.

    Where they differ, the track's own fields are right.
    """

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
    """Whether ``key`` is the file's own, kept at the user's wish. It may equal the analysed key."""
    notes: tuple[TagNote, ...] = ()
    """Where the tags disagree with ``key`` and ``bpm``."""
    key_confirmed: bool = False
    """Whether the user has chosen ``key``. It may equal the analysed key."""
    edits: tuple[TrackEdit, ...] = ()
    """The DJ's edits, oldest first. ``key`` and ``bpm`` already include them."""

    @property
    def harmony(self) -> "Analysis":
        """The analysis with its tuning, root, TIVs and keys named to match ``key``.

        Music that is about a quarter tone off can be named in either of two keys. If ``key`` is the
        other one, this differs from ``analysis``. Use it wherever note names matter.
        """
        from tagger.analysis.quarter_tone import named_for  # It loads numpy.

        return named_for(self.analysis, self.key)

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
            return self.harmony.key_probabilities[self.key.index]
        return 1.0 if self.corrected or self.key_confirmed else self.analysis.confidence

    @property
    def rhythm(self) -> Rhythm:
        """The user's grid and cues, or else ours, at ``bpm``."""
        return rhythm_at(self.bpm, self.analysis, merged(self.edits))

    @property
    def grid(self) -> Grid | None:
        """The user's grid or ours, at ``bpm``; None if that tempo contradicts it."""
        return self.rhythm.grid

    @property
    def grid_confidence(self) -> float:
        """The probability that the grid's beats are right; 0 with no grid."""
        return grid.confidence if (grid := self.grid) else 0.0

    @property
    def cues(self) -> tuple[Cue, ...]:
        """Up to eight cues, in order. Without a grid, only the first of our cues is left."""
        return self.rhythm.cues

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
        grid, _, retimed = self.rhythm
        if grid and (retimed or merged(self.edits).grid):
            on_bars = {grid.nearest_downbeat(each.start): each for each in self.analysis.sections}
            return tuple(replace(each, start=start) for start, each in on_bars.items())
        return self.analysis.sections

    @property
    def energy_level(self) -> int | None:
        """From 1, ambient, to 10, peak time: the user's correction, else the analysed level.

        None if the first release analysed the track.
        """
        return merged(self.edits).energy_level or self.analysis.energy_level

    @property
    def outdated(self) -> bool:
        """Whether an older tagger made the analysis, so that `retag` would make a new one."""
        return self.analysis.version < ANALYSER_VERSION

    @property
    def predates_cues(self) -> bool:
        """Whether the analysis is so old that it has no grid or cues."""
        return self.analysis.version < FIRST_WITH_CUES

    @property
    def name(self) -> str:
        """Artist and title, or the file's name where there is no title."""
        if not self.title:
            return self.path.stem
        return f"{self.artist} - {self.title}" if self.artist else self.title
