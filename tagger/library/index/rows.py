"""Converting the index's rows to values, and paths to its keys."""

import os
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tagger.errors import TaggerError
from tagger.keys import Key
from tagger.library.files import scan
from tagger.library.files.spelling import place_of
from tagger.library.index.entry import analysis_in
from tagger.library.index.schema import text_bytes
from tagger.library.track import notes
from tagger.library.track.notes import TagNote
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.tags.record import edits
from tagger.tags.record.edits import TrackEdit

_T = TypeVar("_T")

TRACKS = """SELECT id, path, fingerprint, key, bpm, artist, title, key_kept, notes, record,
    key_confirmed, edits FROM files JOIN records USING (id)"""
KNOWN = "SELECT path, stamp, recipe, unwritten, notes FROM files"
UNDER = "(path = ? OR path >= ? AND path < ?)"


class Known(NamedTuple):
    """What a rescan needs to know of an indexed file."""

    stamp: str
    cache_key: str
    unwritten: str
    """An `Unwritten`, or empty if the file's tags hold the analysis."""
    notes: tuple[TagNote, ...]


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


@contextmanager
def as_damage() -> Iterator[None]:
    """Treat an impossible value as damage. SQLite has no checksums that would find it sooner."""
    try:
        yield
    except (TaggerError, ValueError, TypeError, AttributeError) as error:
        raise sqlite3.DatabaseError("it holds values that make no sense") from error


def built(build: Callable[..., _T], rows: sqlite3.Cursor) -> list[_T]:
    """Return the value of each row."""
    with as_damage():
        return list(starmap(build, rows))


def known(path: bytes, stamp: str, cache_key: str, unwritten: str, noted: str) -> tuple[str, Known]:
    """Return the path, and what is known of it."""
    facts = Known(stamp, sys.intern(cache_key), unwritten, notes.loads(noted) if noted else ())
    return os.fsdecode(path), facts


def file(path: bytes, number: int, stamp: str) -> tuple[str, tuple[int, str]]:
    """Return the path, with the file's id and stamp."""
    return os.fsdecode(path), (number, stamp)


def failure(path: bytes, reason: bytes, when: float) -> Failure:
    """Return a row of `held`."""
    return Failure(Path(os.fsdecode(path)), Message.from_stored(_text(reason)), float(when))


def edits_and_text(text: str, other: str | bytes) -> tuple[tuple[TrackEdit, ...], str]:
    """Convert a row of edits and one other column."""
    return edits.loads(text), os.fsdecode(other)


def path_and_column(path: bytes, other: Any) -> tuple[Path, Any]:
    """Convert a row of a path and one other column."""
    return Path(os.fsdecode(path)), other


def listed(number: int, path: bytes, artist: bytes, title: bytes, sure: int, edited: int) -> Listed:
    """Return a row of a listing."""
    return Listed(number, os.fsdecode(path), _text(artist), _text(title), bool(sure), bool(edited))


def track(*row: Any) -> tuple[int, Track]:
    """Return the id and the track, from the columns of `TRACKS`."""
    number, path, fingerprint, key, bpm, artist, title, key_kept, noted, record, *edited = row
    heard = None if key is None else Key.from_index(key)
    facts = heard, bpm and float(bpm), _text(artist), _text(title), fingerprint
    standing = bool(key_kept), notes.loads(noted), bool(edited[0]), edits.loads(edited[1])
    return int(number), Track(Path(os.fsdecode(path)), analysis_in(record), *facts, *standing)


def path_key(path: Path) -> bytes:
    """Return a path as the index stores it."""
    return os.fsencode(scan.absolute(path))


def place_key(path: str | Path) -> bytes:
    """Return the key that is the same for all paths to one file."""
    return text_bytes(place_of(path))


def under(root: Path) -> tuple[bytes, bytes, bytes]:
    """Return the values for `UNDER`: the path, and the range of those inside it."""
    return path_key(root), *inside(path_key(root))


def inside(folder: bytes) -> tuple[bytes, bytes]:
    """Return the range of the keys within a folder."""
    first = folder.removesuffix(os.sep.encode()) + os.sep.encode()
    return first, first[:-1] + bytes([first[-1] + 1])


def _text(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogatepass")
