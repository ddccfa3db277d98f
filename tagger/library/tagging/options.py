"""The options for tagging, and the cache key that says if a file is done with them."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from tagger.analysis.version import ANALYSER_VERSION
from tagger.keys import Notation
from tagger.library.index.rows import Known
from tagger.library.track.notes import NoteKind
from tagger.library.track.unwritten import Unwritten, is_abandoned, write_refusal
from tagger.settings.analysis import AnalysisOptions
from tagger.settings.values import EnergyField, Settings

# Raise this when a change makes the same tags give another title, key or tempo. `retag` then reads
# all tags again.
_TAG_READER_VERSION = 3


@dataclass(frozen=True)
class TagOptions:
    """How files are analysed and written."""

    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    force: bool = False
    dry_run: bool = False
    unattended: bool = False
    """Whether the watcher is tagging. A file that ends early may then be an unfinished download."""
    as_tagged: bool = False
    """Whether to keep the settings that the file was tagged with, instead of these."""
    write_bpm: bool = True
    energy_field: EnergyField | None = None
    keep_dates: bool = False
    reclaim_keys: bool = False
    no_write: Unwritten | None = None
    """The flag or setting that forbids writing any file, if there is one."""
    index: Path | None = None
    """The index, which may hold analyses and edits that are not in the tags."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Return the options that ``settings`` ask for."""
        return cls(
            settings.analysis,
            settings.notation,
            settings.keep_key,
            write_bpm=settings.write_bpm,
            energy_field=settings.energy_field,
            keep_dates=settings.keep_dates,
            no_write=None if settings.write_tags else Unwritten.SETTING,
        )

    @cached_property
    def cache_key(self) -> str:
        """All that decides the tags and the index row. If it changes, the file is checked again."""
        method, (low, high) = self.analysis.key_method, self.analysis.bpm_range
        choices = f"{self.notation} {self.keep_key:d} {self.write_bpm:d} {self.energy_field}"
        if self.as_tagged:  # The tags may follow other settings, so `retag` must check them.
            return str(ANALYSER_VERSION)
        return f"{ANALYSER_VERSION} {method} {low:g}-{high:g} {choices} {_TAG_READER_VERSION}"

    def is_done(self, path: str, known: Known) -> bool:
        """Whether a file that has not changed since it was indexed needs no work."""
        if self.unattended:
            # The watcher neither undoes the flags of a `retag` run nor upgrades old analyses.
            current = 0 < version_in(known.cache_key) <= ANALYSER_VERSION
        else:
            current = known.cache_key == self.cache_key and not self.force
        if not (current and (known.unwritten or known.notes)) or self.no_write:
            return current
        if known.unwritten == Unwritten.PERMISSION:
            return write_refusal(Path(path)) is not None
        if known.unwritten == Unwritten.UNFINISHED:
            return self.unattended and not is_abandoned(known.cache_key)
        if known.unwritten in (Unwritten.FLAG, Unwritten.REFUSED):
            return self.unattended
        if self.reclaim_keys and any(note.kind == NoteKind.KEY_OVERWRITTEN for note in known.notes):
            return False
        return known.unwritten != Unwritten.SETTING


def version_in(cache_key: str) -> int:
    """Return the analyser version that a cache key begins with, or 0 if the key is empty."""
    version = cache_key.partition(" ")[0]
    return int(version) if version.isdecimal() else 0
