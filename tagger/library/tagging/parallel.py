"""Doing the same work on many files in worker processes."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from pathlib import Path
from typing import TypeVar

from tagger.errors import FileError
from tagger.library.files.scan import Found
from tagger.library.tagging.options import TagOptions
from tagger.system.pool import WorkerPool, result_of

_T = TypeVar("_T")

# Roughly how many bytes of each format take as long to analyse as one byte of a lossy file.
_BULK = {".wav": 6, ".wave": 6, ".aif": 6, ".aiff": 6, ".aifc": 6, ".flac": 3}
_CALLS_AHEAD_PER_JOB = 2
_WAKE_SECONDS = 0.5  # On Windows, Ctrl-C cannot interrupt an endless wait.


def in_pool(
    work: Callable[[Found, TagOptions], _T],
    options: TagOptions,
    files: Sequence[Found] | Iterator[Found],
    pool: WorkerPool,
) -> Generator[tuple[Found, _T | FileError], None, None]:
    """Do ``work`` on each file in a worker, and yield the results as they finish.

    An iterator decides the order itself, and is asked for a file only when a worker needs one.
    """
    if isinstance(files, Sequence) and pool.jobs > 1:
        # Longest first, so that the run does not end with one core working on a long mix.
        files = sorted(files, key=effort, reverse=True)
    queue = iter(files)
    running: dict[Future[_T], Found] = {}
    while True:
        for found in islice(queue, _CALLS_AHEAD_PER_JOB * pool.jobs - len(running)):
            running[pool.submit(work, found, options)] = found
        if not running:
            return
        done = wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done
        for future in [future for future in running if future in done]:
            found = running.pop(future)
            outcome = result_of(future, found.path)
            yield found, outcome


def effort(found: Found) -> int:
    """Guess how much work a file is, in no particular unit."""
    return effort_of(found.path, found.size)


def effort_of(path: Path, size: int) -> int:
    """Return the `effort` of a file of ``size`` bytes."""
    return 100_000 + size // _BULK.get(path.suffix.lower(), 1)
