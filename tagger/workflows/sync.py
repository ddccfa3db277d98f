"""Syncing keys, crates and cues with Mixxx, taking them away again, and saying what that did."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from integrations.common.cues.report import CueReport
from integrations.mixxx import sync as mixxx
from integrations.mixxx.cues import remove_cues
from integrations.mixxx.database import Database
from integrations.mixxx.export import relinked
from integrations.mixxx.lists import Outcome
from integrations.mixxx.locate import find_database
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.text import counted
from tagger.workflows import cues as cue_text
from tagger.workflows.context import Context
from tagger.workflows.inputs import fresh
from tagger.workflows.inputs.select import require_library

DRY_RUN = "That was a dry run: nothing was written."
_FAILURES_LISTED = 10


@dataclass(frozen=True, slots=True)
class Synced:
    """What was done, or in a dry run would be, in lines for the user."""

    changes: list[str]
    summary: list[str]
    advice: list[str]
    waiting: int = 0
    """Tracks that get their cues only once Mixxx has quit."""


def sync(context: Context, *, cues: bool = False, dry_run: bool = False) -> Synced:
    """Update Mixxx's keys and our crates from the library, and with ``cues`` its grids and cues."""
    keep_key, notation = context.settings.keep_key, context.settings.notation
    with Database(find_database(context.settings.mixxx_dir), dry_run=dry_run) as database:
        require_library(context)
        moves = mixxx.relink_moved(database, context.index)
        changed = fresh.check(context, dry_run=dry_run) if cues else fresh.ChangedFiles()
        # A file that cannot be read just now keeps its key and its place in our crates.
        library = (changed.tracks.get(track.path, track) for track in context.index.tracks())
        report = mixxx.sync(database, library, keep_key=keep_key, notation=notation)
        advice = list(_sync_advice(report, database))
        cued, too_old = _sync_cues(database, context, changed) if cues else (None, 0)
    changes = [
        f"{path}: {old.format(notation) if old else 'no key'} -> {new.format(notation)}"
        for path, old, new in report.changed_keys
    ]
    changes += _list_changes(report.lists)
    changes += (f"{row.location} -> {path}" for path, row in moves.rows.items())
    summary = [*_sync_summary(report), *relinked(len(moves.rows), dry_run=dry_run)]
    if moves.refused:
        summary.append(f"Left out {counted(len(moves.refused), 'track')} that may have moved.")
        advice = [*(error.message for error in moves.refused[:_FAILURES_LISTED]), *advice]
    if cued:
        changes += cue_text.changes(cued)
        summary += (*changed.summary(), *cue_text.summary(cued, remove=False))
        summary += (error.message for error in changed.failures[:_FAILURES_LISTED])
        if more := len(changed.failures[_FAILURES_LISTED:]):
            summary.append(f"Left out {counted(more, 'more changed file')}.")
        advice += (*_unreadable(cued), *cue_text.advice(cued, too_old))
    waiting = cued.waiting if cued else 0
    return Synced(changes, summary, [*_backup_advice(database), *advice], waiting)


def remove(context: Context, *, cues: bool = False, dry_run: bool = False) -> Synced:
    """Take away all that we added to Mixxx and put its keys back; with ``cues``, only those."""
    with Database(find_database(context.settings.mixxx_dir), dry_run=dry_run) as database:
        if cues:
            uncued, changes, summary = remove_cues(database).report, [], []
        else:
            report = mixxx.remove_all(database)
            uncued, changes = report.cues, _list_changes(report.lists)
            summary = list(_removal_summary(report))
    if cues or uncued.changes:
        changes += cue_text.changes(uncued)
        summary += cue_text.summary(uncued, remove=True)
    return Synced(changes, summary, [*_backup_advice(database), *cue_text.advice(uncued, 0)])


def _sync_cues(
    database: Database, context: Context, changed: fresh.ChangedFiles
) -> tuple[CueReport, int]:
    """Return also how many tracks were analysed before tagger found cues."""
    too_old = 0

    def tracks() -> Iterator[Track]:
        nonlocal too_old
        with context.events.progress("Cues", len(context.index)) as advance:
            for track in changed.applied_to(context.index.tracks()):
                too_old += track.predates_cues
                yield track
                advance(1)

    return mixxx.sync_cues(database, tracks(), fixed_pads=context.settings.fixed_pads), too_old


def _unreadable(report: CueReport) -> Iterator[str]:
    """A drive that is not plugged in would give thousands."""
    for error in report.failed[:_FAILURES_LISTED]:
        yield Message(f"{error.path}: no cues, ", error.reason)
    if more := len(report.failed[_FAILURES_LISTED:]):
        yield f"{counted(more, 'more file')} could not be read."


def _backup_advice(database: Database) -> list[str]:
    if database.dry_run:
        return [DRY_RUN]
    return (
        [f"A copy of Mixxx's library from before this change:  {database.backup}"]
        if database.backup
        else []
    )


def _list_changes(outcomes: Mapping[str, Outcome]) -> list[str]:
    return [
        f'"{name}" would be {outcome.name.lower()}'
        for name, outcome in outcomes.items()
        if outcome not in (Outcome.UNCHANGED, Outcome.LOCKED)
    ]


def _sync_summary(report: mixxx.SyncReport) -> Iterator[str]:
    kept = (
        f", {report.user_keys_kept:,} that you set in Mixxx kept" if report.user_keys_kept else ""
    )
    changed = len(report.changed_keys)
    yield f"Keys: {changed:,} changed among {counted(report.matched, 'track')}{kept}."
    if report.completed_keys:
        yield f"Repaired {counted(report.completed_keys, 'key')} with no text or no tuning."
    yield from _list_summary(report.lists)


def _removal_summary(report: mixxx.RemovalReport) -> Iterator[str]:
    yield f"Keys: {report.restored_keys:,} put back."
    yield from _list_summary(report.lists)
    kept = f", {report.used_tracks:,} kept because they are in use" if report.used_tracks else ""
    yield f"Tracks that tagger added: {report.removed_tracks:,} removed{kept}."


def _sync_advice(report: mixxx.SyncReport, database: Database) -> Iterator[str]:
    if report.unknown_to_mixxx:
        yield (
            f"Mixxx does not know {counted(report.unknown_to_mixxx, 'track')} of tagger's library: "
            "add their folders in Mixxx, choose Library > Rescan Library, and sync again."
        )
    if not database.in_use:
        return
    news = {"keys": report.changed_keys, "lists": Outcome.CREATED in report.lists.values()}
    if unseen := " and ".join(filter(news.get, news)):
        yield f"Mixxx is running: it shows the new {unseen} only after a restart."
    if report.changed_keys or report.completed_keys:
        yield "Mixxx may put the old key back on a track in a deck; the next sync mends that."


def _list_summary(outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    counts = Counter(outcomes.values())
    parts = [f"{counts[outcome]} {outcome.name.lower()}" for outcome in Outcome if counts[outcome]]
    yield f"Lists: {', '.join(parts) or 'none of ours'}."
    for name, outcome in outcomes.items():
        if outcome == Outcome.LOCKED:
            yield f'"{name}" is locked in Mixxx, so it stays as it is.'
