"""Serato's cues and grids, which are kept in the tracks' own tags."""

from collections.abc import Sequence

from integrations.common.adapter import ExportJob, ExportTask
from integrations.common.cues.offsets import offset
from integrations.common.cues.points import MixPoints, SetMixPoints, assign_pads, wanted_cues
from integrations.common.cues.report import CueChange, CueReport, GridOutcome
from integrations.registry import Program
from integrations.serato.markers import cues_in, encode
from tagger.audio.lead_in import read_lead_in
from tagger.errors import FileError
from tagger.library.files.scan import stamp_text
from tagger.library.tagging.survey import clear_leftovers_beside
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.tags import store
from tagger.tags.replacement.replace import UnwritableError
from tagger.tags.serato import MarkerData

_THEIRS = "left alone, because Serato or you have already set cues or a grid there"
_NO_WRITING = Message("not changed, because Serato's cues are tags and ", Remedy.ALLOW_WRITING)


def change_cues(job: ExportJob, tracks: Sequence[Track], mix_points: SetMixPoints) -> CueReport:
    """Write our cues and grids into the tracks' files, or remove them."""
    files, report = {track.path: track for track in tracks}, CueReport()
    if job.settings.write_tags and not job.task.dry_run:
        clear_leftovers_beside(files)
    with job.progress("Cues", len(files)) as advance:
        for track in files.values():
            try:
                report.changes.append(_change(job, track, mix_points.get(track.path)))
            except UnwritableError as error:
                report.changes.append(CueChange(track.path, reason=error.reason))
            except FileError as error:
                report.failed.append(error)
            advance(1)
    return report


def _change(job: ExportJob, track: Track, planned: MixPoints | None) -> CueChange:
    path, task, settings = track.path, job.task, job.settings
    if not task.remove and (track.predates_cues or _is_off_limits(job, track)):
        return CueChange(path)
    marked = store.write_markers(
        path,
        MarkerData() if task.remove else _markers_of(track, task, planned),
        fingerprint=b"" if task.remove else track.fingerprint,
        keep_dates=settings.keep_dates,
        dry_run=task.dry_run or not settings.write_tags,
    )
    if marked.stamps:
        old, new = (stamp_text(*stamp) for stamp in marked.stamps)
        job.index.restamp(path, old, new)
    if marked.theirs:
        return CueChange(path, reason=_THEIRS)
    before, after = cues_in(marked.before.cues), cues_in(marked.after.cues)
    change = CueChange(
        path,
        added=[point for point in after if point not in before],
        removed=[point for point in before if point not in after],
        grid=_outcome(marked.before.grid, marked.after.grid),
    )
    if change.writes and not settings.write_tags:
        return CueChange(path, reason=_NO_WRITING)
    return change


def _is_off_limits(job: ExportJob, track: Track) -> bool:
    """The watcher must not write to a file that was restored, or analysed with ``--no-write``."""
    if not job.task.unattended:
        return False
    indexed = job.index.look_up(track.path)
    return indexed is None or bool(indexed[1].unwritten)


def _markers_of(track: Track, task: ExportTask, planned: MixPoints | None) -> MarkerData:
    """All pads are free, because a file that has any cue of the DJ's is not written."""
    later = offset(Program.SERATO, read_lead_in(track.path))
    written = () if planned else cues_in(store.read_markers(track.path)[0].cues)
    wanted = wanted_cues(track.cues, planned, written, later, fixed_pads=task.fixed_pads)
    return encode(assign_pads(wanted, [], []).added, _grid_of(track, later))


def _grid_of(track: Track, later: float) -> list[tuple[float, float]]:
    """The last bar gets a marker too, because Mixxx 2.3 imports no beats after the last one."""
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


def _outcome(before: bytes, after: bytes) -> GridOutcome:
    if before == after:
        return GridOutcome.UNCHANGED
    return GridOutcome.ADDED if after else GridOutcome.REMOVED
