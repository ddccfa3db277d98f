"""Reading, writing and restoring the tags of one file. Every failure is a FileError."""

import errno
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple

from integrations.common.cues.ownership import Owner
from tagger.analysis.result import Analysis
from tagger.errors import FileError
from tagger.keys import Notation
from tagger.messages import Remedy
from tagger.settings.values import EnergyField
from tagger.system.atomic import open_to_read
from tagger.system.cloud import check_local
from tagger.system.permissions import remedy_for
from tagger.tags import serato
from tagger.tags.containers import detect
from tagger.tags.containers.base import Container, FormatError, Shape, Source
from tagger.tags.fields import OURS, Field, TagEntry
from tagger.tags.file_tags import FileTags, describe
from tagger.tags.policy.editor import Choices, Editor, raw
from tagger.tags.policy.file_choices import choices_in, is_as_good
from tagger.tags.policy.key_text import key_in
from tagger.tags.record import record
from tagger.tags.record.undo import Original
from tagger.tags.replacement.replace import (
    Stamp,
    UnwritableError,
    check_not_swapped,
    check_replaceable,
    check_unchanged,
    replacing,
)
from tagger.tags.replacement.verify import (
    REPORT,
    both_digests,
    fingerprint_of,
    verified,
    whole_digest,
)
from tagger.tags.serato import MarkerData

_REMEDIES = {
    errno.ENOSPC: "it is unchanged; free enough space for one copy of it",
    errno.EDQUOT: "it is unchanged; free enough space for one copy of it",
}
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EROFS)

_Plan = tuple[list[TagEntry] | None, Shape]


class NewerTagsError(FileError):
    """A later release tagged the file, so this one leaves it alone."""

    @classmethod
    def at(cls, path: Path) -> "NewerTagsError":
        """Return the error for one file."""
        return cls(
            path, "a newer version of tagger tagged it, so it is left alone", "update tagger"
        )


class Missing(StrEnum):
    """How audio can be missing from a file that still plays."""

    GAPS = "it has gaps, as an unfinished download does"
    END = "it ends early, as an unfinished download does"


class Marked(NamedTuple):
    """What `write_markers` did or, in a dry run, would do."""

    before: MarkerData = MarkerData()
    after: MarkerData = MarkerData()
    theirs: bool = False
    """Whether Serato or the DJ has made or changed the markers, so that they were left alone."""
    stamps: tuple[Stamp, Stamp] | None = None
    """The file's stamps before and after, if it was written."""


class Written(NamedTuple):
    """What `write` or `restore` did or, in a dry run, would do."""

    written: bool
    key_changed: bool
    """Whether the file showed a key before and now shows another, not just another spelling."""
    old_key: str
    tags: FileTags
    """The file as it is afterwards."""
    reclaimed: bool = False
    """Whether we replaced another analyser's key with ours."""


def read(path: Path, *, fingerprint: bool = True) -> FileTags:
    """Read a file's tags and, unless ``fingerprint`` is false, identify its audio."""
    with _translated(path, "read"):
        check_local(path)
        if not stat.S_ISREG(path.stat().st_mode):
            raise FileError(path, "it is not an ordinary file", "give the name of an audio file")
        stamp = Stamp.of(path)
        with _opened(path, stamp) as container:
            editor = Editor(container)
            if editor.tagged or not fingerprint:
                digest = fingerprint_of(container) if fingerprint else b""
                return describe(path, stamp, digest, editor)
            digest, whole = both_digests(container)
            return replace(describe(path, stamp, digest, editor), whole_digest=whole)


def missing_audio(tags: FileTags) -> Missing | None:
    """Look for signs of a paused download. Tagging one would make it resume in the wrong place."""
    with _translated(tags.path, "read"), _opened(tags.path, tags.stamp) as container:
        return _missing(container)


def tags_follow_audio(tags: FileTags) -> bool:
    """Whether the tags come after the audio, so that a download brings key and tempo last."""
    with _translated(tags.path, "read"), _opened(tags.path, tags.stamp) as container:
        return container.tags_follow_audio


def check_writable(tags: FileTags) -> None:
    """Raise UnwritableError if the file's format, owner or permissions would make `write` fail."""
    if tags.unwritable:
        raise tags.unwritable
    check_replaceable(tags.path)


def write(
    tags: FileTags,
    analysis: Analysis,
    *,
    notation: Notation = Notation.STANDARD,
    keep_key: bool = False,
    write_bpm: bool = True,
    keep_dates: bool = False,
    reclaim_keys: bool = False,
    energy_field: EnergyField | None = None,
    undo_edit: bool = False,
    as_tagged: bool = False,
    dry_run: bool = False,
) -> Written:
    """Store an analysis in the file that ``tags`` were read from, if that changes anything.

    Pending edits are written too, and ``undo_edit`` undoes the file's last edit. With
    ``as_tagged``, the choices that the file was tagged with override those given here. Read the
    tags before analysing: if the file has changed since, FileChangedError is raised.
    """
    if not tags.fingerprint:
        raise ValueError("writing needs tags that were read with a fingerprint")
    stored = record.decode(record.encode(analysis, tags.fingerprint))
    if stored is None:
        raise FileError(tags.path, "its analysis gave impossible values", REPORT)
    own = Choices(notation, keep_key, write_bpm, reclaim_keys, energy_field)

    def plan(editor: Editor) -> _Plan:
        original = partial(_original, tags, editor)
        choices = choices_in(editor, stored, own, original) if as_tagged else own
        entries = editor.with_record(stored, choices, original)
        if not (undo_edit or tags.pending_edits):
            is_settled = as_tagged and is_as_good(editor.entries, entries)
            return editor.entries if is_settled else entries, ()
        editor = editor.then(entries)
        if undo_edit:
            editor = editor.then(editor.without_last_edit())
        for_edits = choices._replace(write_bpm=write_bpm)
        for edit in tags.pending_edits:
            editor = editor.then(editor.with_edit(edit, for_edits, as_typed=not tags.tagged))
        # Once more, so that the label shows the new key.
        spared = choices.keep_key or (undo_edit and editor.shows_kept_key(analysis.key))
        return editor.with_record(stored, choices._replace(keep_key=spared), original), ()

    outcome = _edit(tags, plan, keep_dates, dry_run)
    return outcome._replace(reclaimed=bool(tags.key_analyser) and outcome.key_changed)


def read_markers(path: Path) -> tuple[MarkerData, bool]:
    """Return a file's Serato cues and grid, and whether they are still as we wrote them."""
    tags = read(path, fingerprint=False)
    with _translated(path, "read"), _opened(path, tags.stamp) as container:
        editor = Editor(container)
        return serato.content(container.dialect, editor.entries), editor.has_our_markers


def write_markers(
    path: Path,
    markers: MarkerData,
    *,
    fingerprint: bytes = b"",
    keep_dates: bool = False,
    dry_run: bool = False,
) -> Marked:
    """Write Serato cues and a grid, unless the file has some that we did not write.

    Empty ``markers`` remove ours. ``fingerprint`` identifies the audio that the markers are for.
    """
    tags = read(path, fingerprint=False)
    if tags.newer:
        raise NewerTagsError.at(path)
    with _translated(path, "read"), _opened(path, tags.stamp) as container:
        editor = Editor(container)
        if not (any(markers) or editor.has_our_markers):
            were_ours = bool(editor.undo and editor.undo.serato)
            return Marked(theirs=were_ours and editor.marker_owner == Owner.DJ)
        if any(markers) and not serato.is_supported(container):
            cause = "only MP3, AIFF, WAV, FLAC and M4A files can be given Serato's cues"
            raise UnwritableError(path, cause, "convert other files to FLAC to get them")
        if not editor.marker_owner.may_write:
            return Marked(theirs=True)
        if (missing := _missing(container)) and not _was_written_as_it_is(editor):
            raise UnwritableError(path, missing.value, Remedy.FINISH_OR_TAG_FIRST)
        ours = [entry.field for entry in editor.entries if entry.field in OURS]
        plan: _Plan
        if not any(markers) and ours == [Field.TAGGER_PREVIOUS]:
            plan = editor.without_ours()
        else:
            plan = editor.with_markers(markers, lambda: _original(tags, editor)), ()
        before, after = (
            serato.content(container.dialect, each or []) for each in (editor.entries, plan[0])
        )
        if plan[0] is editor.entries:
            return Marked(before, after)
        tags = replace(tags, fingerprint=fingerprint_of(container))
    if fingerprint not in (b"", tags.fingerprint):
        raise FileError(path, "its audio has changed since it was analysed", Remedy.RETAG_FILE)
    stamp = _edit(tags, lambda _: plan, keep_dates, dry_run).tags.stamp
    return Marked(before, after, stamps=None if dry_run else (tags.stamp, stamp))


def restore(path: Path, *, keep_dates: bool = False, dry_run: bool = False) -> Written:
    """Put back the fields that we replaced and remove ours. The user's later edits stay.

    A file that comes back byte for byte gets its date back too.
    """
    tags = read(path, fingerprint=False)
    if not tags.tagged:
        return Written(written=False, key_changed=False, old_key=tags.key_text, tags=tags)
    return _edit(read(path), Editor.without_ours, keep_dates, dry_run)


def _edit(
    tags: FileTags, plan: Callable[[Editor], _Plan], keep_dates: bool, dry_run: bool
) -> Written:
    path = tags.path
    if tags.newer:
        raise NewerTagsError.at(path)
    with _translated(path, "write", tags.stamp):
        with _opened(path, tags.stamp) as container:
            editor = Editor(container)
            entries, shape = plan(editor)
            if entries is not None and raw(entries) == raw(editor.entries):
                return Written(written=False, key_changed=False, old_key=tags.key_text, tags=tags)
            check_writable(tags)
            original = editor.undo.original if editor.undo else None
            if dry_run:
                for _ in container.rebuilt(entries, shape):
                    pass  # Raises what a real run would.
                container.stored = entries
                after = describe(path, tags.stamp, tags.fingerprint, Editor(container))
        if not dry_run:
            # Windows cannot replace a file that we have open, so the original is closed first.
            with replacing(path, tags.stamp) as work, _opened(path, tags.stamp) as container:
                work.file.writelines(container.source.blocks(container.rebuilt(entries, shape)))
                copy = verified(work.file, container, entries, tags.fingerprint)
                after = describe(path, tags.stamp, tags.fingerprint, copy)
                if original and not copy.tagged and whole_digest(copy.container) == original.digest:
                    work.modified_ns = original.modified_ns
                elif keep_dates:
                    work.modified_ns = tags.stamp.mtime_ns
            after = replace(after, stamp=work.stamp)
    before, now = (key_in(text) or text for text in (tags.key_text, after.key_text))
    changed = bool(before) and before != now
    return Written(written=True, key_changed=changed, old_key=tags.key_text, tags=after)


def _missing(container: Container) -> Missing | None:
    if container.has_gaps():
        return Missing.GAPS
    return Missing.END if container.ends_early() else None


def _was_written_as_it_is(editor: Editor) -> bool:
    """Whether we tagged the file with its current audio. A partial copy has our tags too."""
    if editor.record is None:
        return editor.tagged
    return editor.record.fingerprint == fingerprint_of(editor.container)


def _original(tags: FileTags, editor: Editor) -> Original:
    return Original(tags.stamp.mtime_ns, tags.whole_digest or whole_digest(editor.container))


@contextmanager
def _opened(path: Path, stamp: Stamp) -> Iterator[Container]:
    """Parse the file, and check that it has ``stamp`` both before and after."""
    check_unchanged(path, stamp)
    try:
        with open_to_read(path) as file:
            yield detect.parse(Source(file))
    except FormatError:
        check_unchanged(path, stamp)  # If it is being changed, do not report it as damaged.
        raise
    check_unchanged(path, stamp)


@contextmanager
def _translated(path: Path, verb: str, stamp: Stamp | None = None) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise FileError(path, error.cause, error.remedy) from error
    except OSError as error:
        if stamp:
            check_unchanged(path, stamp)  # If the file has changed, that is the likely cause.
        else:
            check_not_swapped(path, error)
        remedy = _REMEDIES.get(error.errno or 0) or remedy_for(path, error, writing=verb == "write")
        kind = UnwritableError if verb == "write" and error.errno in _REFUSALS else FileError
        raise kind(path, f"cannot {verb} it ({error.strerror or error})", remedy) from error
