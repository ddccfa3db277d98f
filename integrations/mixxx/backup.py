"""Copies of Mixxx's library, taken before we write to it."""

import sqlite3
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from tagger.errors import FileError
from tagger.system.atomic import atomic_output
from tagger.system.permissions import remedy_for

FOLDER_NAME = "tagger-backups"
NEWEST_KEPT = 5
_PAGES_AT_A_TIME = 256
_RETRY_SECONDS = 0.02


class StalledError(Exception):
    """The library was locked, or kept changing, for too long to be copied."""


def back_up(connection: sqlite3.Connection, database: Path, patience: float) -> Path:
    """Copy the library consistently, and keep only the first copy ever and the newest few.

    The read lock is released after each megabyte; SQLite starts again if Mixxx writes in
    between. Raises StalledError after ``patience`` seconds without getting further.
    """
    folder = database.parent / FOLDER_NAME
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        cause = f"no backup can be made here: {error.strerror}"
        remedy = remedy_for(folder, error, writing=True, default="make Mixxx's folder writable")
        raise FileError(folder, cause, remedy) from error
    target = folder / f"mixxxdb-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.sqlite"
    furthest, deadline = 0, time.monotonic() + patience

    def watch(status: int, remaining: int, total: int) -> None:
        nonlocal furthest, deadline
        if total - remaining > furthest:
            furthest, deadline = total - remaining, time.monotonic() + patience
        elif status != sqlite3.SQLITE_DONE and time.monotonic() > deadline:
            raise StalledError

    with atomic_output(target) as temporary, closing(sqlite3.connect(temporary)) as copy:
        # SQLite would flush the copy while it still held the read lock; we flush afterwards.
        copy.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF")
        connection.backup(copy, pages=_PAGES_AT_A_TIME, progress=watch, sleep=_RETRY_SECONDS)
    for old in sorted(folder.glob("mixxxdb-????????-??????-??????.sqlite"))[1:-NEWEST_KEPT]:
        if old != target:  # The clock may have been set back.
            with suppress(OSError):
                old.unlink()
    return target
