"""Serato's crate together with its cues and grids, which are kept in the tracks' own tags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from integrations.common.adapter import Adapter, Delivery, ExportJob
from integrations.common.cues.marks import Mark, marks_of
from integrations.common.cues.offsets import offset
from integrations.common.cues.report import CueChange, CueReport, GridOutcome
from integrations.common.origins import Contents
from integrations.registry import Program
from tagger.audio.lead_in import read_lead_in
from tagger.errors import FileError
from tagger.library.files.scan import stamp_text
from tagger.library.tagging.survey import clear_leftovers_beside
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.tags import store
from tagger.tags.replacement.replace import UnwritableError
from tagger.tags.serato import Content
from tagger.tags.serato_data import HotCue, Markers

_THEIRS = "left alone, because Serato or you have already set cues or a grid there"
_NO_WRITING = Message("not changed, because Serato's cues are tags and ", Remedy.ALLOW_WRITING)


@dataclass(frozen=True, slots=True)
class SeratoWithCues:
    """The adapter for a `Task` that touches cues."""

    crates: Adapter
    job: ExportJob

    def check_output(self) -> None:
        """Refuse an output that the crate must not or cannot be written to."""
        if not self.job.task.remove:
            self.crates.check_output()

    def check(self, track: Track) -> None:
        """Accept every track: one that can have no cues is still in the crate."""

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return what is now in the crate files."""
        return self.crates.contents(name, tracks)

    def write(self, name: str, tracks: Sequence[Track]) -> Delivery:
        """Write the crate, and then the files in it. A removal writes no crate."""
        if self.job.task.remove:
            delivery = Delivery(name, [], len(tracks), [])
        else:
            delivery = self.crates.write(name, tracks)
        left_out = {error.path for error in delivery.left_out}
        files = {track.path: track for track in tracks if track.path not in left_out}
        if self.job.settings.write_tags and not self.job.task.dry_run:
            clear_leftovers_beside(files)
        report = CueReport()
        with self.job.progress("Cues", len(files)) as advance:
            for track in files.values():
                try:
                    report.changes.append(self._mark(track))
                except UnwritableError as error:
                    report.changes.append(CueChange(track.path, reason=error.reason))
                except FileError as error:
                    report.failed.append(error)
                advance(1)
        advice = list(delivery.advice)
        if any(change.writes for change in report.changes):
            advice.append("For tracks that Serato already has, choose Files > Rescan ID3 Tags.")
        return replace(delivery, advice=advice, cues=report)

    def _mark(self, track: Track) -> CueChange:
        path, task, settings = track.path, self.job.task, self.job.settings
        if not task.remove and (track.outdated or self._is_off_limits(track)):
            return CueChange(path)
        marked = store.write_markers(
            path,
            Markers() if task.remove else _markers_of(track),
            fingerprint=b"" if task.remove else track.fingerprint,
            keep_dates=settings.keep_dates,
            dry_run=task.dry_run or not settings.write_tags,
        )
        if marked.stamps:
            old, new = (stamp_text(*stamp) for stamp in marked.stamps)
            self.job.index.restamp(path, old, new)
        if marked.theirs:
            return CueChange(path, reason=_THEIRS)
        before, after = _marks(marked.before), _marks(marked.after)
        change = CueChange(
            path,
            added=[mark for mark in after if mark not in before],
            removed=[mark for mark in before if mark not in after],
            grid=_outcome(marked.before.grid, marked.after.grid),
        )
        if change.writes and not settings.write_tags:
            return CueChange(path, reason=_NO_WRITING)
        return change

    def _is_off_limits(self, track: Track) -> bool:
        """The watcher undoes neither `restore` nor `retag --no-write`."""
        if not self.job.task.unattended:
            return False
        indexed = self.job.index.look_up(track.path)
        return indexed is None or bool(indexed[1].unwritten)


def _markers_of(track: Track) -> Markers:
    later = offset(Program.SERATO, read_lead_in(track.path))
    return Markers(
        [HotCue(mark.start, mark.name, mark.color or 0) for mark in marks_of(track.cues, later)],
        _grid_of(track, later),
    )


def _grid_of(track: Track, later: float) -> list[tuple[float, float]]:
    """Mark the last bar too: Mixxx 2.3 reads these tags, and has no beats after the last marker."""
    if track.grid is None:
        return []
    last = track.grid.parts[-1]
    bars = track.grid.downbeats(track.analysis.duration)
    closing = [(time, last.bpm) for time in bars[-1:] if time > last.start + last.beat_seconds]
    markers = [(part.start, part.bpm) for part in track.grid.parts] + closing
    if markers[0][0] + later < 0:  # No marker may lie before the start, so take the next bar.
        next_bar = [time for time in bars if time + later >= 0][:1]
        markers += [(time, track.grid.part_at(time).bpm) for time in next_bar]
    return sorted({(time + later, bpm) for time, bpm in markers if time + later >= 0})


def _marks(content: Content) -> list[Mark]:
    return [Mark(*cue, pad=pad) for pad, cue in enumerate(content.cues)]


def _outcome(before: bytes, after: bytes) -> GridOutcome:
    if before == after:
        return GridOutcome.UNCHANGED
    return GridOutcome.ADDED if after else GridOutcome.REMOVED
