"""The interface of an export: an adapter takes ordered tracks, and returns a report."""

import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Protocol

from integrations.common.cues.points import SetMixPoints
from integrations.common.cues.report import CueReport
from integrations.common.origins import Contents
from tagger.errors import FileError, TaggerError, UsageError
from tagger.library.catalog.overlap import Overlap
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.messages import Remedy
from tagger.settings.values import Settings
from tagger.system.permissions import remedy_for

# Control characters, line separators, stand-ins for undecodable bytes, and non-characters.
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_UNDECODABLE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class ExportTask:
    """The options of an export."""

    cues: bool = False
    """Deliver grids and cues too."""
    remove: bool = False
    """Take our grids and cues out of the tracks instead, with or without ``cues``."""
    dry_run: bool = False
    """Report as usual, and write nothing."""
    unattended: bool = False
    """Whether the watcher asks, and not the user."""
    fixed_pads: bool = False
    """The setting of that name."""

    @property
    def touches_cues(self) -> bool:
        """Whether grids and cues are to be added or removed."""
        return self.cues or self.remove


LIST_ONLY = ExportTask()


@dataclass(frozen=True, slots=True)
class Delivery:
    """What an export did, or in a dry run would do."""

    name: str
    """The list's name in the DJ program. It gets an ending if the user has a list of that name."""
    places: Sequence[Path]
    """The files that hold the list. Empty if removing cues wrote no list."""
    written: int
    advice: Sequence[str]
    """What to click next, and anything else that the user should know."""
    left_out: Sequence[FileError] = ()
    tracks: Sequence[Track] = ()
    cues: CueReport | None = None
    """None unless the task touches cues."""
    refills: bool = False
    """In a dry run: whether a list of ours in the program's database would get other tracks."""
    notices: Sequence[str] = ()
    """Which list of the same name was kept or replaced. These lines also begin ``advice``."""
    overlaps: Sequence[Overlap | None] = ()
    """The transitions between ``tracks``, if they were planned."""
    shifts: Sequence[int] = ()
    """The semitones by which to shift each of ``tracks``; empty if they are no set."""


@dataclass(frozen=True, slots=True)
class ExportJob:
    """All that a program's writer may need to make its `Adapter`."""

    output: Path | None
    """A file, a folder, or None for the usual place."""
    task: ExportTask
    inputs: Sequence[Path]
    """The files and folders that the tracks come from."""
    settings: Settings
    index: Index
    progress: Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


class Adapter(Protocol):
    """Writes lists for one DJ program. It is given its `ExportTask` when it is made."""

    def check_output(self) -> None:
        """Raise TaggerError, before any long work, if the list could not be written."""

    def check(self, track: Track) -> None:
        """Raise FileError if the program cannot be given this track."""

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the places where this list would be written."""

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Write one list of tracks that passed `check`, in order."""


class CuesRefusedError(UsageError):
    """The list could be written, but not with cues."""


class NothingToExportError(TaggerError):
    """No track could be exported, for the reasons in ``left_out``."""

    def __init__(self, left_out: Sequence[FileError]) -> None:
        super().__init__("no track to export, so nothing was written")
        self.left_out = left_out


def split_playable(
    adapter: Adapter, tracks: Iterable[Track]
) -> tuple[list[Track], list[FileError]]:
    """Return the tracks that the program can play, and why it cannot play the others."""
    usable, left_out = [], []
    for track in tracks:
        try:
            check_playable(track.path)
            adapter.check(track)
        except FileError as error:
            left_out.append(error)
        else:
            usable.append(track)
    return usable, left_out


def deliver(
    adapter: Adapter, name: str, tracks: Iterable[Track], mix_points: SetMixPoints | None = None
) -> Delivery:
    """Write the tracks that the program can play, and report the others."""
    usable, left_out = split_playable(adapter, tracks)
    if not usable:
        raise NothingToExportError(left_out)
    delivery = adapter.write(plain_text(name) or "tagger", usable, mix_points or {})
    refused = {error.path for error in delivery.left_out}
    written = [track for track in usable if track.path not in refused]
    return replace(delivery, left_out=[*left_out, *delivery.left_out], tracks=written)


def check_playable(path: Path) -> None:
    """Raise FileError unless the file exists under a name that DJ programs can store."""
    try:
        is_there = stat.S_ISREG(os.stat(path).st_mode)
    except PermissionError as error:
        raise FileError(path, f"left out: {error.strerror}", remedy_for(path, error)) from error
    except (OSError, ValueError):
        is_there = False
    if not is_there:
        raise FileError(path, "left out: the file is missing", Remedy.CONNECT_OR_RETAG)
    if _UNDECODABLE.search(str(path)):
        raise FileError(path, "left out: its path is not valid Unicode", "rename it")


def plain_text(text: str) -> str:
    """Return a title or a name as one line that every format can hold."""
    return _NOT_TEXT.sub(" ", text).strip()


def title_of(track: Track) -> str:
    """Return the title as `plain_text`, or the file's name where there is none."""
    return plain_text(track.title) or plain_text(track.path.stem)


def alternative_names(name: str) -> Iterator[str]:
    """Yield ``name``, then the names to fall back on where the user has taken it."""
    yield name
    yield f"{name} (tagger)"
    yield from (f"{name} (tagger {number})" for number in count(2))
