"""Reading the details that the index lacks, because an earlier release indexed the files."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from tagger.errors import FileError
from tagger.library.index.details import Unread
from tagger.system.pool import WorkerLostError, WorkerPool
from tagger.system.priority import lower_priority
from tagger.tags.fields import Details

_BATCH = 100

Batch = list[tuple[Unread, Details | None]]


def read_details(files: Sequence[Unread]) -> Iterator[Batch]:
    """Yield the files in batches, each with its details, or None if it cannot be read now.

    Only tags are read. Many files are read by a worker at low priority, so the caller stays quick.
    """
    if len(files) <= _BATCH:
        yield list(zip(files, _read([file.path for file in files]), strict=True))
        return
    with WorkerPool(1) as pool:
        pool.submit(lower_priority).result()
        for start in range(0, len(files), _BATCH):
            batch = files[start : start + _BATCH]
            found: list[Details | None] = [None] * len(batch)
            with suppress(WorkerLostError):
                found = pool.submit(_read, [file.path for file in batch]).result()
            yield list(zip(batch, found, strict=True))


def _read(paths: Sequence[Path]) -> list[Details | None]:
    from tagger.tags import store

    def details(path: Path) -> Details | None:
        with suppress(FileError):
            return store.read(path, fingerprint=False).details
        return None

    return list(map(details, paths))
