"""The work on one file that `retag` and `watch` share. It runs in a worker process."""

import errno
import importlib
import time
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Self

from tagger.analysis.options import ANALYSER_VERSION, AnalysisOptions
from tagger.errors import FileError
from tagger.keys import Notation
from tagger.library.entry import Entry, entry_of
from tagger.library.load import track_of
from tagger.library.scan import Found, stamp_of
from tagger.settings import Settings
from tagger.tags.replace import check_writable
from tagger.tags.writers import FileBusyError, FileChangedError, is_open_for_writing

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.store import FileTags

_JUST_NOW_SECONDS = 2.0
_ATTEMPTS = 3
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


@dataclass(frozen=True, slots=True)
class TagOptions:
    """How files are analysed and written."""

    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    force: bool = False
    dry_run: bool = False
    unattended: bool = False
    """Whether nobody chose the moment, so that a file which ends early may yet go on."""

    @classmethod
    def of(cls, settings: Settings, *, force: bool = False, dry_run: bool = False) -> Self:
        """Return the options that ``settings`` ask for."""
        return cls(settings.analysis, settings.notation, settings.keep_key, force, dry_run)

    @property
    def recipe(self) -> str:
        """Everything that decides what is written; a file done with another is looked at again."""
        method, (low, high) = self.analysis.key_method, self.analysis.bpm_range
        return f"{ANALYSER_VERSION} {method} {low:g}-{high:g} {self.notation} {self.keep_key:d}"


class Status(StrEnum):
    """What became of a file."""

    TAGGED = "tagged"
    UNCHANGED = "unchanged"
    NO_KEY = "no key"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Result:
    """One file's outcome. A failed file has an ``entry`` if the tags it had are still of use."""

    path: Path
    status: Status
    entry: Entry | None = None
    error: FileError | None = None
    replaced_key: str | None = None
    """The different key that the file showed before."""
    note: str | None = None
    corrected: bool = False
    """Whether the key is the user's, which was left as it stood."""


def tag_file(found: Found, options: TagOptions) -> Result:
    """Bring one file's tags up to date, decoding it only if they hold no current analysis."""
    from tagger.tags import store

    heard: dict[bytes, Analysis] = {}
    attempts = _ATTEMPTS
    while True:
        tags = None
        try:
            tags = store.read(found.path)
            return _update(tags, found, options, heard)
        except FileChangedError:  # Most likely by a second run, which has done the work.
            attempts -= 1
            if not attempts:
                raise
        except FileError as error:
            if isinstance(error, FileBusyError):
                raise
            if getattr(error.__cause__, "errno", None) in _NO_ROOM:  # Worth trying again later.
                raise FileBusyError(error.path, error.cause, error.remedy) from error
            if tags is None or tags.analysis is None:
                _refuse_if_unfinished(found.path)  # Half a download looks like a damaged file.
                raise
            return Result(found.path, Status.FAILED, _entry(tags, tags.analysis, ""), error)


def warm_up() -> None:
    """Load what `tag_file` needs, so that a worker is ready before its first file is."""
    for module in ("tags.store", "analysis.pipeline", "library.catalog"):
        importlib.import_module(f"tagger.{module}")


def _update(
    tags: "FileTags", found: Found, options: TagOptions, heard: dict[bytes, "Analysis"]
) -> Result:
    from tagger.tags import store

    analysis = tags.analysis
    if tags.newer or (analysis and analysis.version > ANALYSER_VERSION):
        error = store.NewerTagsError.at(tags.path)
        if analysis is None:
            raise error
        entry = _entry(tags, analysis, options.recipe)
        return Result(tags.path, Status.UNCHANGED, entry, note=error.reason)
    current, note = (ANALYSER_VERSION, options.analysis), None
    if options.force or analysis is None or (analysis.version, analysis.options) != current:
        note = None if analysis else _check_complete(tags, options)
        if tags.fingerprint not in heard:
            heard[tags.fingerprint] = _analyse(tags, found, options, again=bool(heard))
        analysis = heard[tags.fingerprint]
    outcome = store.write(
        tags,
        analysis,
        notation=options.notation,
        keep_key=options.keep_key,
        dry_run=options.dry_run,
    )
    entry = _entry(outcome.tags, outcome.tags.analysis or analysis, options.recipe)
    if not (outcome.written or options.force):
        return Result(tags.path, Status.UNCHANGED, entry)
    status = Status.TAGGED if entry.key else Status.NO_KEY
    replaced = outcome.old_key if outcome.key_changed else None
    corrected = tags.correction is not None
    return Result(tags.path, status, entry, replaced_key=replaced, note=note, corrected=corrected)


def _check_complete(tags: "FileTags", options: TagOptions) -> str | None:
    """Refuse a download that is paused with its file closed, or return a warning about it."""
    from tagger.tags import store

    missing = store.missing_audio(tags)
    if missing is None:
        return None
    gaps = missing is store.Missing.GAPS
    if options.unattended or (gaps and not options.force):
        remedy = f"finish the download, or tag it as it is with `tagger retag{' --force' * gaps}`"
        raise FileError(tags.path, missing.value, remedy)
    return f"{missing}; `tagger restore` it before you resume the download"


def _analyse(tags: "FileTags", found: Found, options: TagOptions, *, again: bool) -> "Analysis":
    """Decode a file, after the checks that would make the effort vain."""
    from tagger.analysis.pipeline import analyze_file

    check_writable(tags.path)
    just_changed = abs(time.time() - tags.stamp.mtime_ns / 1e9) < _JUST_NOW_SECONDS
    growing = again or (just_changed and tags.stamp.size != found.size and not tags.tagged)
    _refuse_if_unfinished(tags.path, growing=growing)
    return analyze_file(tags.path, options.analysis)


def _refuse_if_unfinished(path: Path, *, growing: bool = False) -> None:
    if growing or is_open_for_writing(path):
        cause = "another program is still writing to it"
        raise FileBusyError(path, cause, "run tagger again once that has finished")


def _entry(tags: "FileTags", analysis: "Analysis", recipe: str) -> Entry:
    stamp = stamp_of(tags.stamp.size, tags.stamp.mtime_ns, tags.stamp.ctime_ns)
    return entry_of(track_of(tags, analysis), stamp, recipe)
