"""Tagging many files on all cores, and storing the results in the index."""

import os
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

from tagger.errors import FileError
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.parallel import in_pool
from tagger.library.tagging.result import Result, Status
from tagger.library.tagging.tag_file import tag_file
from tagger.system.cloud import InCloudError
from tagger.system.pool import WorkerPool
from tagger.tags.replacement.writers import FileBusyError


def retag(
    files: Sequence[Found] | Iterator[Found], options: TagOptions, index: Index, pool: WorkerPool
) -> Generator[Result, None, None]:
    """Tag and index files, and yield their results as they finish."""
    options = replace(options, index=index.path)
    for found, outcome in in_pool(tag_file, options, files, pool):
        yield record(found, outcome, None if options.dry_run else index)


def record(found: Found, outcome: Result | FileError, index: Index | None) -> Result:
    """Update the index with what `tag_file` returned or raised."""
    if isinstance(outcome, Result):
        if index is not None and outcome.entry:
            index.store([outcome.entry])
        return outcome
    if isinstance(outcome, InCloudError):
        return Result(found.path, Status.IN_CLOUD)
    if index is not None and not isinstance(outcome, FileBusyError):
        known = index.known([found.path]).get(str(found.path))
        if known and known.stamp != found.stamp and os.path.exists(found.path):
            index.forget([found.path])  # Another file has replaced the track.
    return Result(found.path, Status.FAILED, error=outcome)
