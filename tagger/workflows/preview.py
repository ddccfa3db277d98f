"""A quick look at what tagging would do: every file counted, and a few analysed."""

import time
from collections.abc import Sequence
from concurrent.futures import wait
from dataclasses import dataclass, replace
from statistics import median

from tagger.library.files.scan import Found
from tagger.library.tagging import retag as run
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.parallel import effort
from tagger.library.tagging.result import Result
from tagger.library.tagging.survey import Survey, survey
from tagger.library.tagging.tag_file import warm_up
from tagger.library.tagging.upgrade import count_rewrites
from tagger.settings.values import Source
from tagger.system.pool import WorkerPool
from tagger.workflows.context import Context
from tagger.workflows.inputs.sources import entries_of

_SAMPLE = 6
_LARGEST_SAMPLE = 16


@dataclass(frozen=True, slots=True)
class Preview:
    """What a run would do. Nothing is written to find this out."""

    found: Survey
    upgrades: int
    """Files that an older tagger tagged, and that would be rewritten."""
    sample: list[Result]
    seconds: float
    """The estimated time of the whole run, from the sample's speed."""


def preview(paths: Sequence[Source], context: Context, options: TagOptions) -> Preview:
    """Survey files, folders and playlists, and try a dry run on some that need work."""
    options, progress = replace(options, dry_run=True), context.events.progress
    entries = entries_of(paths, context.settings, context.events)
    found = survey(entries, context.index, options.is_done, tidy=False)
    if not found.to_do:
        return Preview(found, 0, [], 0.0)
    with WorkerPool(context.settings.jobs) as pool:
        upgrades = 0 if options.no_write else count_rewrites(found, pool, progress)
        files = _sample(found.to_do, min(max(_SAMPLE, pool.jobs), _LARGEST_SAMPLE))
        sample = []
        with progress("Trying a few files", len(files)) as advance:
            wait([pool.submit(warm_up) for _ in files[: pool.jobs]])
            began = time.monotonic()
            for result in run.retag(files, options, context.index, pool):
                sample.append(result)
                advance(1)
            pace = (time.monotonic() - began) / sum(map(effort, files))
    return Preview(found, upgrades, sample, pace * sum(map(effort, found.to_do)))


def _sample(files: Sequence[Found], count: int) -> list[Found]:
    """Choose files spread over the folders, without any that are unusually long."""
    longest = 3 * median(map(effort, files))
    usual = [file for file in files if effort(file) <= longest]
    return usual[:: max(len(usual) // count, 1)][:count]
