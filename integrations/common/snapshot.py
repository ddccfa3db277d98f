"""Reading another program's SQLite database through a copy.

Even opened read-only, a database in WAL mode gets files beside it, and a reader's lock can
hold up the program that owns it.
"""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from integrations.common.playlist import check_size
from tagger.errors import FileError
from tagger.system.permissions import remedy_for

Query = Callable[[str], list[tuple[Any, ...]]]

MAX_BYTES = 2**32
PLAIN_HEADER = b"SQLite format 3\0"

_ENDINGS = ("", "-wal", "-journal")
_HEADER_BYTES = 100  # Holds a counter of commits, or in a -wal one of checkpoints.
_ATTEMPTS, _PAUSE_SECONDS = 10, 0.2


def header(path: Path) -> bytes:
    """Return a file's first bytes, or none if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(_HEADER_BYTES)
    except OSError:
        return b""


@contextmanager
def copied(path: Path) -> Iterator[Path]:
    """Yield a temporary copy of a database and its journals, made while none of them changed."""
    check_size(path, MAX_BYTES)
    try:
        with tempfile.TemporaryDirectory(prefix="tagger-", ignore_cleanup_errors=True) as folder:
            copy = Path(folder, "copy.sqlite")
            _copy(Path(os.path.realpath(path)), copy)
            yield copy
    except OSError as error:
        remedy = remedy_for(path, error, default="check the free space on the system disk")
        raise FileError(path, f"cannot copy it for reading ({error.strerror})", remedy) from error


@contextmanager
def opened(path: Path, program: str, driver: ModuleType = sqlite3) -> Iterator[Query]:
    """Yield a function that queries a copy. The driver's errors become a FileError."""
    with copied(path) as copy:
        try:
            with closing(driver.connect(str(copy))) as connection:
                connection.text_factory = lambda data: data.decode(errors="replace")
                yield lambda sql: connection.execute(sql).fetchall()
        # A damaged schema gets into SQLite's message, which then cannot be decoded.
        except (driver.Error, UnicodeError) as error:
            # A table or column that is not there means another program or version, not damage.
            what = "" if str(error).startswith("no such ") else "damaged, or "
            cause = f"it is {what}no {program} library that tagger knows ({error})"
            remedy = f"export the playlist from {program} as M3U8, and give that"
            raise FileError(path, cause, remedy) from error


def _copy(path: Path, copy: Path) -> None:
    pairs = [(Path(f"{path}{ending}"), Path(f"{copy}{ending}")) for ending in _ENDINGS]
    for _ in range(_ATTEMPTS):
        before = [_state(source) for source, _ in pairs]
        for source, target in pairs:
            target.unlink(missing_ok=True)
            try:
                if os.path.isfile(source):
                    check_size(source, MAX_BYTES)
                    shutil.copyfile(source, target)
            except (FileNotFoundError, FileError):
                if os.path.exists(source):  # Else a journal has just ended.
                    raise
        if before == [_state(source) for source, _ in pairs]:
            return
        time.sleep(_PAUSE_SECONDS)
    raise FileError(path, "it keeps changing", "let the DJ program finish its work, or quit it")


def _state(path: Path) -> object:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, os.path.isfile(path) and header(path)
