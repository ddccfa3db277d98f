"""The result of tagging one file."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from tagger.errors import FileError
from tagger.library.index.entry import IndexEntry


class Status(StrEnum):
    """What happened to a file."""

    TAGGED = "tagged"
    UNCHANGED = "unchanged"
    NO_KEY = "no key"
    INDEXED = "indexed"
    """Analysed, but not written."""
    IN_CLOUD = "in cloud"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Result:
    """One file's outcome. A failed file has an ``entry`` if its old tags are still usable."""

    path: Path
    status: Status
    entry: IndexEntry | None = None
    error: FileError | None = None
    replaced_key: str | None = None
    """The key that the file had before, if it was a different one."""
    note: str | None = None
    corrected: bool = False
    """Whether the key is the user's correction, which was kept."""
    reclaimed: bool = False
    """Whether another program had overwritten our key, and we have put it back."""
    refusal: FileError | None = None
    """Why an indexed file could not be written."""
    same_track: bool = False
    """Whether the index already had exactly this track, so that no export is out of date."""
