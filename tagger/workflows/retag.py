"""Tagging files, folders and playlists, and undoing that."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from tagger.errors import FileError, UsageError
from tagger.library.files import scan
from tagger.library.tagging import retag as run
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.parallel import effort
from tagger.library.tagging.restore import restore as restore_files
from tagger.library.tagging.result import Result
from tagger.library.tagging.survey import Survey, drop_deleted, survey
from tagger.library.tagging.upgrade import Upgrade, count_rewrites
from tagger.library.tagging.urgency import SMALL_BATCH, TaggingOrder
from tagger.messages import Remedy
from tagger.settings.values import Source
from tagger.system.pool import WorkerPool
from tagger.text import counted
from tagger.workflows.context import Context
from tagger.workflows.dj_lists import list_readers
from tagger.workflows.inputs.sources import entries_of


def retag(
    paths: Sequence[Source],
    context: Context,
    options: TagOptions,
    *,
    download: bool = False,
    urgent_first: bool = True,
) -> Generator[Survey | Upgrade | Result, None, None]:
    """Yield what there is to do, then each file's result. Closing it early damages no file.

    An `Upgrade` is yielded before any file is written, so closing it there cancels the whole run.
    With ``urgent_first``, a large batch begins with the DJ's playlists and the newest files.
    """
    if options.reclaim_keys and options.no_write:
        raise UsageError(Remedy.ALLOW_RECLAIMING)
    index, roots = context.index, [path for path in paths if isinstance(path, Path)]
    entries = entries_of(paths, context.settings, context.events, download=download)
    found = survey(entries, index, options.is_done, tidy=not options.dry_run, download=download)
    yield found
    efforts = {file.path: effort(file) for file in found.to_do}
    progress = context.events.progress
    with WorkerPool(context.settings.jobs) as pool, ExitStack() as stack:
        to_do: Sequence[scan.Found] | Iterator[scan.Found] = found.to_do
        if urgent_first and len(efforts) > SMALL_BATCH:
            names, readers = list(map(str, efforts)), list_readers(context.settings)
            order = TaggingOrder(names, readers, index, pool.jobs)
            stack.callback(order.close)
            to_do = order.arrange(found.to_do)
        if not options.no_write and (files := count_rewrites(found, pool, progress)):
            yield Upgrade(files)
        with progress("Tagging", len(efforts), sum(efforts.values())) as advance:
            for result in run.retag(to_do, options, index, pool):
                yield result
                advance(efforts[result.path])
    if not options.dry_run and (dropped := drop_deleted(found.missing, roots, index)):
        tracks = counted(dropped, "track")
        context.events.note(f"Dropped from the index: {tracks} no longer there, or in a cache.")


def restore(
    paths: Sequence[Source], context: Context, *, dry_run: bool = False, download: bool = False
) -> Generator[tuple[Path, bool] | FileError, None, None]:
    """Yield each file, and whether it had any tags of ours."""
    settings = context.settings
    entries = entries_of(paths, settings, context.events, download=download)
    # The first release tagged the copies in sync programs' caches.
    met = list(scan.walk(entries, download=download, caches=True))
    yield from (each for each in met if isinstance(each, FileError))
    files = [each for each in met if isinstance(each, scan.Found)]
    options = TagOptions(dry_run=dry_run, keep_dates=settings.keep_dates)
    indexed, dropped = {each.path for each in files if context.index.look_up(each.path)}, 0
    progress = context.events.progress("Restoring", len(files))
    with progress as advance, WorkerPool(settings.jobs) as pool:
        for found, outcome in restore_files(files, options, context.index, pool):
            advance(1)
            dropped += outcome is False and found.path in indexed
            yield outcome if isinstance(outcome, FileError) else (found.path, outcome)
    if dropped and not dry_run:
        some = counted(dropped, "file")
        context.events.note(f"Taken out of tagger's library: {some} that it had not written.")
