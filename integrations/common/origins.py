"""What each exported list was made from, as stored in tagger's data folder.

We may also replace a list of ours that is not stored here, such as one from an earlier release.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tagger.library.files.spelling import place_of
from tagger.system.folders import data_folder

FILE_NAME = "exported-lists-1.sqlite"

Contents = dict[str, object]
"""What is now in each place that a list goes to; None where there is no list."""


class Origin(NamedTuple):
    """The source of an export."""

    name: str
    """What the list is called unless the user names it."""
    label: str
    """What a message calls the source."""
    key: str
    """Which list it is within its ``homes``."""
    homes: tuple[str, ...] = ("",)
    """The files, folders or programs that hold it. A Serato crate has one on each drive."""
    qualifier: str = ""
    """Added to ``name`` if another source has that too. Empty for names such as "tagger set"."""

    def is_same(self, other: "Origin") -> bool:
        """Say whether both are one source."""
        return self.key == other.key and not set(self.homes).isdisjoint(other.homes)


def origin_at(place: str) -> Origin | None:
    """Return the source of the list that we last wrote to a place, if that is known."""
    return next((origin for _, origin in _select("place", place)), None)


def names_given(origin: Origin) -> list[str]:
    """Return the names under which a source has been exported, the latest first."""
    found = (name for name, other in _select("key", origin.key) if origin.is_same(other))
    return list(dict.fromkeys(found))


def remember(places: Iterable[str], name: str, origin: Origin) -> None:
    """Store a list's source. If that fails, the user is merely told when the list is replaced."""
    note = json.dumps(origin.key), json.dumps([name, *origin])
    with suppress(OSError, sqlite3.Error), _connection() as connection, connection:
        rows = [(json.dumps(place), *note) for place in places]
        connection.executemany("REPLACE INTO lists VALUES (?, ?, ?)", rows)


def _select(column: str, value: str) -> list[tuple[str, Origin]]:
    query = f"SELECT note FROM lists WHERE {column} = ? ORDER BY rowid DESC"
    with suppress(OSError, sqlite3.Error, ValueError, TypeError):
        if _path().exists():
            with _connection() as connection:
                rows = connection.execute(query, [json.dumps(value)]).fetchall()
            return [(name, Origin(*rest)) for name, *rest in (json.loads(n) for (n,) in rows)]
    return []


def _path() -> Path:
    return data_folder() / FILE_NAME


@contextmanager
def _connection() -> Iterator[sqlite3.Connection]:
    """All values are JSON, which also holds names that are not valid Unicode."""
    _path().parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(_path(), timeout=30)) as connection:
        connection.execute("CREATE TABLE IF NOT EXISTS lists (place PRIMARY KEY, key, note)")
        yield connection


def contents_of_files(files: Iterable[Path]) -> Contents:
    """Return the `Contents` of playlist files."""
    contents: Contents = {}
    for file in files:
        contents[place_of(file)] = None
        with suppress(OSError):
            contents[place_of(file)] = file.read_bytes() or None
    return contents
