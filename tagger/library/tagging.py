"""The work on one file that `retag` and `watch` share. It runs in a worker process."""

import errno
import importlib
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import FileError, TaggerError
from tagger.keys import Notation
from tagger.library.entry import IndexEntry, entry_of
from tagger.library.index import Index
from tagger.library.notes import Kind
from tagger.library.pending import seen_in, with_pending_edits
from tagger.library.rows import Known
from tagger.library.scan import Found, look_at, stamp_text
from tagger.library.unwritten import Unwritten, why_unwritten, write_refusal
from tagger.library.values import track_of
from tagger.settings.analysis import AnalysisOptions
from tagger.settings.values import EnergyField, Settings
from tagger.system.cloud import InCloudError
from tagger.tags.writers import FileBusyError, FileChangedError, is_open_for_writing

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags

_JUST_NOW_SECONDS = 2.0
_ATTEMPTS = 3
# Raise this when the same tags give another title, key or tempo: `retag` then reads them again.
_READING = 2
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


@dataclass(frozen=True)
class TagOptions:
    """How files are analysed and written."""

    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    notation: Notation = Notation.STANDARD
    keep_key: bool = False
    force: bool = False
    dry_run: bool = False
    unattended: bool = False
    """Whether nobody chose the moment, so that a file which ends early may yet go on."""
    write_bpm: bool = True
    energy_field: EnergyField | None = None
    keep_dates: bool = False
    reclaim_keys: bool = False
    no_write: Unwritten | None = None
    """The flag or the setting, if one says to leave all files alone."""
    index: Path | None = None
    """Where to look for analyses that are in no tags."""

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
    def recipe(self) -> str:
        """All that decides tags and index row; a file done with another is looked at again."""
        method, (low, high) = self.analysis.key_method, self.analysis.bpm_range
        choices = f"{self.notation} {self.keep_key:d} {self.write_bpm:d} {self.energy_field}"
        return f"{ANALYSER_VERSION} {method} {low:g}-{high:g} {choices} {_READING}"

    def is_done(self, path: str, known: Known) -> bool:
        """Whether a file that has not changed since it was indexed needs no work."""
        if self.unattended:
            # The flags of a `retag` run are not the watcher's to undo, nor is an upgrade its to do.
            current = 0 < version_in(known.recipe) <= ANALYSER_VERSION
        else:
            current = known.recipe == self.recipe and not self.force
        if not (current and (known.unwritten or known.notes)) or self.no_write:
            return current
        if known.unwritten == Unwritten.PERMISSION:
            return write_refusal(Path(path)) is not None
        if known.unwritten in (Unwritten.FLAG, Unwritten.REFUSED):
            return self.unattended
        if self.reclaim_keys and any(note.kind == Kind.KEY_OVERWRITTEN for note in known.notes):
            return False
        return known.unwritten != Unwritten.SETTING


class Status(StrEnum):
    """What became of a file."""

    TAGGED = "tagged"
    UNCHANGED = "unchanged"
    NO_KEY = "no key"
    INDEXED = "indexed"
    """Analysed, but not written."""
    IN_CLOUD = "in cloud"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Result:
    """One file's outcome. A failed file has an ``entry`` if the tags it had are still of use."""

    path: Path
    status: Status
    entry: IndexEntry | None = None
    error: FileError | None = None
    replaced_key: str | None = None
    """The different key that the file showed before."""
    note: str | None = None
    corrected: bool = False
    """Whether the key is the user's, which was left as it stood."""
    reclaimed: bool = False
    """Whether another program's analyser had written over our key, which is now back."""
    refusal: FileError | None = None
    """Why an indexed file could not be written."""


def tag_file(found: Found, options: TagOptions) -> Result:
    """Bring one file's tags up to date, decoding it only if no current analysis is known.

    A file that plays but is not to be written is prepared for the index all the same.
    """
    heard: dict[bytes, Analysis] = {}
    with found.readable():
        found = look_at(found.path) if found.download else found
        for _ in range(_ATTEMPTS - 1):
            with suppress(FileChangedError):  # Most likely by a second run, which did the work.
                return _attempt(found, options, heard)
        return _attempt(found, options, heard)


def version_in(recipe: str) -> int:
    """Return the analyser's version that a `TagOptions.recipe` begins with, or 0 if it is empty."""
    version = recipe.partition(" ")[0]
    return int(version) if version.isdecimal() else 0


def warm_up() -> None:
    """Load what `tag_file` needs, so that a worker is ready before its first file is."""
    for module in ("tags.store", "analysis.pipeline", "library.catalog"):
        importlib.import_module(f"tagger.{module}")


def _attempt(found: Found, options: TagOptions, heard: dict[bytes, "Analysis"]) -> Result:
    from tagger.tags import store

    tags = None
    try:
        stamp = look_at(found.path).stamp
        tags = _with_pending_edits(store.read(found.path), options)
        return _update(tags, stamp, found, options, heard)
    except FileBusyError:
        raise
    except FileError as error:
        if getattr(error.__cause__, "errno", None) in _NO_ROOM:  # Worth trying again later.
            raise FileBusyError(error.path, error.cause, error.remedy) from error
        if tags is not None and tags.analysis is not None:
            entry = _entry(tags, tags.analysis, stamp, options)._replace(recipe="")
            return Result(found.path, Status.FAILED, entry, error)
        if not isinstance(error, InCloudError):
            _refuse_if_unfinished(found.path)  # Half a download looks like a damaged file.
        raise


def _update(
    tags: "FileTags", stamp: str, found: Found, options: TagOptions, heard: dict[bytes, "Analysis"]
) -> Result:
    from tagger.tags import store

    analysis = tags.analysis
    if tags.newer or (analysis and analysis.version > ANALYSER_VERSION):
        error = store.NewerTagsError.at(tags.path)
        if analysis is None:
            raise error
        entry = _entry(tags, analysis, stamp, options)
        return Result(tags.path, Status.UNCHANGED, entry, note=error.reason)
    if options.unattended and analysis and analysis.version < ANALYSER_VERSION:
        return _without_upgrading(tags, analysis, stamp, options)
    missing = None
    if options.force or analysis is None or not _is_current(analysis, options):
        missing = None if analysis else _check_complete(tags, options)
        if tags.fingerprint not in heard:
            known = None if options.force else _indexed_analysis(tags, options)
            heard[tags.fingerprint] = known or _analyse(tags, found, options, again=bool(heard))
        analysis = heard[tags.fingerprint]
        tags = _with_pending_edits(tags, options)  # The DJ may have made one meanwhile.
    result = _write(tags, analysis, stamp, options)
    if missing and result.status in (Status.TAGGED, Status.NO_KEY):
        missing += "; `tagger restore` it before you resume the download"
    return replace(result, note=missing)


def _without_upgrading(
    tags: "FileTags", older: "Analysis", stamp: str, options: TagOptions
) -> Result:
    """Index a file as it is: one moved folder would otherwise have a whole library rewritten."""
    if indexed := _indexed_analysis(tags, options):
        entry = _entry(tags, indexed, stamp, options)._replace(unwritten=Unwritten.FLAG)
        return Result(tags.path, Status.INDEXED, entry)
    note = "analysed by an older tagger; `tagger retag` refreshes it"
    return Result(tags.path, Status.UNCHANGED, _entry(tags, older, stamp, options), note=note)


def _write(tags: "FileTags", analysis: "Analysis", stamp: str, options: TagOptions) -> Result:
    """Put an analysis into the file, or say why the index alone will have it."""
    from tagger.tags import store

    def indexed(why: Unwritten, refusal: FileError | None = None) -> Result:
        entry = _entry(tags, analysis, stamp, options)._replace(unwritten=why)
        return Result(tags.path, Status.INDEXED, entry, refusal=refusal)

    if tags.unwritable:
        return indexed(Unwritten.FORMAT, tags.unwritable)
    if options.no_write and analysis is not tags.analysis:
        return indexed(options.no_write)
    try:
        outcome = store.write(
            tags,
            analysis,
            notation=options.notation,
            keep_key=options.keep_key,
            write_bpm=options.write_bpm,
            keep_dates=options.keep_dates,
            reclaim_keys=options.reclaim_keys,
            energy_field=options.energy_field,
            dry_run=options.dry_run or options.no_write is not None,
        )
    except FileError as error:
        if (why := why_unwritten(error, tags.path)) is None:
            raise
        return indexed(options.no_write) if options.no_write else indexed(why, error)
    if options.no_write and outcome.written:
        return indexed(options.no_write)
    after = outcome.tags
    if outcome.written:
        stamp = stamp_text(*after.stamp)
    entry = _entry(after, after.analysis or analysis, stamp, options)
    if not (outcome.written or options.force):
        return Result(tags.path, Status.UNCHANGED, entry)
    return Result(
        tags.path,
        Status.TAGGED if entry.key else Status.NO_KEY,
        entry,
        replaced_key=outcome.old_key if outcome.key_changed else None,
        corrected=entry.key_confirmed,
        reclaimed=outcome.reclaimed,
    )


def _is_current(analysis: "Analysis", options: TagOptions) -> bool:
    return (analysis.version, analysis.options) == (ANALYSER_VERSION, options.analysis)


def _indexed_analysis(tags: "FileTags", options: TagOptions) -> "Analysis | None":
    """Return a current analysis of this audio that was never written.

    A damaged index is left to the parent process, which can tell the user.
    """
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            analyses = index.unwritten_analyses(tags.fingerprint)
            return next((each for each in analyses if _is_current(each, options)), None)
    return None


def _with_pending_edits(tags: "FileTags", options: TagOptions) -> "FileTags":
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            return with_pending_edits(tags, index)
    return tags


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
    return missing.value


def _analyse(tags: "FileTags", found: Found, options: TagOptions, *, again: bool) -> "Analysis":
    """Decode a file, unless it is still being written."""
    from tagger.analysis.pipeline import analyze_file

    just_changed = abs(time.time() - tags.stamp.mtime_ns / 1e9) < _JUST_NOW_SECONDS
    growing = again or (just_changed and tags.stamp.size != found.size and not tags.tagged)
    _refuse_if_unfinished(tags.path, growing=growing)
    return analyze_file(tags.path, options.analysis)


def _refuse_if_unfinished(path: Path, *, growing: bool = False) -> None:
    if growing or is_open_for_writing(path):
        cause = "another program is still writing to it"
        raise FileBusyError(path, cause, "run tagger again once that has finished")


def _entry(tags: "FileTags", analysis: "Analysis", stamp: str, options: TagOptions) -> IndexEntry:
    track = track_of(tags, analysis, keep_key=options.keep_key)
    entry = entry_of(track, stamp, str(analysis.version) if track.outdated else options.recipe)
    unwritten = Unwritten.REFUSED if tags.pending_edits else ""
    return entry._replace(seen=seen_in(tags, track), unwritten=unwritten)
