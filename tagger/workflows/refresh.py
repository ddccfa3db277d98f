"""The exports that the settings file names, for the watcher to run after each batch."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from integrations.common.adapter import CuesRefusedError
from integrations.mixxx.database import BusyError
from integrations.mixxx.locate import find_database, is_running
from integrations.registry import WRITERS, Program
from tagger.errors import AmbiguousError, PostponedError, TaggerError
from tagger.settings.sets import shape_of
from tagger.settings.values import PlaylistExport, Settings
from tagger.text import counted
from tagger.workflows import export
from tagger.workflows.context import Events, open_context
from tagger.workflows.sync import sync


def refresh_exports(settings: Settings) -> list[str]:
    """Write each playlist and sync Mixxx; return lines for the log.

    An export that fails does not stop the others. If Mixxx's library was locked, TaggerError is
    raised at the end with those lines, so that the watcher tries again. If cues must wait until
    Mixxx has quit, PostponedError is raised.
    """
    jobs = [(str(each.output), _write_playlist(each, settings)) for each in settings.playlists]
    if settings.mixxx_sync:
        jobs.append(("Mixxx", _sync_mixxx(settings)))
    lines: list[str] = []
    for label, job in jobs:
        try:
            lines.extend(job)
        except PostponedError as error:
            raise PostponedError([*lines, *error.lines], error.obstacle) from error
        except BusyError as error:
            raise TaggerError(" | ".join([*lines, str(error)])) from error
        except TaggerError as error:
            choices = error.choices if isinstance(error, AmbiguousError) else ()
            lines.append(" | ".join([f"{label} was not refreshed: {error}", *choices]))
    return lines


def _write_playlist(playlist: PlaylistExport, settings: Settings) -> Iterator[str]:
    request = export.Request(
        criteria=settings.criteria(by=playlist.by),
        paths=playlist.paths,
        suggest_for=playlist.suggest_for,
        limit=playlist.limit,
        shape=shape_of(playlist.minutes, playlist.arc),
        within=playlist.within,
        energy=playlist.energy,
        output=playlist.output,
        name=playlist.name,
    )
    takes_cues = playlist.format != Program.M3U8 and not WRITERS[playlist.format].into_database
    task = export.ExportTask(cues=settings.cues and takes_cues, unattended=True)
    with open_context(settings, Events()) as context:
        try:
            delivery = export.export(playlist.format, replace(request, task=task), context)
        except CuesRefusedError as error:
            yield f"{playlist.output} gets no cues: {error}"
            delivery = export.export(playlist.format, request, context)
    yield " ".join(export.describe(delivery, task))
    yield from delivery.notices
    yield from context.events.notes if request.shape else ()
    yield from map(str, context.events.failures)


def _sync_mixxx(settings: Settings) -> Iterator[str]:
    with open_context(settings, Events()) as context:
        synced = sync(context, cues=settings.cues)
    yield f"Synced Mixxx. {' '.join(synced.summary)}"
    if synced.waiting:
        line = f"Cues for {counted(synced.waiting, 'track')} follow when Mixxx has quit."
        raise PostponedError([line], partial(is_running, find_database(settings.mixxx_dir)))
