"""Syncing keys and crates with Mixxx, taking them away again, and saying what that did."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from integrations.mixxx import sync as mixxx
from integrations.mixxx.database import Database
from integrations.mixxx.lists import Outcome
from integrations.mixxx.locate import find_database
from tagger.text import counted
from tagger.workflows.context import Context
from tagger.workflows.select import require_library


@dataclass(frozen=True, slots=True)
class Synced:
    """What was done, or in a dry run would be, in lines for the user."""

    changes: list[str]
    summary: list[str]
    advice: list[str]


def sync(context: Context, *, dry_run: bool = False) -> Synced:
    """Update Mixxx's keys and our crates from the library."""
    keep_key, notation = context.settings.keep_key, context.settings.notation
    with Database(find_database(context.settings.mixxx_dir), dry_run=dry_run) as database:
        require_library(context)
        report = mixxx.sync(database, context.index.tracks(), keep_key=keep_key, notation=notation)
        advice = list(_sync_advice(report, database))
    changes = [
        f"{path}: {old.format(notation) if old else 'no key'} -> {new.format(notation)}"
        for path, old, new in report.changed_keys
    ]
    changes += _list_changes(report.lists)
    return Synced(changes, list(_sync_summary(report)), [*_backup_advice(database), *advice])


def remove(context: Context, *, dry_run: bool = False) -> Synced:
    """Take away all that we added to Mixxx, and put its keys back."""
    with Database(find_database(context.settings.mixxx_dir), dry_run=dry_run) as database:
        report = mixxx.remove_all(database)
    return Synced(
        _list_changes(report.lists), [*_removal_summary(report)], _backup_advice(database)
    )


def _backup_advice(database: Database) -> list[str]:
    if database.dry_run:
        return ["That was a dry run: nothing was written."]
    return [f"The library as it was: {database.backup}"] if database.backup else []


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
