"""The measures of pairs that were planned before, in tagger's data folder.

It is only a cache: if it cannot be read or written, planning takes longer and nothing else.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

import numpy as np
import xxhash

from tagger.library.catalog.overlap import Overlap
from tagger.pair.planner.measures import MEASURES, Measures
from tagger.pair.planner.phrases import Phrases
from tagger.system.folders import data_folder

FILE_NAME = "transitions-4.sqlite"
"""Raise the number when the same audio would get other measures."""
MOST_PAIRS = 5000
"""About 40 MB. The pairs that were measured longest ago go first."""


def key_of(
    outgoing: Phrases, incoming: Phrases, overlaps: Sequence[Overlap], *, keylock: bool
) -> bytes | None:
    """Return a hash of all that the measures depend on; None if a track's audio is not known.

    Sections and cues count through the overlaps that they lead to.
    """
    if not (outgoing.track.fingerprint and incoming.track.fingerprint):
        return None
    digest = xxhash.xxh3_128(repr((keylock, overlaps)).encode())
    for each in (outgoing, incoming):
        digest.update(each.track.fingerprint + np.append(each.beats, each.shift).tobytes())
    return digest.digest()


def look_up(key: bytes | None, count: int) -> Measures | None:
    """Return the stored measures of a pair with ``count`` overlaps."""
    if key is None or not (data_folder() / FILE_NAME).exists():
        return None
    with suppress(OSError, sqlite3.Error), _connection() as connection:
        for (stored,) in connection.execute("SELECT measures FROM pairs WHERE key = ?", (key,)):
            if isinstance(stored, bytes) and len(stored) == count * MEASURES.itemsize:
                return np.frombuffer(stored, MEASURES)
    return None


def store(key: bytes | None, measures: Measures) -> None:
    """Keep a pair's measures. A damaged file is deleted, so that the next pair starts a new one."""
    if key is None:
        return
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        with _connection() as connection, connection:
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("CREATE TABLE IF NOT EXISTS pairs (key BLOB UNIQUE, measures BLOB)")
            added = connection.execute(
                "REPLACE INTO pairs VALUES (?, ?)", (key, measures.tobytes())
            )
            oldest = (added.lastrowid or 0) - MOST_PAIRS
            connection.execute("DELETE FROM pairs WHERE rowid <= ?", (oldest,))
    except (OSError, sqlite3.OperationalError):  # Full, locked or read-only.
        return
    except sqlite3.DatabaseError:
        with suppress(OSError):
            (data_folder() / FILE_NAME).unlink()


@contextmanager
def _connection() -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(data_folder() / FILE_NAME, timeout=2)) as connection:
        yield connection
