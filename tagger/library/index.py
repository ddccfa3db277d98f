"""The index: what the tags hold, quick to rescan, search and rank.

It is a cache, except for the analyses and edits of files that we do not write.
numpy is imported only where tracks are built, because a rescan does not need it.
"""

import os
import sqlite3
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import islice, starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from tagger.errors import TaggerError
from tagger.keys import Key
from tagger.library import notes, scan
from tagger.library.database import IndexFile, earlier_index, index_path
from tagger.library.entry import IndexEntry, analysis_in
from tagger.library.notes import Note
from tagger.library.schema import text_bytes
from tagger.library.spelling import is_same_file, place_of
from tagger.library.track import Track
from tagger.tags import edits
from tagger.tags.edits import TrackEdit
from tagger.text import fold

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from tagger.analysis.result import Analysis


_T = TypeVar("_T")

_BATCH = 500
_TRACKS_AT_ONCE = 32  # Few, because a suggestion stops at the first ten.
_SPARE_SECONDS = 366 * 86_400
_PASSING = Path(":memory:")
_TRACKS = """SELECT id, path, fingerprint, key, bpm, artist, title, key_kept, notes, record,
    key_confirmed, edits FROM files JOIN records USING (id)"""
_KNOWN = "SELECT path, stamp, recipe, unwritten, notes FROM files"
_UNDER = "(path = ? OR path >= ? AND path < ?)"


class Known(NamedTuple):
    """What a rescan needs to know of an indexed file."""

    stamp: str
    recipe: str
    unwritten: str
    """An `Unwritten`, or empty if the file's tags hold the analysis."""
    notes: tuple[Note, ...]


class Listed(NamedTuple):
    """What a list of tracks shows besides their catalog rows."""

    id: int
    path: str
    artist: str
    title: str
    key_confirmed: bool
    edited: bool


class Failure(NamedTuple):
    """A file that the watcher could not tag."""

    path: Path
    reason: str
    time: float


class Index(AbstractContextManager["Index"]):
    """The user's index, or the one at ``path``. Several processes may use it at once."""

    def __init__(self, path: Path | None = None, *, repair: bool = True) -> None:
        self._database = IndexFile(path or index_path(), repair=repair)

    @property
    def path(self) -> Path | None:
        """Where another process can open it, unless it is a passing one."""
        return None if self._database.path == _PASSING else self._database.path

    def __exit__(self, *_: object) -> None:
        """Let go of the file; it is opened again when needed."""
        self._database.close()

    def __len__(self) -> int:
        return self._select(int, "SELECT count(*) FROM files")[0]

    def __bool__(self) -> bool:
        return True

    def tracks(self) -> Iterator[Track]:
        """Yield every track, in the order of `catalog`."""
        return self.by_ids(self._select(int, "SELECT id FROM files ORDER BY id"))

    def get(self, path: Path, stamp: str | None = None) -> Track | None:
        """Return a file's track, however spelled; with a ``stamp``, only if it is still that."""
        condition = "WHERE path = ? AND stamp = coalesce(?, stamp)"
        for track in self._tracks(condition, _key(path), stamp).values():
            return track
        if found := self.look_up(path):
            for track in self._tracks(condition, os.fsencode(found[0]), stamp).values():
                return replace(track, path=scan.absolute(path))
        return None

    def look_up(self, path: Path) -> tuple[str, Known] | None:
        """Return the spelling under which a file is indexed, and what is known of it."""
        name = str(scan.absolute(path))
        query = f"{_KNOWN} WHERE path = ?1 OR place = ?2 ORDER BY path != ?1"
        rows = self._select(_known, query, _key(path), _place(name))
        return next((row for row in rows if row[0] == name or is_same_file(row[0], name)), None)

    def unwritten_analyses(self, fingerprint: bytes) -> "list[Analysis]":
        """Return the analyses of this audio that are in no tags, wherever its file was."""
        query = """SELECT record FROM (SELECT record FROM files JOIN records USING (id)
            WHERE fingerprint = ?1 AND length(unwritten) ORDER BY id DESC LIMIT 20)
            UNION ALL SELECT record FROM spares WHERE fingerprint = ?1"""
        return self._select(analysis_in, query, fingerprint) if fingerprint else []

    def edits_of(self, path: Path, fingerprint: bytes) -> tuple[tuple[TrackEdit, ...], str]:
        """Return a file's edits and its `IndexEntry.seen`.

        A new file gets the edits of the same audio, if the file that had them has gone.
        """
        joined = "FROM files JOIN records USING (id)"
        if indexed := self.look_up(path):
            query = f"SELECT edits, seen {joined} WHERE path = ?"
            return next(iter(self._select(_edits, query, os.fsencode(indexed[0]))), ((), ""))
        query = f"""SELECT edits, path {joined} WHERE fingerprint = ?1 AND length(unwritten)
            UNION ALL SELECT edits, '' FROM spares WHERE fingerprint = ?1"""
        found = self._select(_edits, query, fingerprint)
        return next((each for each, place in found if each and not os.path.lexists(place)), ()), ""

    def id_of(self, path: Path) -> int | None:
        """Return the id of a file's track, however spelled."""
        query = "SELECT id FROM files WHERE path = ?"
        ids = self._select(int, query, _key(path))
        if not ids and (indexed := self.look_up(path)):
            ids = self._select(int, query, os.fsencode(indexed[0]))
        return next(iter(ids), None)

    def listing(self) -> list[Listed]:
        """Return every track's names, in the order of `catalog`, without reading any record."""
        query = """SELECT id, path, artist, title, key_confirmed, edits != ''
            FROM records INDEXED BY records_listed CROSS JOIN files USING (id)
            ORDER BY records.id"""
        return self._select(_listed, query)

    def revision(self) -> object:
        """Return a value that changes whenever another connection has written."""
        return self._database.revision()

    def by_ids(self, ids: Iterable[Any]) -> Iterator[Track]:
        """Yield tracks in the order asked, without any that have left the index since."""
        return (track for _, track in self.numbered(ids))

    def numbered(self, ids: Iterable[Any]) -> Iterator[tuple[int, Track]]:
        """Yield `by_ids`, each track after its id."""
        remaining = map(int, ids)
        while batch := list(islice(remaining, _TRACKS_AT_ONCE)):
            found = self._tracks(f"WHERE id IN ({','.join('?' * len(batch))})", *batch)
            yield from ((number, found[number]) for number in batch if number in found)

    def search(self, words: str | Sequence[str], limit: int = 200) -> list[Track]:
        """Return the first tracks that are `matching`."""
        return list(self.by_ids(self.matching(words, limit)))

    def matching(self, words: str | Sequence[str], limit: int = -1) -> list[int]:
        """Return the ids with all the words in artist, title or file name, shortest names first.

        Case and accents do not count.
        """
        wanted = set(fold(words if isinstance(words, str) else " ".join(words)).split())
        if not 0 < len(wanted) <= _BATCH:
            return []
        condition = " AND ".join(["instr(words, ?)"] * len(wanted))
        query = f"SELECT id FROM names WHERE {condition} ORDER BY length(words), id LIMIT ?"
        return self._select(int, query, *wanted, limit)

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

    def store(self, entries: Sequence[IndexEntry]) -> None:
        """Add or replace prepared tracks in one transaction."""

        def write(connection: sqlite3.Connection) -> None:
            for entry in entries:
                _store(connection, entry)

        self._database.write(write)

    def known(self, roots: Iterable[Path]) -> dict[str, Known]:
        """Return what is indexed at or under ``roots``, by path."""
        query = f"{_KNOWN} WHERE {_UNDER}"
        known: dict[str, Known] = {}
        for root in roots:
            known.update(self._select(_known, query, *_under(root)))
        return known

    def files(self) -> dict[str, tuple[int, str]]:
        """Return the id and the stamp of every file, by path."""
        return dict(self._select(_file, "SELECT path, id, stamp FROM files"))

    def spelled_otherwise(self, folder: Path) -> list[str]:
        """Return the paths outside ``folder`` under which files within it are indexed."""
        query = f"SELECT path FROM files WHERE place >= ? AND place < ? AND NOT {_UNDER}"
        return self._select(os.fsdecode, query, *_inside(_place(folder)), *_under(folder))

    def forget(self, paths: Iterable[Path]) -> None:
        """Drop tracks, and any hold on them."""
        keys = [_key(path) for path in paths]

        def write(connection: sqlite3.Connection) -> None:
            for key in keys:
                _keep_spare(connection, key)
                connection.execute("DELETE FROM files WHERE path = ?", (key,))
                connection.execute("DELETE FROM held WHERE path = ?", (key,))
            connection.execute("DELETE FROM spares WHERE time < ?", (time.time() - _SPARE_SECONDS,))

        if keys:
            self._database.write(write)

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
        values = (_key(found.path), found.stamp, text_bytes(failure), time.time())
        self._change("REPLACE INTO held VALUES (?, ?, ?, ?)", [values])

    def restamp(self, path: Path, old: str, new: str) -> None:
        """Go on knowing, or holding, a file that we have changed in nothing that is indexed."""
        keys = {_key(path), _key(Path(os.path.realpath(path)))}
        if indexed := self.look_up(path):
            keys.add(os.fsencode(indexed[0]))
        for table in ("files", "held"):
            statement = f"UPDATE {table} SET stamp = ? WHERE path = ? AND stamp = ?"
            self._change(statement, [(new, key, old) for key in keys])

    def release(self, paths: Sequence[Path]) -> None:
        """End the hold on these files."""
        if paths:
            self._change("DELETE FROM held WHERE path = ?", [(_key(path),) for path in paths])

    def held(self, root: Path) -> dict[str, str]:
        """Return the stamps of the files on hold at or under ``root``, by path."""
        query = f"SELECT path, stamp, '', '', '' FROM held WHERE {_UNDER}"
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
    exists = os.path.exists(index_path()) or earlier_index(index_path())
    return Index() if create or exists else Index(_PASSING)


@contextmanager
def _as_damage() -> Iterator[None]:
    """SQLite has no checksums: damage can show as nothing but a senseless value."""
    try:
        yield
    except (TaggerError, ValueError, TypeError, AttributeError) as error:
        raise sqlite3.DatabaseError("it holds values that make no sense") from error


def _built(build: Callable[..., _T], rows: sqlite3.Cursor) -> list[_T]:
    with _as_damage():
        return list(starmap(build, rows))


def _known(path: bytes, stamp: str, recipe: str, unwritten: str, noted: str) -> tuple[str, Known]:
    known = Known(stamp, sys.intern(recipe), unwritten, notes.loads(noted) if noted else ())
    return os.fsdecode(path), known


def _file(path: bytes, number: int, stamp: str) -> tuple[str, tuple[int, str]]:
    return os.fsdecode(path), (number, stamp)


def _failure(path: bytes, reason: bytes, when: float) -> Failure:
    return Failure(Path(os.fsdecode(path)), _text(reason), float(when))


def _edits(text: str, other: str | bytes) -> tuple[tuple[TrackEdit, ...], str]:
    return edits.loads(text), os.fsdecode(other)


def _listed(
    number: int, path: bytes, artist: bytes, title: bytes, sure: int, edited: int
) -> Listed:
    return Listed(number, os.fsdecode(path), _text(artist), _text(title), bool(sure), bool(edited))


def _track(*row: Any) -> tuple[int, Track]:
    number, path, fingerprint, key, bpm, artist, title, key_kept, noted, record, *edited = row
    heard = None if key is None else Key.from_index(key)
    facts = heard, bpm and float(bpm), _text(artist), _text(title), fingerprint
    standing = bool(key_kept), notes.loads(noted), bool(edited[0]), edits.loads(edited[1])
    return int(number), Track(Path(os.fsdecode(path)), analysis_in(record), *facts, *standing)


def _superseded(connection: sqlite3.Connection, entry: IndexEntry, place: bytes) -> list[bytes]:
    """Return the file's other spellings, and the places that it was moved from."""

    def is_superseded(key: bytes, volume: bytes, fingerprint: bytes) -> bytes | None:
        path = Path(os.fsdecode(key))
        moved = fingerprint == entry.fingerprint != b"" and entry.volume
        gone = moved and scan.is_deleted(path, os.fsdecode(volume))
        return key if gone or is_same_file(path, entry.path) else None

    query = "SELECT path, volume, fingerprint FROM files WHERE path != ? AND {} = ? LIMIT 20"
    clues = {"place": place, "fingerprint": entry.fingerprint if entry.volume else b""}
    keys: list[bytes] = []
    for column, value in clues.items():
        if value:
            rows = connection.execute(query.format(column), (os.fsencode(entry.path), value))
            keys += filter(None, _built(is_superseded, rows))
    return keys


def _keep_spare(connection: sqlite3.Connection, key: bytes, unless: bytes = b"") -> None:
    """Keep an analysis that no tags hold, ``unless`` of this audio: its file may turn up elsewhere.

    Edits are not replaced by a copy's lack of them.
    """
    connection.execute(
        """INSERT INTO spares SELECT fingerprint, record, ?, edits
        FROM files JOIN records USING (id) WHERE path = ? AND length(unwritten) AND fingerprint != ?
        ON CONFLICT (fingerprint) DO UPDATE SET record = excluded.record, time = excluded.time,
        edits = coalesce(nullif(excluded.edits, ''), edits)""",
        (time.time(), key, unless),
    )


def _store(connection: sqlite3.Connection, entry: IndexEntry) -> None:
    run = connection.execute
    path, place = os.fsencode(entry.path), _place(entry.path)
    known = run("SELECT id FROM files WHERE path = ?", (path,)).fetchone()
    _keep_spare(connection, path, unless=entry.fingerprint)
    for old in _superseded(connection, entry, place):
        _keep_spare(connection, old)
        run("DELETE FROM files WHERE path = ?", (old,))
    adopted = bool(entry.edits) and not known  # Or they wait for their own file, not this copy.
    run(
        "DELETE FROM spares WHERE fingerprint = ? AND (? OR edits = '')",
        (entry.fingerprint, adopted),
    )
    state = str(entry.unwritten), notes.dumps(entry.notes)
    identity = os.fsencode(entry.volume), entry.fingerprint, place
    values = (entry.stamp, entry.recipe, *identity, *state, path)
    columns = "stamp, recipe, volume, fingerprint, place, unwritten, notes"
    run(f"UPDATE files SET ({columns}) = (?, ?, ?, ?, ?, ?, ?) WHERE path = ?", values)
    insert = f"INSERT INTO files ({columns}, path) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    number = known[0] if known else run(insert, values).lastrowid
    words = fold(f"{entry.artist} {entry.title} {entry.path.name}")
    key = None if entry.key is None else entry.key.index
    facts = (key, entry.bpm, text_bytes(entry.artist), text_bytes(entry.title), entry.key_kept)
    run("REPLACE INTO features VALUES (?, ?, ?)", (number, entry.row_version, entry.row))
    run("REPLACE INTO names VALUES (?, ?)", (number, words))
    stored = entry.key_confirmed, edits.dumps(entry.edits), entry.seen, entry.record
    run("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (number, *facts, *stored))
    run("DELETE FROM held WHERE path = ?", (path,))


def _key(path: Path) -> bytes:
    return os.fsencode(scan.absolute(path))


def _place(path: str | Path) -> bytes:
    return text_bytes(place_of(path))


def _under(root: Path) -> tuple[bytes, bytes, bytes]:
    """Return the values for `_UNDER`: the path, and the range of those inside it."""
    return _key(root), *_inside(_key(root))


def _inside(folder: bytes) -> tuple[bytes, bytes]:
    first = folder.removesuffix(os.sep.encode()) + os.sep.encode()
    return first, first[:-1] + bytes([first[-1] + 1])


def _text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogatepass")
