"""Opening the index's SQLite file, even if it is missing, damaged or from an older release."""

import logging
import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from tagger.errors import TaggerError
from tagger.library.index import schema
from tagger.messages import Message, Remedy
from tagger.system.file_status import status_of
from tagger.system.folders import data_folder
from tagger.system.permissions import remedy_for

_T = TypeVar("_T")

_WAIT_SECONDS = 60
_DAMAGE = (
    "SQLITE_CORRUPT",
    "SQLITE_NOTADB",
    "SQLITE_ERROR",
    "SQLITE_CONSTRAINT",
    "SQLITE_IOERR_SHORT_READ",
)

_log = logging.getLogger(__name__)


def index_path() -> Path:
    """Return the user's index."""
    return data_folder() / schema.file_name()


def earlier_index(path: Path) -> Path | None:
    """Return the earlier release's index, if it is not yet migrated to the one at ``path``."""
    old = path.with_name(schema.file_name(1))
    waits = path.name == schema.file_name() and not os.path.exists(_mark_of(old))
    return old if waits and os.path.isfile(old) else None


class IndexFile:
    """A connection that replaces a deleted file, and with ``repair`` a damaged one."""

    def __init__(self, path: Path, *, repair: bool = True) -> None:
        self.path = path
        self._repair = repair
        self._connection: sqlite3.Connection | None = None
        self._inode: int | None = None

    def read(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        """Run ``work`` on one consistent state of the index."""
        return self._transact(work, "BEGIN")

    def write(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        """Run ``work`` as one transaction, waiting for other writers."""
        return self._transact(work, "BEGIN IMMEDIATE")

    def revision(self) -> tuple[int | None, int]:
        """Return the file's identity, and SQLite's count of other connections' changes."""
        changes = self.read(lambda open_: open_.execute("PRAGMA data_version").fetchone()[0])
        return self._inode, changes

    def close(self) -> None:
        """Close the file; it is opened again when needed."""
        if self._connection:
            self._connection.close()
        self._connection = None

    def _transact(self, work: Callable[[sqlite3.Connection], _T], begin: str) -> _T:
        def attempt() -> _T:
            with self._connected() as connection:
                connection.execute(begin)
                return work(connection)

        try:
            try:
                return attempt()
            except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
                # Errors that SQLite did not raise, such as text that is not UTF-8, count as damage.
                name = getattr(error, "sqlite_errorname", _DAMAGE[0])
                damaged = name.startswith(_DAMAGE)
                if isinstance(error, sqlite3.ProgrammingError) or not (damaged and self._repair):
                    raise
                damage = str(error)
            # This is outside `except`, because the error holds a cursor, which keeps Windows from
            # moving the file.
            self._set_aside(damage)
            return attempt()
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            cause = getattr(error, "strerror", None) or error
            remedy = "check the folder's permissions and free space"
            if isinstance(error, OSError):
                remedy = remedy_for(self.path, error, default=remedy)
            elsewhere = Message(", or ", Remedy.MOVE_DATA_FOLDER)
            raise TaggerError(
                Message(f"{self.path}: cannot use the index ({cause}); ", remedy, elsewhere)
            ) from error

    def _connected(self) -> sqlite3.Connection:
        if self._connection and self._inode == _inode(self.path):
            return self._connection
        self.close()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._connection = sqlite3.connect(
            self.path, timeout=_WAIT_SECONDS, isolation_level=None, check_same_thread=False
        )
        self._inode = _inode(self.path)
        try:
            _prepare(self._connection, self.path)
        except BaseException:
            self.close()
            raise
        return self._connection

    def _set_aside(self, cause: str) -> None:
        self.close()
        if self._inode != _inode(self.path):
            return  # Another process has done so already.
        aside = self.path.with_suffix(".damaged")
        with suppress(FileNotFoundError):
            for ending in ("-wal", "-shm"):
                Path(f"{self.path}{ending}").unlink(missing_ok=True)
            os.replace(self.path, aside)
        _log.warning(
            "The index was unusable (%s) and is set aside as %s. `tagger retag` on your music "
            "folders rebuilds it from their tags, but must analyse again the files whose "
            "analysis was only in the index.",
            cause,
            aside,
        )


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
    if connection.execute("PRAGMA user_version").fetchone()[0] == schema.VERSION:
        schema.add_tables(connection)
        return
    _use_write_ahead_log(connection)
    old = None
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version == 0:
            schema.create(connection)
            if old := earlier_index(path):
                _take_over(old, connection)
        elif version != schema.VERSION:
            raise sqlite3.DatabaseError(f"it has version {version}, not {schema.VERSION}")
    if old:  # Keep the old file for the old release, but never migrate it twice.
        with suppress(OSError):
            _mark_of(old).touch()


def _take_over(old: Path, connection: sqlite3.Connection) -> None:
    connection.execute("SAVEPOINT empty")
    try:
        schema.copy_index_1(old, connection)
    except (sqlite3.DatabaseError, TypeError, ValueError) as error:
        if not getattr(error, "sqlite_errorname", _DAMAGE[0]).startswith(_DAMAGE):
            raise
        connection.execute("ROLLBACK TO empty")
        _log.warning(
            "%s is unusable (%s); `tagger retag` on your music folders indexes them from their "
            "tags.",
            old,
            error,
        )


def _mark_of(old: Path) -> Path:
    return old.with_suffix(".migrated")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """Let readers work during a write. SQLite's timeout does not cover this, so we retry."""
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _inode(path: Path) -> int | None:
    return status.st_ino if (status := status_of(path)) else None
