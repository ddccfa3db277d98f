"""The library's tracks by id: listing them, hearing them, and the DJ's edits."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from threading import Condition
from typing import NamedTuple

import numpy as np

from tagger.audio import playback
from tagger.audio.waveform import Waveform, waveform
from tagger.errors import FileError, TaggerError
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.files import scan
from tagger.library.index.rows import Listed
from tagger.library.tagging import editing
from tagger.library.track.track import Track
from tagger.settings.values import Source
from tagger.tags.record.edits import TrackEdit
from tagger.workflows.context import Context
from tagger.workflows.inputs.sources import entries_of

_DECODED_AT_MOST = 1000


class NoSuchTrackError(TaggerError):
    """An id is not, or no longer, in the library."""

    def __str__(self) -> str:
        return "that track is not in the library; reload the page"


class Crate(NamedTuple):
    """The library's tracks in a folder or playlist, in order, and the number of other files."""

    paths: dict[int, Path]
    """By id."""
    unknown: int


class _FileLocks:
    """A read-write lock for each file. Windows cannot replace a file while we read it."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._readers: Counter[Path] = Counter()
        self._writing: set[Path] = set()

    @contextmanager
    def reading(self, path: Path) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: path not in self._writing)
            self._readers += Counter([path])
        try:
            yield
        finally:
            with self._changed:
                self._readers -= Counter([path])
                self._changed.notify_all()

    @contextmanager
    def writing(self, path: Path) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: path not in self._writing)
            self._writing.add(path)
            self._changed.wait_for(lambda: not self._readers[path])
        try:
            yield
        finally:
            with self._changed:
                self._writing.remove(path)
                self._changed.notify_all()


_LOCKS = _FileLocks()


def by_id(number: int, context: Context) -> Track:
    """Return a track as the index has it."""
    return by_ids([number], context)[0]


def by_ids(numbers: Sequence[int], context: Context) -> list[Track]:
    """Return tracks in the order asked."""
    tracks = list(context.index.by_ids(n for n in numbers if 0 <= n < 2**63))
    if len(tracks) < len(numbers):
        raise NoSuchTrackError
    return tracks


def paths_of(numbers: Sequence[int], context: Context) -> list[Path]:
    """Return the files of tracks, of which there may be very many."""
    if len(numbers) <= _DECODED_AT_MOST:
        return [track.path for track in by_ids(numbers, context)]
    paths = {each.id: each.path for each in context.index.listing()}
    if not paths.keys() >= set(numbers):
        raise NoSuchTrackError
    return [Path(paths[number]) for number in numbers]


def followed(files: Mapping[str, str], context: Context) -> dict[str, str]:
    """Update a map from path to hex fingerprint (or "") to where those tracks are now.

    A track that has left the library keeps its entry, because its drive may come back.
    """
    now: dict[str, str] = {}
    for path, audio in files.items():
        if found := context.index.locate(Path(path), bytes.fromhex(audio)):
            now[str(found[0])] = found[1].hex()
        else:
            now[path] = audio
    return now


def current(number: int, context: Context) -> Track:
    """Return a track, read again if its file has changed. A read error is reported as a note."""
    path = by_id(number, context).path
    try:
        if not context.index.get(path, scan.look_at(path).stamp):
            with _LOCKS.writing(path):
                editing.refresh(path, context.settings, context.index)
    except FileError as error:
        context.events.note(error.reason)
    return by_id(number, context)


def listing(context: Context) -> tuple[list[Listed], Rows]:
    """Return every track's names and catalog row, without decoding any analysis."""
    ids, rows = context.index.catalog()
    listed = context.index.listing()
    numbers = np.fromiter((each.id for each in listed), np.int64, len(listed))
    if np.array_equal(ids, numbers):
        return listed, rows
    # Tracks have come or gone between the two readings.
    _, in_rows, in_listed = np.intersect1d(ids, numbers, return_indices=True)
    return [listed[position] for position in in_listed], rows[in_rows]


def least_sure(context: Context, limit: int) -> list[int]:
    """Return the ids of the tracks whose keys the DJ has yet to confirm, least sure first."""
    listed, rows = listing(context)
    keyed = (
        listed[n] for n in np.argsort(rows["confidence"], kind="stable") if rows["key"][n] != NONE
    )
    return [each.id for each in keyed if not each.key_confirmed][:limit]


def crate(source: Source, context: Context) -> Crate:
    """Look up the files of a folder or a playlist. None is analysed."""
    paths, unknown = {}, 0
    for found in scan.walk(entries_of([source], context.settings, context.events)):
        if isinstance(found, FileError):
            context.events.failed([found])
        elif (number := context.index.id_of(found.path)) is None:
            unknown += 1
        else:
            paths[number] = found.path
    return Crate(paths, unknown)


def outline(track: Track) -> Waveform:
    """Return a track's waveform."""
    scan.look_at(track.path)
    return _outline(track.path, track.fingerprint, track.analysis.duration)


def audio_size(track: Track) -> int:
    """Return the bytes in a track's WAV; raise FileError if its file is not there."""
    scan.look_at(track.path)
    return playback.wav_size(track.analysis.duration)


def audio(track: Track, start: int, stop: int) -> Iterator[bytes]:
    """Yield part of a track's WAV."""
    pieces = playback.wav_bytes(track.path, track.analysis.duration, start, stop)
    while True:
        with _LOCKS.reading(track.path):
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece


def edit(number: int, adjust: Callable[[Track], TrackEdit], context: Context) -> Track:
    """Apply an edit from `library.track.adjust`, and return the updated track."""
    with _LOCKS.writing(path := by_id(number, context).path):
        editing.edit(path, adjust, context.settings, context.index)
    return by_id(number, context)


def undo(number: int, context: Context) -> Track:
    """Undo a track's last edit, and return the updated track."""
    with _LOCKS.writing(path := by_id(number, context).path):
        editing.undo(path, context.settings, context.index)
    return by_id(number, context)


@lru_cache(maxsize=16)
def _outline(path: Path, fingerprint: bytes, seconds: float) -> Waveform:
    with _LOCKS.reading(path):
        return waveform(path, seconds)
