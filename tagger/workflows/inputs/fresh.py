"""Reading changed files again, before tracks are chosen or given to a DJ program."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tagger.errors import FileError
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.freshness import changed_files, looks_at, reread
from tagger.library.track.track import Track
from tagger.tags.record.moved_audio import TIMES_LOST, has_lost_times
from tagger.text import counted
from tagger.workflows.context import Context, Events

# The limits of a glance at the library.
_GLANCE_TRACKS, _GLANCE_SECONDS, _GLANCE_CHANGES = 30_000, 0.4, 100
_ALWAYS_LOOKED_AT = 500


class Checking(NamedTuple):
    """How a job that chooses from the library finds the files that have changed.

    Those that it chooses are always looked at. Others may have become a better choice.
    """

    everything: bool = False
    """Look at every file first."""
    glance: bool = False
    """Look first at as many as can be done in a moment."""
    only_readable: bool = False
    """Leave out a changed file that cannot be read. Otherwise its index row counts."""
    dry_run: bool = False


@dataclass(slots=True)
class ChangedFiles:
    """The results of reading the files that have changed since they were indexed."""

    tracks: dict[Path, Track] = field(default_factory=dict)
    unreadable: list[FileError] = field(default_factory=list)
    analysed: int = 0
    lost_times: list[Path] = field(default_factory=list)
    """The files whose new audio no longer fits the DJ's grid or cues."""

    def applied_to(self, tracks: Iterable[Track]) -> Iterator[Track]:
        """Yield the tracks as they now are, without those that could not be read."""
        failed = {error.path for error in self.unreadable}
        return (self.tracks.get(each.path, each) for each in tracks if each.path not in failed)

    @property
    def failures(self) -> list[FileError]:
        """The unreadable files, as errors for a job that leaves them out."""
        return [_explained("left out", error) for error in self.unreadable]

    def updates(self, checking: Checking) -> dict[Path, Track | None]:
        """Return each file's track as it now is; None if it must not be chosen."""
        dropped = self.unreadable if checking.only_readable else ()
        return {**self.tracks, **dict.fromkeys(error.path for error in dropped)}

    def note_summary(self, events: Events) -> None:
        """Give each line of the `summary` as a note."""
        for line in self.summary():
            events.note(line)

    def summary(self) -> Iterator[str]:
        """Say how many tracks were analysed again because their audio changed."""
        if self.analysed:
            yield (
                f"Analysed {counted(self.analysed, 'track')} again, because the audio has changed. "
                "Check any cues that you set yourself in your DJ program."
            )
        yield from (f"{path}: {TIMES_LOST}." for path in self.lost_times)


def check(
    context: Context, tracks: Sequence[Track] | None = None, *, dry_run: bool
) -> ChangedFiles:
    """Read again the files of these tracks, or of the library, that have changed.

    The index keeps the results, except in a dry run.
    """
    given = {track.path: track for track in tracks or ()}
    files = changed_files(context.index, None if tracks is None else given)
    return _read(context, files, given, dry_run=dry_run)


def check_library(context: Context, checking: Checking) -> ChangedFiles:
    """Do as much of `check` for the whole library as ``checking`` asks for."""
    if checking.everything:
        return check(context, dry_run=checking.dry_run)
    files = _glance(context.index) if checking.glance else []
    return _read(context, files, {}, dry_run=checking.dry_run)


def note_unreadable(errors: Iterable[FileError], checking: Checking, events: Events) -> None:
    """Name changed files that could not be read, and say what became of them."""
    for error in errors:
        events.note(
            _explained("left out" if checking.only_readable else "may not play", error).message
        )


def _explained(lead: str, error: FileError) -> FileError:
    cause = f"{lead}: it has changed since it was analysed, and {error.cause}"
    return FileError(error.path, cause, error.remedy)


def _glance(index: Index) -> list[Found]:
    found: list[Found] = []
    deadline = time.monotonic() + _GLANCE_SECONDS
    for number, file in enumerate(looks_at(index) if len(index) <= _GLANCE_TRACKS else ()):
        found += [file] if file else []
        is_late = number >= _ALWAYS_LOOKED_AT and time.monotonic() > deadline
        if is_late or len(found) == _GLANCE_CHANGES:
            break
    return found


def _read(
    context: Context, stale: Iterable[Found], given: Mapping[Path, Track], *, dry_run: bool
) -> ChangedFiles:
    index = context.index
    files = [
        (found, track)
        for found in stale
        if (track := given.get(found.path) or index.get(found.path))
    ]
    changed = ChangedFiles()
    if not files:
        return changed
    with context.events.progress("Reading changed files", len(files)) as advance:
        for outcome in reread(files, context.settings, index):
            if isinstance(outcome, FileError):
                changed.unreadable.append(outcome)
            else:
                changed.tracks[outcome.track.path] = outcome.track
                changed.analysed += outcome.new_audio
                old = index.get(outcome.track.path) if outcome.new_audio else None
                if old and has_lost_times(old.edits, outcome.track.edits):
                    changed.lost_times.append(outcome.track.path)
                if outcome.entry and not dry_run:
                    index.store([outcome.entry])
            advance(1)
    return changed
