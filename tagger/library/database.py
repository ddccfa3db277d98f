"""The index's SQLite file: its tables, and opening it whatever state it is in."""

import logging
import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from tagger.errors import TaggerError
from tagger.settings import data_folder

_T = TypeVar("_T")

VERSION = 1
# A track is spread over four tables, so that each kind of question reads only what it needs.
_SCHEMA = f"""
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT, path BLOB NOT NULL UNIQUE, stamp TEXT NOT NULL,
    recipe TEXT NOT NULL, volume BLOB NOT NULL, fingerprint BLOB NOT NULL);
CREATE INDEX files_by_fingerprint ON files (fingerprint);
CREATE TABLE features (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    version INTEGER NOT NULL, features BLOB NOT NULL);
CREATE INDEX features_by_version ON features (version);
CREATE TABLE names (id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, words TEXT NOT NULL);
CREATE TABLE records (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, key INTEGER, bpm REAL,
    artist BLOB NOT NULL, title BLOB NOT NULL, record BLOB NOT NULL);
CREATE TABLE held (
    path BLOB PRIMARY KEY, stamp TEXT NOT NULL, failure BLOB NOT NULL, time REAL NOT NULL);
PRAGMA user_version = {VERSION}
"""
_WAIT_SECONDS = 60
_DAMAGE = (
    "SQLITE_CORRUPT",
    "SQLITE_NOTADB",
    "SQLITE_ERROR",
    "SQLITE_CONSTRAINT",
    "SQLITE_IOERR_SHORT_READ",
)

_log = logging.getLogger(__name__)


class DamagedIndexError(Exception):
    """The file is not an index that this version can use."""


def index_path() -> Path:
    """Return the user's index. Each version has its own, so two installs cannot fight."""
    return data_folder() / f"index-{VERSION}.sqlite"


class Database:
    """A connection that replaces a damaged or deleted file by an empty one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None
        self._inode: int | None = None

    def read(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        """Run ``work`` on one consistent state of the index."""
        return self._transact(work, "BEGIN")

    def write(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        """Run ``work`` as one transaction, waiting for other writers."""
        return self._transact(work, "BEGIN IMMEDIATE")

    def close(self) -> None:
        """Let go of the file; it is opened again when needed."""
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
            except (sqlite3.DatabaseError, UnicodeDecodeError, DamagedIndexError) as error:
                # Text that is not UTF-8 is reported by Python, without a name from SQLite.
                name = getattr(error, "sqlite_errorname", _DAMAGE[0])
                if isinstance(error, sqlite3.ProgrammingError) or not name.startswith(_DAMAGE):
                    raise
                self._set_aside(error)
                return attempt()
        except (sqlite3.Error, OSError, DamagedIndexError) as error:
            cause = getattr(error, "strerror", None) or error
            raise TaggerError(
                f"{self.path}: cannot use the index ({cause}); check the folder's permissions "
                "and free space, or set TAGGER_HOME to another folder"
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
            _prepare(self._connection)
        except BaseException:
            self.close()
            raise
        return self._connection

    def _set_aside(self, cause: Exception) -> None:
        self.close()
        if self._inode != _inode(self.path):
            return  # Another process has done so already.
        aside = self.path.with_suffix(".damaged")
        with suppress(FileNotFoundError):
            for ending in ("-wal", "-shm"):
                Path(f"{self.path}{ending}").unlink(missing_ok=True)
            os.replace(self.path, aside)
        _log.warning(
            "The index was unusable (%s) and is set aside as %s. Nothing is lost: "
            "`tagger retag` on your music folders rebuilds it from their tags.",
            cause,
            aside,
        )


def _prepare(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
    if connection.execute("PRAGMA user_version").fetchone()[0] == VERSION:
        return
    _use_write_ahead_log(connection)
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version == 0:
            for statement in _SCHEMA.split(";"):
                connection.execute(statement)
        elif version != VERSION:
            raise DamagedIndexError(f"it has version {version}, not {VERSION}")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """Let readers work beside a writer. For this one statement SQLite does not wait by itself."""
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
    try:
        return path.stat().st_ino
    except OSError:
        return None
