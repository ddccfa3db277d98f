"""The index's tables for genre, album, comment, rating and date added.

Release 0.2 uses the same file and does not know these tables. So each row has the stamp of the
file that it was read from, and a row that is absent or has another stamp is yet to be read.
"""

import os
import sqlite3
import time
from pathlib import Path
from typing import NamedTuple

from tagger.tags.fields import Details

UNREAD = """SELECT id, path, files.stamp FROM files LEFT JOIN details USING (id)
    WHERE details.stamp IS NOT files.stamp ORDER BY path"""


class Unread(NamedTuple):
    """An indexed file whose details are absent or out of date."""

    id: int
    path: Path
    stamp: str


def unread(number: int, path: bytes, stamp: str) -> Unread:
    """Convert a row of `UNREAD`."""
    return Unread(number, Path(os.fsdecode(path)), stamp)


def read_all(connection: sqlite3.Connection) -> dict[int, Details]:
    """Return the details by id. The casts keep a damaged value from reaching the caller."""
    found = connection.execute(
        """SELECT id, CAST(genre AS TEXT), CAST(album AS TEXT), CAST(comment AS TEXT),
        CAST(rating AS INTEGER), CAST(added AS REAL) FROM details"""
    )
    return {row[0]: Details._make(row[1:]) for row in found}


def store(connection: sqlite3.Connection, number: int, stamp: str, details: Details) -> None:
    """Store a track's details, unless it has changed or left since they were read.

    The date added is set once. It stays with the path, and follows the audio to a new path.
    """
    found = connection.execute(
        """SELECT fingerprint, coalesce(details.added, first_added.time)
        FROM files LEFT JOIN details USING (id) LEFT JOIN first_added USING (fingerprint)
        WHERE id = ? AND files.stamp = ?""",
        (number, stamp),
    ).fetchone()
    if not found:
        return
    fingerprint, added = found
    added = added or min(details.added, time.time())
    texts = (text.encode(errors="replace").decode() for text in details[:3])
    values = (number, stamp, *texts, details.rating, added)
    connection.execute("REPLACE INTO details VALUES (?, ?, ?, ?, ?, ?, ?)", values)
    if fingerprint:
        connection.execute("INSERT OR IGNORE INTO first_added VALUES (?, ?)", (fingerprint, added))
