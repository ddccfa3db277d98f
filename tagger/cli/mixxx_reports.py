"""What syncing with Mixxx did, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.text import counted

if TYPE_CHECKING:
    from integrations.mixxx.database import Database
    from integrations.mixxx.lists import Outcome
    from integrations.mixxx.sync import RemovalReport, SyncReport

MixxxDirOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder of mixxxdb.sqlite, if not the usual one."),
]


def sync_summary(report: "SyncReport") -> Iterator[str]:
    """Yield the counts of a sync."""
    kept = (
        f", {report.user_keys_kept:,} that you set in Mixxx kept" if report.user_keys_kept else ""
    )
    changed = len(report.changed_keys)
    yield f"Keys: {changed:,} changed among {counted(report.matched, 'track')}{kept}."
    if report.completed_keys:
        yield f"Repaired {counted(report.completed_keys, 'key')} with no text or no tuning."
    yield from _list_summary(report.lists)


def removal_summary(report: "RemovalReport") -> Iterator[str]:
    """Yield the counts of a removal."""
    yield f"Keys: {report.restored_keys:,} put back."
    yield from _list_summary(report.lists)
    kept = f", {report.used_tracks:,} kept because they are in use" if report.used_tracks else ""
    yield f"Tracks that tagger added: {report.removed_tracks:,} removed{kept}."


def sync_advice(report: "SyncReport", database: "Database") -> Iterator[str]:
    """Yield what the user should do after a sync."""
    from integrations.mixxx.lists import Outcome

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


def _list_summary(outcomes: "Mapping[str, Outcome]") -> Iterator[str]:
    from integrations.mixxx.lists import Outcome

    counts = Counter(outcomes.values())
    parts = [f"{counts[outcome]} {outcome.name.lower()}" for outcome in Outcome if counts[outcome]]
    yield f"Lists: {', '.join(parts) or 'none of ours'}."
    for name, outcome in outcomes.items():
        if outcome == Outcome.LOCKED:
            yield f'"{name}" is locked in Mixxx, so it stays as it is.'
