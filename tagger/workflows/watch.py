"""The exports that the settings file names, for the watcher to run after each batch."""

from collections.abc import Iterator

from integrations.adapter import deliver
from integrations.mixxx.database import BusyError, Database
from integrations.mixxx.locate import find_database
from integrations.mixxx.sync import sync
from tagger.cli.mixxx_reports import sync_summary
from tagger.errors import TaggerError
from tagger.library.index import Index
from tagger.settings.values import PlaylistExport, Settings
from tagger.text import counted
from tagger.workflows import export, select


def refresh_exports(settings: Settings) -> list[str]:
    """Write each playlist and sync Mixxx; return lines for the log.

    One that fails does not stop the others. If Mixxx's library was locked, TaggerError is
    raised at the end with those lines, because trying again later will help.
    """
    jobs = [(str(each.output), _write_playlist(each, settings)) for each in settings.playlists]
    if settings.mixxx_sync:
        jobs.append(("Mixxx", _sync_mixxx(settings)))
    lines: list[str] = []
    for label, job in jobs:
        try:
            lines.extend(job)
        except BusyError as error:
            raise TaggerError(" | ".join([*lines, str(error)])) from error
        except TaggerError as error:
            lines.append(f"{label} was not refreshed: {error}")
    return lines


def _write_playlist(playlist: PlaylistExport, settings: Settings) -> Iterator[str]:
    adapter = export.adapter_for(export.Program(playlist.format), playlist.output, settings)
    request = export.Request(
        criteria=select.criteria_from(settings),
        paths=playlist.paths,
        suggest_for=playlist.suggest_for,
        limit=playlist.limit,
    )
    chosen = export.choose(request, settings, adapter)
    name = export.list_name(playlist.name, playlist.output, chosen)
    delivery = deliver(adapter, name, chosen.tracks)
    yield export.describe(delivery)
    yield from map(str, delivery.left_out)
    if chosen.failures:
        yield f"{counted(chosen.failures, 'input')} could not be read for it."


def _sync_mixxx(settings: Settings) -> Iterator[str]:
    with Database(find_database(settings.mixxx_dir)) as database, Index() as index:
        report = sync(
            database, index.tracks(), keep_key=settings.keep_key, notation=settings.notation
        )
    yield f"Synced Mixxx. {' '.join(sync_summary(report))}"
