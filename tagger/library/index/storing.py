"""Storing a track in the index's tables, without losing data that is only there."""

import os
import sqlite3
import time
from pathlib import Path

from tagger.library.files import scan
from tagger.library.files.spelling import is_same_file
from tagger.library.index import details
from tagger.library.index.entry import IndexEntry
from tagger.library.index.rows import built, place_key
from tagger.library.index.schema import text_bytes
from tagger.library.track import notes
from tagger.tags.record import edits
from tagger.text import fold


def _superseded(connection: sqlite3.Connection, entry: IndexEntry, place: bytes) -> list[bytes]:
    """Return the indexed paths that this entry replaces: its aliases, and where it moved from."""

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
            keys += filter(None, built(is_superseded, rows))
    return keys


def keep_orphan(connection: sqlite3.Connection, key: bytes, unless: bytes = b"") -> None:
    """Save the analysis and edits that only the index has for a file, since it may reappear.

    Nothing is saved if the file's fingerprint is ``unless``. A copy with no edits does not erase
    the saved edits.
    """
    connection.execute(
        """INSERT INTO spares SELECT fingerprint, record, ?, edits
        FROM files JOIN records USING (id) WHERE path = ? AND length(unwritten) AND fingerprint != ?
        ON CONFLICT (fingerprint) DO UPDATE SET record = excluded.record, time = excluded.time,
        edits = coalesce(nullif(excluded.edits, ''), edits)""",
        (time.time(), key, unless),
    )


def store_entry(connection: sqlite3.Connection, entry: IndexEntry) -> None:
    """Add or replace a track, and drop its rows under other or earlier paths."""
    run = connection.execute
    path, place = os.fsencode(entry.path), place_key(entry.path)
    known = run("SELECT id FROM files WHERE path = ?", (path,)).fetchone()
    keep_orphan(connection, path, unless=entry.fingerprint)
    for old in _superseded(connection, entry, place):
        keep_orphan(connection, old)
        run("DELETE FROM files WHERE path = ?", (old,))
    adopted = bool(entry.edits) and not known  # Otherwise the edits wait for their own file.
    run(
        "DELETE FROM spares WHERE fingerprint = ? AND (? OR edits = '')",
        (entry.fingerprint, adopted),
    )
    state = str(entry.unwritten), notes.dumps(entry.notes)
    identity = os.fsencode(entry.volume), entry.fingerprint, place
    values = (entry.stamp, entry.cache_key, *identity, *state, path)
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
    if entry.details and number:
        details.store(connection, number, entry.stamp, entry.details)
    run("DELETE FROM held WHERE path = ?", (path,))
    run("DELETE FROM restored WHERE path = ?", (path,))
