"""The index: a cache of what the tags hold, quick to rescan, search and rank.

numpy is imported only where tracks are built, because a rescan does not need it.
"""

import os
import sqlite3
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from tagger.errors import TaggerError
from tagger.keys import Key
from tagger.library import scan
from tagger.library.database import DamagedIndexError, Database, index_path
from tagger.library.entry import Entry, analysis_in, entry_of
from tagger.library.track import Track

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


_T = TypeVar("_T")

_BATCH = 500
_TRACKS = """SELECT id, path, fingerprint, key, bpm, artist, title, record
    FROM files JOIN records USING (id)"""
_UNDER = "(path = ? OR path >= ? AND path < ?)"
# Letters that Unicode does not split into a base and an accent, and marks typed in several ways.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’‘`")
    | dict.fromkeys("_-–—\0", " ")
)


class Known(NamedTuple):
    """What a rescan needs to know of an indexed file."""

    stamp: str
    recipe: str


class Failure(NamedTuple):
    """A file that the watcher could not tag."""

    path: Path
    reason: str
    time: float


def fold(text: str) -> str:
    """Return text without case or accents, as searches compare it."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.encode(errors="replace").decode())
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text.casefold().translate(_PLAIN)


class Index:
    """The user's index, or the one at ``path``. Several processes may use it at once."""

    def __init__(self, path: Path | None = None) -> None:
        self._database = Database(path or index_path())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file."""
        self._database.close()

    def __len__(self) -> int:
        return self._select(int, "SELECT count(*) FROM files")[0]

    def __bool__(self) -> bool:
        return True

    def tracks(self) -> Iterator[Track]:
        """Yield every track, in the order of `catalog`."""
        last = 0
        while batch := self._tracks("WHERE id > ? ORDER BY id LIMIT ?", last, _BATCH):
            last = max(batch)
            yield from batch.values()

    def get(self, path: Path, stamp: str | None = None) -> Track | None:
        """Return the track at ``path``; with a ``stamp``, only if it is still that one."""
        condition = "WHERE path = ? AND stamp = coalesce(?, stamp)"
        return next(iter(self._tracks(condition, _key(path), stamp).values()), None)

    def by_ids(self, ids: Iterable[Any]) -> list[Track]:
        """Return tracks in the order asked, without any that have left the index since."""
        tracks: list[Track] = []
        remaining = map(int, ids)
        while batch := list(islice(remaining, _BATCH)):
            found = self._tracks(f"WHERE id IN ({','.join('?' * len(batch))})", *batch)
            tracks += [found[number] for number in batch if number in found]
        return tracks

    def search(self, words: str | Sequence[str], limit: int = 200) -> list[Track]:
        """Return tracks with all the words in artist, title or file name, shortest names first.

        Case and accents do not count.
        """
        wanted = set(fold(words if isinstance(words, str) else " ".join(words)).split())
        if not 0 < len(wanted) <= _BATCH:
            return []
        condition = " AND ".join(["instr(words, ?)"] * len(wanted))
        query = f"SELECT id FROM names WHERE {condition} ORDER BY length(words), id LIMIT ?"
        return self.by_ids(self._select(int, query, *wanted, limit))

    def catalog(self) -> tuple["NDArray[np.int64]", "NDArray[np.void]"]:
        """Return the ascending ids and the `catalog.ROW` features of all tracks."""
        import numpy as np

        from tagger.library.catalog import ROW, ROW_VERSION, row_of

        outdated = (
            "WHERE id IN (SELECT id FROM features WHERE version < ?1 OR version > ?1 LIMIT ?2)"
        )
        while batch := self._tracks(outdated, ROW_VERSION, _BATCH):
            self._change(
                "UPDATE features SET version = ?, features = ? WHERE id = ?",
                [(ROW_VERSION, row_of(track).tobytes(), id_) for id_, track in batch.items()],
            )

        def read(connection: sqlite3.Connection) -> tuple["NDArray[np.int64]", "NDArray[np.void]"]:
            ids, joined = [], bytearray()
            query = "SELECT id, features FROM features WHERE +version = ? ORDER BY id"
            rows = connection.execute(query, (ROW_VERSION,))
            with _as_damage():
                for number, row in rows:
                    ids.append(number)
                    joined += row
                return np.array(ids, np.int64), np.frombuffer(joined, ROW).reshape(len(ids))

        return self._database.read(read)

    def put(self, track: Track) -> None:
        """Add or replace one track."""
        self.put_many([track])

    def put_many(self, tracks: Iterable[Track]) -> None:
        """Add or replace tracks, far more quickly than one by one."""
        entries = map(entry_of, tracks)
        while batch := list(islice(entries, _BATCH)):
            self.store(batch)

    def store(self, entries: Sequence[Entry]) -> None:
        """Add or replace prepared tracks in one transaction."""

        def write(connection: sqlite3.Connection) -> None:
            for entry in entries:
                _store(connection, entry)

        self._database.write(write)

    def known(self, roots: Iterable[Path]) -> dict[str, Known]:
        """Return what is indexed at or under ``roots``, by path."""
        query = f"SELECT path, stamp, recipe FROM files WHERE {_UNDER}"
        known: dict[str, Known] = {}
        for root in roots:
            known.update(self._select(_known, query, *_under(root)))
        return known

    def forget(self, paths: Iterable[Path]) -> None:
        """Drop tracks, and any hold on them."""
        keys = [(_key(path),) for path in paths]
        for table in ("files", "held") if keys else ():
            self._change(f"DELETE FROM {table} WHERE path = ?", keys)

    def forget_deleted(self, paths: Iterable[Path]) -> int:
        """Drop and count the tracks among ``paths`` that are gone, not merely unplugged."""
        query = "SELECT volume FROM files WHERE path = ?"
        deleted = [
            path
            for path in paths
            for volume in self._select(os.fsdecode, query, _key(path))
            if scan.is_deleted(path, volume)
        ]
        self.forget(deleted)
        return len(deleted)

    def hold(self, found: scan.Found, failure: str = "") -> None:
        """Keep the watcher off a file until it changes: it has failed, or was restored."""
        values = (_key(found.path), found.stamp, _bytes(failure), time.time())
        self._change("REPLACE INTO held VALUES (?, ?, ?, ?)", [values])

    def release(self, paths: Sequence[Path]) -> None:
        """End the hold on these files."""
        if paths:
            self._change("DELETE FROM held WHERE path = ?", [(_key(path),) for path in paths])

    def held(self, root: Path) -> dict[str, str]:
        """Return the stamps of the files on hold at or under ``root``, by path."""
        query = f"SELECT path, stamp, '' FROM held WHERE {_UNDER}"
        return {path: known.stamp for path, known in self._select(_known, query, *_under(root))}

    def failures(self, limit: int) -> list[Failure]:
        """Return the watcher's latest failures that are not yet mended."""
        query = "SELECT path, failure, time FROM held WHERE length(failure) ORDER BY time DESC"
        return self._select(_failure, f"{query} LIMIT ?", limit)

    def _select(self, build: Callable[..., _T], query: str, *values: object) -> list[_T]:
        return self._database.read(
            lambda connection: _built(build, connection.execute(query, values))
        )

    def _change(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        self._database.write(lambda connection: connection.executemany(statement, rows))

    def _tracks(self, condition: str, *values: object) -> dict[int, Track]:
        return dict(self._select(_track, f"{_TRACKS} {condition}", *values))


def open_index(*, create: bool) -> Index:
    """Return the user's index; without ``create``, a passing one if there is none yet."""
    return Index() if create or os.path.exists(index_path()) else Index(Path(":memory:"))


@contextmanager
def _as_damage() -> Iterator[None]:
    """SQLite has no checksums: damage can show as nothing but a senseless value."""
    try:
        yield
    except (TaggerError, ValueError, TypeError, AttributeError) as error:
        raise DamagedIndexError("it holds values that make no sense") from error


def _built(build: Callable[..., _T], rows: sqlite3.Cursor) -> list[_T]:
    with _as_damage():
        return list(starmap(build, rows))


def _known(path: bytes, stamp: str, recipe: str) -> tuple[str, Known]:
    return os.fsdecode(path), Known(stamp, sys.intern(recipe))


def _failure(path: bytes, reason: bytes, when: float) -> Failure:
    return Failure(Path(os.fsdecode(path)), _text(reason), float(when))


def _track(*row: Any) -> tuple[int, Track]:
    number, path, fingerprint, key, bpm, artist, title, record = row
    heard = None if key is None else Key.from_index(key)
    facts = heard, bpm and float(bpm), _text(artist), _text(title), fingerprint
    return int(number), Track(Path(os.fsdecode(path)), analysis_in(record), *facts)


def _left_behind(number: int, path: bytes, volume: bytes) -> int | None:
    return number if scan.is_deleted(Path(os.fsdecode(path)), os.fsdecode(volume)) else None


def _store(connection: sqlite3.Connection, entry: Entry) -> None:
    run = connection.execute
    path = os.fsencode(entry.path)
    if entry.fingerprint and entry.volume:  # A file that was moved leaves its old place behind.
        query = "SELECT id, path, volume FROM files WHERE fingerprint = ? ORDER BY id LIMIT 20"
        for old in filter(None, _built(_left_behind, run(query, (entry.fingerprint,)))):
            run("DELETE FROM files WHERE id = ?", (old,))
    values = (entry.stamp, entry.recipe, os.fsencode(entry.volume), entry.fingerprint, path)
    run("UPDATE files SET stamp=?, recipe=?, volume=?, fingerprint=? WHERE path=?", values)
    known = run("SELECT id FROM files WHERE path = ?", (path,)).fetchone()
    insert = "INSERT INTO files (stamp, recipe, volume, fingerprint, path) VALUES (?, ?, ?, ?, ?)"
    number = known[0] if known else run(insert, values).lastrowid
    words = fold(f"{entry.artist} {entry.title} {entry.path.name}")
    key = None if entry.key is None else entry.key.index
    facts = (key, entry.bpm, _bytes(entry.artist), _bytes(entry.title), entry.record)
    run("REPLACE INTO features VALUES (?, ?, ?)", (number, entry.row_version, entry.row))
    run("REPLACE INTO names VALUES (?, ?)", (number, words))
    run("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)", (number, *facts))
    run("DELETE FROM held WHERE path = ?", (path,))


def _key(path: Path) -> bytes:
    return os.fsencode(scan.absolute(path))


def _under(root: Path) -> tuple[bytes, bytes, bytes]:
    """Return the values for `_UNDER`: the path, and the range of those inside it."""
    key = _key(root)
    inside = os.path.join(key, b"")
    return key, inside, inside[:-1] + bytes([inside[-1] + 1])


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogatepass")
