"""Tagging one file, for `retag` and `watch`. This runs in a worker process."""

import errno
import importlib
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import FileError, TaggerError
from tagger.keys import Notation
from tagger.library.files.scan import Found, look_at, stamp_text
from tagger.library.index.entry import IndexEntry, entry_of
from tagger.library.index.index import Index
from tagger.library.index.rows import Known
from tagger.library.tagging.pending import seen_in, with_pending_edits, with_pending_for
from tagger.library.track.notes import Kind
from tagger.library.track.track import Track
from tagger.library.track.unwritten import (
    ABANDONED_DAYS,
    Unwritten,
    is_abandoned,
    waiting_from_now,
    why_unwritten,
    write_refusal,
)
from tagger.library.track.values import track_of
from tagger.messages import Message, Remedy
from tagger.settings.analysis import AnalysisOptions
from tagger.settings.values import EnergyField, Settings
from tagger.system.cloud import InCloudError
from tagger.tags.replacement.writers import FileBusyError, FileChangedError, is_open_for_writing

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags
    from tagger.tags.store import Missing

_JUST_NOW_SECONDS = 2.0
_ATTEMPTS = 3
# Raise this when a change makes the same tags give another title, key or tempo. `retag` then reads
# all tags again.
_READING = 3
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
    def recipe(self) -> str:
        """All that decides the tags and the index row. If it changes, the file is checked again."""
        method, (low, high) = self.analysis.key_method, self.analysis.bpm_range
        choices = f"{self.notation} {self.keep_key:d} {self.write_bpm:d} {self.energy_field}"
        if self.as_tagged:  # The tags may follow other settings, so `retag` must check them.
            return str(ANALYSER_VERSION)
        return f"{ANALYSER_VERSION} {method} {low:g}-{high:g} {choices} {_READING}"

    def is_done(self, path: str, known: Known) -> bool:
        """Whether a file that has not changed since it was indexed needs no work."""
        if self.unattended:
            # The watcher neither undoes the flags of a `retag` run nor upgrades old analyses.
            current = 0 < version_in(known.recipe) <= ANALYSER_VERSION
        else:
            current = known.recipe == self.recipe and not self.force
        if not (current and (known.unwritten or known.notes)) or self.no_write:
            return current
        if known.unwritten == Unwritten.PERMISSION:
            return write_refusal(Path(path)) is not None
        if known.unwritten == Unwritten.UNFINISHED:
            return self.unattended and not is_abandoned(known.recipe)
        if known.unwritten in (Unwritten.FLAG, Unwritten.REFUSED):
            return self.unattended
        if self.reclaim_keys and any(note.kind == Kind.KEY_OVERWRITTEN for note in known.notes):
            return False
        return known.unwritten != Unwritten.SETTING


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


class _Indexed(NamedTuple):
    """What the index had for a file before this run."""

    known: Known
    track: Track


def tag_file(found: Found, options: TagOptions) -> Result:
    """Bring one file's tags up to date, decoding it only if no current analysis is known.

    A file that plays but must not be written still gets an index entry.
    """
    heard: dict[bytes, Analysis] = {}
    with found.readable():
        found = look_at(found.path) if found.download else found
        for _ in range(_ATTEMPTS - 1):
            with suppress(FileChangedError):  # Probably a second run has just tagged it.
                return _attempt(found, options, heard)
        return _attempt(found, options, heard)


def version_in(recipe: str) -> int:
    """Return the analyser version that a cache key begins with, or 0 if the key is empty."""
    version = recipe.partition(" ")[0]
    return int(version) if version.isdecimal() else 0


def warm_up() -> None:
    """Import what `tag_file` needs, so that a worker is ready when its first file comes."""
    for module in ("tags.store", "analysis.pipeline", "library.catalog.catalog"):
        importlib.import_module(f"tagger.{module}")


def _attempt(found: Found, options: TagOptions, heard: dict[bytes, "Analysis"]) -> Result:
    from tagger.tags import store

    tags = None
    try:
        stamp = look_at(found.path).stamp
        tags = _with_pending_edits(store.read(found.path), options)
        before = _indexed(found.path, options) if options.unattended else None
        if tags.analysis and options.unattended and not _is_write_overdue(tags, before):
            options = _following(tags.analysis, options)
        abandoned = bool(
            before and before.known.stamp == stamp and is_abandoned(before.known.recipe)
        )
        result = _update(tags, stamp, found, options, heard, abandoned=abandoned)
        if before and result.entry and result.status == Status.UNCHANGED:
            # With no cache key, an export indexed the file, and the watcher's own exports are not
            # yet refreshed.
            was_done = bool(before.known.recipe) and not before.known.unwritten
            same_track = was_done and before.track == result.entry.track()
            return replace(result, same_track=same_track)
        return result
    except FileBusyError:
        raise
    except FileError as error:
        # The disk is full: try again later.
        if getattr(error.__cause__, "errno", None) in _NO_ROOM:
            raise FileBusyError(error.path, error.cause, error.remedy) from error
        if tags is not None and tags.analysis is not None:
            entry = _entry(tags, tags.analysis, stamp, options)._replace(recipe="")
            return Result(found.path, Status.FAILED, entry, error)
        if not isinstance(error, InCloudError):
            _refuse_if_unfinished(found.path)  # Half a download looks like a damaged file.
        raise


def _following(analysis: "Analysis", options: TagOptions) -> TagOptions:
    """Return the watcher's options for a tagged file: keep the settings that it was tagged with.

    Another computer may have tagged it, and two watchers must not keep undoing each other's work.
    """
    if analysis.version != ANALYSER_VERSION:
        return options
    return replace(options, analysis=analysis.options, as_tagged=True)


def _is_write_overdue(tags: "FileTags", before: _Indexed | None) -> bool:
    """Whether `retag` was not allowed to write the file, and it has not changed since."""
    if before is None or before.known.unwritten not in (Unwritten.SETTING, Unwritten.PERMISSION):
        return False
    was_asked = before.known.recipe != str(ANALYSER_VERSION)
    return was_asked and before.known.stamp.startswith(f"{tags.stamp.size} {tags.stamp.mtime_ns} ")


def _update(
    tags: "FileTags",
    stamp: str,
    found: Found,
    options: TagOptions,
    heard: dict[bytes, "Analysis"],
    *,
    abandoned: bool,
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
        missing = None if analysis else store.missing_audio(tags)
        if tags.fingerprint not in heard:
            known = None if options.force else _indexed_analysis(tags, options)
            heard[tags.fingerprint] = known or _analyse(tags, found, options, again=bool(heard))
        analysis = heard[tags.fingerprint]
        tags = _with_pending_edits(tags, options)  # The DJ may have made an edit meanwhile.
        before = _indexed(tags.path, options) if tags.pending_edits else None
        if before and before.track.fingerprint != tags.fingerprint:
            tags = with_pending_for(tags, analysis, before.track.analysis)
    if missing:
        return _write_unfinished(tags, analysis, stamp, options, missing, abandoned=abandoned)
    return _write(tags, analysis, stamp, options)


def _write_unfinished(
    tags: "FileTags",
    analysis: "Analysis",
    stamp: str,
    options: TagOptions,
    missing: "Missing",
    *,
    abandoned: bool,
) -> Result:
    """Write a file with missing audio only if the DJ asks, or its download is abandoned.

    Writing tags moves the audio within the file, so a paused download would resume in the wrong
    place.
    """
    from tagger.tags import store

    gaps = missing is store.Missing.GAPS
    if options.unattended:
        may_write = abandoned and not gaps
    else:
        may_write = options.force or not gaps or options.no_write is not None
    if may_write and not tags.unwritable:
        result = _write(tags, analysis, stamp, options)
        if result.status != Status.INDEXED:
            note = Message(missing.value, "; ", Remedy.RESTORE_BEFORE_RESUMING)
            return replace(result, note=note)
        result = replace(result, note=missing.value)
    else:
        result = _left_unfinished(tags, analysis, stamp, options, gaps=gaps, cause=missing.value)
    if result.entry and store.tags_follow_audio(tags):
        # The shop's key tag is not downloaded yet. When it arrives, it must not count as a
        # correction.
        return replace(result, entry=result.entry._replace(seen=""))
    return result


def _left_unfinished(
    tags: "FileTags",
    analysis: "Analysis",
    stamp: str,
    options: TagOptions,
    *,
    gaps: bool,
    cause: str,
) -> Result:
    """Index a file that may be a paused download, and tell the user how to get it tagged."""
    entry = _entry(tags, analysis, stamp, options)._replace(unwritten=Unwritten.UNFINISHED)
    if tags.unwritable:
        return Result(tags.path, Status.INDEXED, entry, refusal=tags.unwritable)
    remedy: str = Remedy.FINISH_OR_FORCE if gaps else Remedy.FINISH_OR_TAG
    if not gaps:
        entry = entry._replace(recipe=waiting_from_now(entry.recipe))
        later = f"; the watcher does that if it stays the same for {ABANDONED_DAYS} days"
        remedy = Message(remedy, later)
    error = FileError(tags.path, cause, remedy)
    if options.unattended:
        return Result(tags.path, Status.INDEXED, entry, refusal=error)
    return Result(tags.path, Status.FAILED, entry, error)


def _without_upgrading(
    tags: "FileTags", older: "Analysis", stamp: str, options: TagOptions
) -> Result:
    """Index a file with its older analysis, or moving a folder would rewrite a whole library."""
    if indexed := _indexed_analysis(tags, options):
        entry = _entry(tags, indexed, stamp, options)._replace(unwritten=Unwritten.FLAG)
        return Result(tags.path, Status.INDEXED, entry)
    note = Message("analysed by an older tagger; ", Remedy.REFRESH_ANALYSIS)
    return Result(tags.path, Status.UNCHANGED, _entry(tags, older, stamp, options), note=note)


def _write(tags: "FileTags", analysis: "Analysis", stamp: str, options: TagOptions) -> Result:
    """Write an analysis into the file. If that is not possible, the result says why."""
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
            as_tagged=options.as_tagged,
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
    """Return a current analysis of this audio that is only in the index.

    A damaged index is not repaired here: the parent process does that, and tells the user.
    """
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            analyses = index.unwritten_analyses(tags.fingerprint)
            return next((each for each in analyses if _is_current(each, options)), None)
    return None


def _with_pending_edits(tags: "FileTags", options: TagOptions) -> "FileTags":
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            if _has_resumed(tags, index):  # A key that came with the download is no correction.
                return tags.with_pending(index.edits_of(tags.path, tags.fingerprint)[0])
            return with_pending_edits(tags, index)
    return tags


def _has_resumed(tags: "FileTags", index: Index) -> bool:
    """Whether a file that was indexed as unfinished has other audio now."""
    name, known = index.look_up(tags.path) or ("", None)
    if known is None or known.unwritten != Unwritten.UNFINISHED:
        return False
    return index.whereabouts(Path(name), b"") != (Path(name), tags.fingerprint)


def _indexed(path: Path, options: TagOptions) -> _Indexed | None:
    if options.index is not None:
        with suppress(TaggerError), Index(options.index, repair=False) as index:
            if (found := index.look_up(path)) and (track := index.get(path)):
                return _Indexed(found[1], track)
    return None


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
        raise FileBusyError(path, cause, Remedy.TRY_AGAIN_LATER)


def _entry(tags: "FileTags", analysis: "Analysis", stamp: str, options: TagOptions) -> IndexEntry:
    track = track_of(tags, analysis, keep_key=options.keep_key)
    entry = entry_of(track, stamp, str(analysis.version) if track.outdated else options.recipe)
    unwritten = Unwritten.REFUSED if tags.pending_edits else ""
    return entry._replace(seen=seen_in(tags, track), unwritten=unwritten)
