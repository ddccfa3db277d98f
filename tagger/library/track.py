"""An analysed file, as ranking and exports see it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.keys import Key
from tagger.library.notes import Note

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis


@dataclass(frozen=True, slots=True)
class Track:
    """A file with its analysis and what its tags say."""

    path: Path
    """Absolute, with symbolic links left as the user wrote them."""
    analysis: "Analysis"
    key: Key | None
    """The user's correction, else the file's key if that is kept, else the analysed key."""
    bpm: float | None
    """The user's correction, else the measured tempo in the octave of the file's own."""
    artist: str = ""
    title: str = ""
    fingerprint: bytes = b""
    """16 bytes that identify the encoded audio; empty if unknown."""
    key_kept: bool = False
    """Whether ``key`` is not the analysed one only because the user keeps files' keys."""
    notes: tuple[Note, ...] = ()
    """Where the tags disagree with ``key`` and ``bpm``."""

    @property
    def corrected(self) -> bool:
        """Whether the user has overruled the analysed key."""
        return self.key != self.analysis.key and not self.key_kept

    @property
    def confidence(self) -> float:
        """The probability that ``key`` is right; a correction is certain."""
        if self.key_kept and self.key:
            return self.analysis.key_probabilities[self.key.index]
        return 1.0 if self.corrected else self.analysis.confidence

    @property
    def name(self) -> str:
        """Artist and title, or the file's name where there is no title."""
        if not self.title:
            return self.path.stem
        return f"{self.artist} - {self.title}" if self.artist else self.title
