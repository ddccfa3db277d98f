"""Tagging one file, for `retag` and `watch`. This runs in a worker process."""

import errno
import importlib
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import FileError
from tagger.library.files.scan import Found, look_at, stamp_text
from tagger.library.index.entry import IndexEntry, entry_of
from tagger.library.tagging.lookups import (
    IndexedFile,
    indexed_analysis,
    indexed_file,
    is_current,
    looks_restored,
    with_indexed_edits,
)
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.pending import seen_in, with_pending_for
from tagger.library.tagging.result import Result, Status
from tagger.library.track.unwritten import (
    ABANDONED_DAYS,
    Unwritten,
    is_abandoned,
    waiting_from_now,
    why_unwritten,
)
from tagger.library.track.values import track_of
from tagger.messages import Message, Remedy
from tagger.system.cloud import InCloudError
from tagger.tags.record.moved_audio import TIMES_LOST, has_lost_times
from tagger.tags.replacement.writers import (
    FileBusyError,
    FileChangedError,
    is_open_for_writing,
    still_being_written,
)

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags
    from tagger.tags.store import Missing

_JUST_NOW_SECONDS = 2.0
_ATTEMPTS = 3
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def tag_file(found: Found, options: TagOptions) -> Result:
    """Bring one file's tags up to date, decoding it only if no current analysis is known.

    A file that plays but must not be written still gets an index entry.
    """
    analyses: dict[bytes, Analysis] = {}
    with found.readable():
        found = look_at(found.path) if found.download else found
        for _ in range(_ATTEMPTS - 1):
            with suppress(FileChangedError):  # Probably a second run has just tagged it.
                return _attempt(found, options, analyses)
        return _attempt(found, options, analyses)


def warm_up() -> None:
    """Import what `tag_file` needs, so that a worker is ready when its first file comes."""
    for module in ("tags.store", "analysis.pipeline", "library.catalog.catalog"):
        importlib.import_module(f"tagger.{module}")


def _attempt(found: Found, options: TagOptions, analyses: dict[bytes, "Analysis"]) -> Result:
    from tagger.tags import store

    tags = None
    try:
        stamp = look_at(found.path).stamp
        tags = with_indexed_edits(store.read(found.path), options)
        before = indexed_file(found.path, options) if options.unattended else None
        if tags.analysis and options.unattended and not _is_write_overdue(tags, before):
            options = _as_tagged_options(tags.analysis, options)
        if before and looks_restored(tags, before):
            options = replace(options, no_write=options.no_write or Unwritten.FLAG)
            if is_current(before.track.analysis, options):
                analyses[tags.fingerprint] = before.track.analysis
        abandoned = bool(
            before and before.known.stamp == stamp and is_abandoned(before.known.cache_key)
        )
        result = _update(tags, stamp, found, options, analyses, abandoned=abandoned)
        if result.entry and not tags.analysis and has_lost_times(tags.edits, result.entry.edits):
            result = replace(result, note=result.note or TIMES_LOST)
        if before and result.entry and result.status == Status.UNCHANGED:
            # With no cache key, an export indexed the file, and the watcher's own exports are not
            # yet refreshed.
            was_done = bool(before.known.cache_key) and not before.known.unwritten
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
            entry = _entry(tags, tags.analysis, stamp, options)._replace(cache_key="")
            return Result(found.path, Status.FAILED, entry, error)
        if not isinstance(error, InCloudError):
            _refuse_if_unfinished(found.path)  # Half a download looks like a damaged file.
        raise


def _as_tagged_options(analysis: "Analysis", options: TagOptions) -> TagOptions:
    """Return the watcher's options for a tagged file: keep the settings that it was tagged with.

    Another computer may have tagged it, and two watchers must not keep undoing each other's work.
    """
    if analysis.version != ANALYSER_VERSION:
        return options
    return replace(options, analysis=analysis.options, as_tagged=True)


def _is_write_overdue(tags: "FileTags", before: IndexedFile | None) -> bool:
    """Whether `retag` was not allowed to write the file, and it has not changed since."""
    if before is None or before.known.unwritten not in (Unwritten.SETTING, Unwritten.PERMISSION):
        return False
    was_asked = before.known.cache_key != str(ANALYSER_VERSION)
    return was_asked and before.known.stamp.startswith(f"{tags.stamp.size} {tags.stamp.mtime_ns} ")


def _update(
    tags: "FileTags",
    stamp: str,
    found: Found,
    options: TagOptions,
    analyses: dict[bytes, "Analysis"],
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
    if options.force or analysis is None or not is_current(analysis, options):
        missing = None if analysis else store.missing_audio(tags)
        if tags.fingerprint not in analyses:
            known = None if options.force else indexed_analysis(tags, options)
            analyses[tags.fingerprint] = known or _analyse(
                tags, found, options, again=bool(analyses)
            )
        analysis = analyses[tags.fingerprint]
        tags = with_indexed_edits(tags, options)  # The DJ may have made an edit meanwhile.
        before = indexed_file(tags.path, options) if tags.pending_edits else None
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
        entry = entry._replace(cache_key=waiting_from_now(entry.cache_key))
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
    if indexed := indexed_analysis(tags, options):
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


def _analyse(tags: "FileTags", found: Found, options: TagOptions, *, again: bool) -> "Analysis":
    """Decode a file, unless it is still being written."""
    from tagger.analysis.pipeline import analyze_file

    just_changed = abs(time.time() - tags.stamp.mtime_ns / 1e9) < _JUST_NOW_SECONDS
    growing = again or (just_changed and tags.stamp.size != found.size and not tags.tagged)
    _refuse_if_unfinished(tags.path, growing=growing)
    return analyze_file(tags.path, options.analysis)


def _refuse_if_unfinished(path: Path, *, growing: bool = False) -> None:
    if growing or is_open_for_writing(path):
        raise still_being_written(path)


def _entry(tags: "FileTags", analysis: "Analysis", stamp: str, options: TagOptions) -> IndexEntry:
    track = track_of(tags, analysis, keep_key=options.keep_key)
    entry = entry_of(track, stamp, str(analysis.version) if track.outdated else options.cache_key)
    unwritten = Unwritten.REFUSED if tags.pending_edits else ""
    return entry._replace(seen=seen_in(tags, track), unwritten=unwritten, details=tags.details)
