"""The index: what the tags hold, quick to rescan, search and rank.

It is a cache, except for the analyses and edits of files that we do not write.
numpy is imported only where tracks are built, because a rescan does not need it.
"""

import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from tagger.library.files import scan
from tagger.library.files.spelling import is_same_file
from tagger.library.index import details, rows
from tagger.library.index.database import IndexFile, earlier_index, index_path
from tagger.library.index.entry import IndexEntry, analysis_in
from tagger.library.index.rows import Failure, Known, Listed, path_key, place_key
from tagger.library.index.schema import text_bytes
from tagger.library.index.storing import keep_orphan, store_entry
from tagger.library.track.track import Track
from tagger.tags.fields import Details
from tagger.tags.record.edits import TrackEdit
from tagger.text import fold

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from tagger.analysis.result import Analysis


_T = TypeVar("_T")

_BATCH = 500
_TRACKS_AT_ONCE = 32  # Few, because a suggestion stops at the first ten.
_KEPT_SECONDS = 366 * 86_400
_IN_MEMORY = Path(":memory:")


class Index(AbstractContextManager["Index"]):
    """The user's index, or the one at ``path``. Several processes may use it at once."""

    def __init__(self, path: Path | None = None, *, repair: bool = True) -> None:
        self._database = IndexFile(path or index_path(), repair=repair)

    @property
    def path(self) -> Path | None:
        """The file that another process can open; None for an index in memory."""
        return None if self._database.path == _IN_MEMORY else self._database.path

    def __exit__(self, *_: object) -> None:
        """Close the file; it is opened again when needed."""
        self._database.close()

    def __len__(self) -> int:
        return self._select(int, "SELECT count(*) FROM files")[0]

    def __bool__(self) -> bool:
        return True

    def tracks(self) -> Iterator[Track]:
        """Yield every track, in the order of `catalog`."""
        return self.by_ids(self._select(int, "SELECT id FROM files ORDER BY id"))

    def get(self, path: Path, stamp: str | None = None) -> Track | None:
        """Return a file's track by any of its paths. With a ``stamp``, the index's must match."""
        condition = "WHERE path = ? AND stamp = coalesce(?, stamp)"
        for track in self._tracks(condition, path_key(path), stamp).values():
            return track
        if found := self.look_up(path):
            for track in self._tracks(condition, os.fsencode(found[0]), stamp).values():
                return replace(track, path=scan.absolute(path))
        return None

    def look_up(self, path: Path) -> tuple[str, Known] | None:
        """Return the path under which a file is indexed, and what is known of it."""
        name = str(scan.absolute(path))
        query = f"{rows.KNOWN} WHERE path = ?1 OR place = ?2 ORDER BY path != ?1"
        found = self._select(rows.known, query, path_key(path), place_key(name))
        return next((row for row in found if row[0] == name or is_same_file(row[0], name)), None)

    def unwritten_analyses(self, fingerprint: bytes) -> "list[Analysis]":
        """Return the analyses of this audio that are only in the index, under any path."""
        query = """SELECT record FROM (SELECT record FROM files JOIN records USING (id)
            WHERE fingerprint = ?1 AND length(unwritten) ORDER BY id DESC LIMIT 20)
            UNION ALL SELECT record FROM spares WHERE fingerprint = ?1"""
        return self._select(analysis_in, query, fingerprint) if fingerprint else []

    def edits_of(self, path: Path, fingerprint: bytes) -> tuple[tuple[TrackEdit, ...], str]:
        """Return a file's edits and its `IndexEntry.seen`.

        A file that is not indexed gets the edits of a missing file with the same audio. A restored
        file gets what was given to `note_restored`, even if it has moved since.
        """
        joined = "FROM files JOIN records USING (id)"
        if indexed := self.look_up(path):
            query = f"SELECT edits, seen {joined} WHERE path = ?"
            found = self._select(rows.edits_and_text, query, os.fsencode(indexed[0]))
            return next(iter(found), ((), ""))
        query = "SELECT path, seen FROM restored WHERE fingerprint = ?1 ORDER BY path != ?2"
        for place, seen in self._select(rows.path_and_column, query, fingerprint, path_key(path)):
            if place == scan.absolute(path) or not os.path.lexists(place):
                return (), seen
        query = f"""SELECT edits, path {joined} WHERE fingerprint = ?1 AND length(unwritten)
            UNION ALL SELECT edits, '' FROM spares WHERE fingerprint = ?1"""
        found = self._select(rows.edits_and_text, query, fingerprint)
        return next((each for each, place in found if each and not os.path.lexists(place)), ()), ""

    def id_of(self, path: Path) -> int | None:
        """Return the id of a file's track, by any of its paths."""
        query = "SELECT id FROM files WHERE path = ?"
        ids = self._select(int, query, path_key(path))
        if not ids and (indexed := self.look_up(path)):
            ids = self._select(int, query, os.fsencode(indexed[0]))
        return next(iter(ids), None)

    def locate(self, path: Path, fingerprint: bytes) -> tuple[Path, bytes] | None:
        """Return a file's path and fingerprint, or else those of its audio's newest file."""
        query = """SELECT path, fingerprint FROM files
            WHERE path = ?1 OR fingerprint = nullif(?2, x'') ORDER BY path != ?1, id DESC LIMIT 1"""
        found = self._select(rows.path_and_column, query, path_key(path), fingerprint)
        return next(iter(found), None)

    def ids_with_audio(self, fingerprint: bytes) -> list[int]:
        """Return the ids of the tracks that have this fingerprint."""
        return self._select(int, "SELECT id FROM files WHERE fingerprint = ?", fingerprint)

    def listing(self) -> list[Listed]:
        """Return every track's names, in the order of `catalog`, without reading any record."""
        query = """SELECT id, path, artist, title, key_confirmed, edits != ''
            FROM records INDEXED BY records_listed CROSS JOIN files USING (id)
            ORDER BY records.id"""
        return self._select(rows.listed, query)

    def all_details(self) -> dict[int, Details]:
        """Return the details of the tracks that have them, by id."""
        return self._database.read(details.read_all)

    def dates_added(self) -> dict[str, float | None]:
        """Return each track's date added by path: 0 if unread, and None for a restored file."""
        query = """SELECT path, NULL FROM held WHERE NOT length(failure) UNION ALL
            SELECT path, coalesce(CAST(added AS REAL), 0) FROM files LEFT JOIN details USING (id)"""
        return dict(self._select(lambda path, date: (os.fsdecode(path), date), query))

    def without_details(self) -> list[details.Unread]:
        """Return the files whose details are absent or out of date."""
        return self._select(details.unread, details.UNREAD)

    def store_details(self, read: Sequence[tuple[details.Unread, Details]]) -> None:
        """Store the details that were read for files from `without_details`."""

        def write(connection: sqlite3.Connection) -> None:
            for file, found in read:
                details.store(connection, file.id, file.stamp, found)

        if read:
            self._database.write(write)

    def revision(self) -> object:
        """Return a value that changes whenever another connection has written."""
        return self._database.revision()

    def by_ids(self, ids: Iterable[Any]) -> Iterator[Track]:
        """Yield tracks in the order asked, without any that have left the index since."""
        return (track for _, track in self.numbered(ids))

    def numbered(self, ids: Iterable[Any]) -> Iterator[tuple[int, Track]]:
        """Like `by_ids`, but yield pairs of id and track."""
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

        from tagger.library.catalog.catalog import ROW, ROW_VERSION, row_of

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
            found = connection.execute(query, (ROW_VERSION,))
            with rows.as_damage():
                for number, row in found:
                    ids.append(number)
                    joined += row
                return np.array(ids, np.int64), np.frombuffer(joined, ROW).reshape(len(ids))

        return self._database.read(read)

    def store(self, entries: Sequence[IndexEntry]) -> None:
        """Add or replace prepared tracks in one transaction."""

        def write(connection: sqlite3.Connection) -> None:
            for entry in entries:
                store_entry(connection, entry)

        self._database.write(write)

    def known(self, roots: Iterable[Path]) -> dict[str, Known]:
        """Return what is indexed at or under ``roots``, by path."""
        query = f"{rows.KNOWN} WHERE {rows.UNDER}"
        known: dict[str, Known] = {}
        for root in roots:
            known.update(self._select(rows.known, query, *rows.under(root)))
        return known

    def files(self) -> dict[str, tuple[int, str]]:
        """Return the id and the stamp of every file, by path."""
        return dict(self._select(rows.file, "SELECT path, id, stamp FROM files"))

    def spelled_otherwise(self, folder: Path) -> list[str]:
        """Return the indexed paths outside ``folder`` that lead to files inside it."""
        query = f"SELECT path FROM files WHERE place >= ? AND place < ? AND NOT {rows.UNDER}"
        return self._select(
            os.fsdecode, query, *rows.inside(place_key(folder)), *rows.under(folder)
        )

    def forget(self, paths: Iterable[Path]) -> None:
        """Drop tracks, and any hold on them."""
        keys = [path_key(path) for path in paths]

        def write(connection: sqlite3.Connection) -> None:
            for key in keys:
                keep_orphan(connection, key)
                connection.execute("DELETE FROM files WHERE path = ?", (key,))
                connection.execute("DELETE FROM held WHERE path = ?", (key,))
            connection.execute("DELETE FROM spares WHERE time < ?", (time.time() - _KEPT_SECONDS,))

        if keys:
            self._database.write(write)

    def forget_deleted(self, paths: Iterable[Path]) -> int:
        """Drop the tracks among ``paths`` that are deleted, not just unplugged; return how many."""
        query = "SELECT volume FROM files WHERE path = ?"
        deleted = [
            path
            for path in paths
            for volume in self._select(os.fsdecode, query, path_key(path))
            if scan.is_deleted(path, volume)
        ]
        self.forget(deleted)
        return len(deleted)

    def hold(self, found: scan.Found, failure: str = "") -> None:
        """Make the watcher skip a file until it changes, because it failed or was restored."""
        values = (path_key(found.path), found.stamp, text_bytes(failure), time.time())
        self._change("REPLACE INTO held VALUES (?, ?, ?, ?)", [values])

    def note_restored(self, paths: Iterable[Path], fingerprint: bytes, seen: str) -> None:
        """Keep a restored file's `IndexEntry.seen` under each name, until it is indexed again."""
        values = [(path_key(path), fingerprint, seen) for path in paths]
        self._change("REPLACE INTO restored VALUES (?, ?, ?)", values)

    def restamp(self, path: Path, old: str, new: str) -> None:
        """Update the stamp of a file that we changed in a way that does not affect the index."""
        keys = {path_key(path), path_key(Path(os.path.realpath(path)))}
        if indexed := self.look_up(path):
            keys.add(os.fsencode(indexed[0]))
        for table in ("files", "held"):
            statement = f"UPDATE {table} SET stamp = ? WHERE path = ? AND stamp = ?"
            self._change(statement, [(new, key, old) for key in keys])

    def release(self, paths: Sequence[Path]) -> None:
        """End the hold on these files."""
        if paths:
            self._change("DELETE FROM held WHERE path = ?", [(path_key(path),) for path in paths])

    def held(self, root: Path) -> dict[str, str]:
        """Return the stamps of the files on hold at or under ``root``, by path."""
        query = f"SELECT path, stamp, '', '', '' FROM held WHERE {rows.UNDER}"
        return {
            path: known.stamp for path, known in self._select(rows.known, query, *rows.under(root))
        }

    def failures(self, limit: int) -> list[Failure]:
        """Return the watcher's latest failures that are not yet fixed."""
        query = "SELECT path, failure, time FROM held WHERE length(failure) ORDER BY time DESC"
        return self._select(rows.failure, f"{query} LIMIT ?", limit)

    def _select(self, build: Callable[..., _T], query: str, *values: object) -> list[_T]:
        return self._database.read(
            lambda connection: rows.built(build, connection.execute(query, values))
        )

    def _change(self, statement: str, values: Sequence[Sequence[object]]) -> None:
        self._database.write(lambda connection: connection.executemany(statement, values))

    def _tracks(self, condition: str, *values: object) -> dict[int, Track]:
        return dict(self._select(rows.track, f"{rows.TRACKS} {condition}", *values))


def open_index(*, create: bool) -> Index:
    """Return the user's index. If there is none and ``create`` is off, use one in memory."""
    exists = os.path.exists(index_path()) or earlier_index(index_path())
    return Index() if create or exists else Index(_IN_MEMORY)
