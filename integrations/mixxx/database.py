"""Access to Mixxx's library that never keeps Mixxx waiting.

Mixxx loses a history row if it meets our write lock, and can stay stuck after a long read
lock. So every read is fetched at once, large reads go in pages, writes go in small
transactions, and we hold no lock of any kind while we wait for one.
"""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, Self, TypeVar
from urllib.parse import quote

from integrations.common.paths import without_long_prefix
from integrations.mixxx import backup
from integrations.mixxx.locate import is_running
from tagger.errors import FileError, TaggerError

Item = TypeVar("Item")
Row = tuple[Any, ...]

_PAGE_ROWS = 1000
_RETRY_SECONDS = 0.01
# Longer than SQLite's busy handler sleeps at first, so that a waiting Mixxx gets its turn.
_PAUSE_FOR_MIXXX_SECONDS = 0.03
_FORMAT_SETTING, _FORMAT = "tagger.format", "1"

_NEEDED_COLUMNS = {
    "settings": "name value",
    "track_locations": "id location filename directory filesize fs_deleted needs_verification",
    "library": "id location artist title mixxx_deleted key key_id keys keys_version",
    "crates": "id name locked",
    "crate_tracks": "crate_id track_id",
    "Playlists": "id name position hidden locked date_created date_modified",
    "PlaylistTracks": "id playlist_id track_id position pl_datetime_added",
}
# What we did is noted in the library itself: it then stays true after a crash, after a backup
# is put back, and after tagger's own folder is deleted. Mixxx ignores tables it does not know.
_OUR_TABLES = {
    "tagger_lists": "kind TEXT, id INTEGER, purpose TEXT, title TEXT, name TEXT, created TEXT, "
    "PRIMARY KEY (kind, id)",
    "tagger_tracks": "track_id INTEGER PRIMARY KEY, name TEXT, folder_hash INTEGER",
    "tagger_keys": "track_id INTEGER PRIMARY KEY, written_key_id INTEGER, "
    "key, key_id, keys, keys_version, keys_sub_version, tuning_frequency_hz",
}
CUE_NOTES = "tagger_cues"
"""This table is created with the first cue. Release 0.1 does not know it and ignores it."""


def sqlite_uri(path: PurePath) -> str:
    """Return an absolute path as a URI. SQLite takes no host, so a share's goes in the path."""
    text = without_long_prefix(path).as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


class BusyError(FileError):
    """Another program has kept the library locked."""

    def __init__(self, path: Path, *_: str) -> None:
        super().__init__(path, "the library is locked", "let Mixxx finish scanning, or quit it")


class Database:
    """A connection, as a context manager. It backs up before its first write.

    With ``dry_run`` the file is opened read-only and `write` does nothing. ``patience`` is
    how many seconds to wait for a lock before raising BusyError.
    """

    def __init__(self, path: Path, *, dry_run: bool = False, patience: float = 10.0) -> None:
        self.path = path
        self.dry_run = dry_run
        self.patience = patience
        self.backup: Path | None = None

    def __enter__(self) -> Self:
        uri = f"{sqlite_uri(self.path.absolute())}?mode={'ro' if self.dry_run else 'rw'}"
        with self._translated_errors():
            self._connection = sqlite3.connect(uri, timeout=0, isolation_level=None, uri=True)
        self._connection.text_factory = lambda data: data.decode(errors="replace")
        self._columns: dict[str, frozenset[str]] = {}
        try:
            # Mixxx's foreign keys refer to a table that it has dropped.
            self.query("PRAGMA foreign_keys = OFF")
            self._check_schema()
        except BaseException:
            self._connection.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    @cached_property
    def in_use(self) -> bool:
        """Whether Mixxx was running when this was first asked."""
        return is_running(self.path)

    def is_in_use_now(self) -> bool:
        """Ask again, in case Mixxx was started since."""
        self.in_use = self.in_use or is_running(self.path)
        return self.in_use

    def refuse_in_use(self) -> None:
        """Raise TaggerError if Mixxx is running, unless this is a dry run."""
        if self.in_use and not self.dry_run:
            raise TaggerError(
                "Mixxx is running and may hold the tracks and lists that would be removed; "
                "quit it and try again"
            )

    def require(self, columns: Mapping[str, str]) -> None:
        """Raise FileError unless each table has the columns that are named with it."""
        for table, names in columns.items():
            if missing := [name for name in names.split() if name not in self.columns(table)]:
                cause = f"not a Mixxx library that tagger knows: it has no {table}.{missing[0]}"
                raise FileError(self.path, cause, "open it once in Mixxx 2.3 or later")

    @property
    def has_notes(self) -> bool:
        """Whether our own tables exist."""
        return all(self.columns(table) for table in _OUR_TABLES)

    def columns(self, table: str) -> frozenset[str]:
        """Return the names of a table's columns; none if there is no such table."""
        if not self._columns.get(table):
            rows = self.query("SELECT name FROM pragma_table_info(?)", table)
            self._columns[table] = frozenset(name for (name,) in rows)
        return self._columns[table]

    def query(self, sql: str, *values: object) -> list[Row]:
        """Run one statement and return all its rows."""
        deadline = time.monotonic() + self.patience
        while True:
            try:
                with self._translated_errors():
                    return self._connection.execute(sql, values).fetchall()
            except BusyError:
                if self._connection.in_transaction or time.monotonic() > deadline:
                    raise
            time.sleep(_RETRY_SECONDS)

    def pages(self, sql: str, *values: object, after: int = -1) -> Iterator[Row]:
        """Yield the rows of a long query, reading them a page at a time.

        Its first column must be a unique integer, which it compares last: ``... id > ?``.
        """
        while rows := self.query(f"{sql} ORDER BY 1 LIMIT {_PAGE_ROWS}", *values, after):
            yield from rows
            after = rows[-1][0]

    def insert(self, table: str, values: Mapping[str, object]) -> int:
        """Add a row with those of the values that the table has columns for; return its id."""
        present = {name: value for name, value in values.items() if name in self.columns(table)}
        marks = ", ".join("?" * len(present))
        self.query(
            f"INSERT INTO {table} ({', '.join(present)}) VALUES ({marks})", *present.values()
        )
        return int(self.query("SELECT last_insert_rowid()")[0][0])

    def write(
        self, items: Sequence[Item], action: Callable[[Sequence[Item]], object], *, at_a_time: int
    ) -> None:
        """Pass the items to ``action`` a few at a time, in one transaction each."""
        for start in range(0, 0 if self.dry_run else len(items), at_a_time):
            if start and self.in_use:
                time.sleep(_PAUSE_FOR_MIXXX_SECONDS)
            with self.transaction():
                action(items[start : start + at_a_time])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write all or nothing. The block must be quick, and must not touch other files."""
        self.back_up()
        # Exclusive from the start: a commit that waited for readers would block Mixxx meanwhile.
        self.query("BEGIN EXCLUSIVE")
        try:
            if not self.has_notes:
                self._create_notes()
            yield
            self.query("COMMIT")
        except BaseException:
            self._connection.rollback()
            self._columns.clear()
            raise

    def back_up(self) -> None:
        """Take a backup, unless this object already has."""
        if self.backup is None:
            with self._translated_errors():
                self.backup = backup.back_up(self._connection, self.path, self.patience)

    def drop_notes(self) -> None:
        """Remove our own tables."""
        if self.has_notes and not self.dry_run:
            with self.transaction():
                for table in (*_OUR_TABLES, CUE_NOTES):
                    self.query(f"DROP TABLE IF EXISTS {table}")
                self.query("DELETE FROM settings WHERE name = ?", _FORMAT_SETTING)
            self._columns.clear()

    def _create_notes(self) -> None:
        for table, columns in _OUR_TABLES.items():
            self.query(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
        self.query("REPLACE INTO settings (name, value) VALUES (?, ?)", _FORMAT_SETTING, _FORMAT)

    def _check_schema(self) -> None:
        self.require(_NEEDED_COLUMNS)
        stored = self.query("SELECT value FROM settings WHERE name = ?", _FORMAT_SETTING)
        if stored and stored[0][0] != _FORMAT:
            raise FileError(self.path, "a newer tagger has written to it", "upgrade tagger")

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except backup.StalledError as error:
            raise BusyError(self.path) from error
        except UnicodeDecodeError as error:  # SQLite's message quotes a damaged schema.
            cause = "cannot use Mixxx's library: it is damaged"
            raise FileError(self.path, cause, "put a backup back") from error
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise BusyError(self.path) from error
            damaged = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
            remedy = "put a backup back" if damaged else "check its permissions and the free space"
            raise FileError(self.path, f"cannot use Mixxx's library: {error}", remedy) from error
