"""The exports that the settings file names, for the watcher to run after each batch."""

from collections.abc import Iterator

from integrations.mixxx.database import BusyError
from tagger.errors import TaggerError
from tagger.settings.values import PlaylistExport, Settings
from tagger.workflows import export
from tagger.workflows.context import Events, open_context
from tagger.workflows.sync import sync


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
    request = export.Request(
        criteria=settings.criteria(),
        paths=playlist.paths,
        suggest_for=playlist.suggest_for,
        limit=playlist.limit,
        output=playlist.output,
        name=playlist.name,
    )
    with open_context(settings, Events()) as context:
        yield export.describe(export.export(playlist.format, request, context))
    yield from map(str, context.events.failures)


def _sync_mixxx(settings: Settings) -> Iterator[str]:
    with open_context(settings, Events()) as context:
        yield f"Synced Mixxx. {' '.join(sync(context).summary)}"
