"""Counting files from an older tagger. `retag` upgrades them, and the watcher does not."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from tagger.analysis.version import ANALYSER_VERSION
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions, version_in
from tagger.library.tagging.parallel import in_pool
from tagger.library.tagging.survey import Survey
from tagger.system.pool import WorkerPool
from tagger.text import counted

_SAMPLE = 50

Progress = Callable[[str, int], AbstractContextManager[Callable[[float], None]]]


class Upgrade(NamedTuple):
    """An event: the run will analyse and rewrite this many files that were already tagged."""

    files: int


def count_rewrites(found: Survey, pool: WorkerPool, progress: Progress) -> int:
    """Count the files in ``to_do`` whose tags hold an older analysis.

    Where the index does not know the version, the tags are read. If a sample of them shows no older
    analysis, the rest are not read, so that a first run starts at once.
    """
    count = sum(version < ANALYSER_VERSION for version in found.tagged_with.values())
    unknown = [f for f in found.to_do if not (f.download or str(f.path) in found.tagged_with)]
    stride = 1 + len(unknown) // _SAMPLE
    count += sum(_older_among(unknown[::stride], pool))
    if count and stride > 1:
        rest = [file for number, file in enumerate(unknown) if number % stride]
        with progress("Reading tags", len(rest)) as advance:
            for older in _older_among(rest, pool):
                count += older
                advance(1)
    return count


def count_waiting(index: Index, folders: Iterable[Path]) -> int:
    """Count the tracks in these folders that the index knows to have an older analysis."""
    versions = (version_in(known.cache_key) for known in index.known(folders).values())
    return sum(0 < version < ANALYSER_VERSION for version in versions)


def waiting_line(count: int) -> str:
    """Say why the watcher leaves these files, and what to do about it."""
    return (
        f"{counted(count, 'file')} analysed by an older tagger: the watcher leaves them as they "
        "are, and `tagger retag FOLDER` brings them up to date"
    )


def _older_among(files: Sequence[Found], pool: WorkerPool) -> Iterable[bool]:
    """Yield whether each file has an older analysis. Errors are left for the run to report."""
    return (outcome is True for _, outcome in in_pool(_is_older, TagOptions(), files, pool))


def _is_older(found: Found, _: TagOptions) -> bool:
    from tagger.tags import store

    tags = store.read(found.path, fingerprint=False)
    if tags.analysis is None or tags.analysis.version >= ANALYSER_VERSION:
        return False
    store.check_writable(tags)
    return True
