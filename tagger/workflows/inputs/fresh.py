"""Reading changed files again, which is done before every export to a DJ program."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tagger.errors import FileError
from tagger.library.tagging.freshness import changed_files, reread
from tagger.library.track.track import Track
from tagger.tags.record.moved_audio import TIMES_LOST, has_lost_times
from tagger.text import counted
from tagger.workflows.context import Context


@dataclass(slots=True)
class ChangedFiles:
    """The results of reading the files that have changed since they were indexed."""

    tracks: dict[Path, Track] = field(default_factory=dict)
    failures: list[FileError] = field(default_factory=list)
    analysed: int = 0
    lost_times: list[Path] = field(default_factory=list)
    """The files whose new audio no longer fits the DJ's grid or cues."""

    def applied_to(self, tracks: Iterable[Track]) -> Iterator[Track]:
        """Yield the tracks as they now are, without those that could not be read."""
        failed = {error.path for error in self.failures}
        return (self.tracks.get(each.path, each) for each in tracks if each.path not in failed)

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
    index, given = context.index, {track.path: track for track in tracks or ()}
    files = [
        (found, track)
        for found in changed_files(index, None if tracks is None else given)
        if (track := given.get(found.path) or index.get(found.path))
    ]
    changed = ChangedFiles()
    with context.events.progress("Reading changed files", len(files)) as advance:
        for outcome in reread(files, context.settings, index):
            if isinstance(outcome, FileError):
                cause = f"left out: it has changed since it was analysed, and {outcome.cause}"
                changed.failures.append(FileError(outcome.path, cause, outcome.remedy))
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
