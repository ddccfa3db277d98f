"""A track made ready for the index. Workers prepare it, so the main process needs no numpy."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagger.keys import Key
from tagger.library.files import scan
from tagger.library.track.notes import TagNote
from tagger.library.track.track import Track
from tagger.tags.fields import Details
from tagger.tags.record.edits import TrackEdit

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis


class IndexEntry(NamedTuple):
    """A track in the form that the index stores."""

    path: Path
    stamp: str
    cache_key: str
    """The version and settings that the tags are up to date for; empty if unknown."""
    volume: str
    fingerprint: bytes
    key: Key | None
    bpm: float | None
    artist: str
    title: str
    record: bytes
    row_version: int
    row: bytes
    key_kept: bool = False
    notes: tuple[TagNote, ...] = ()
    key_confirmed: bool = False
    edits: tuple[TrackEdit, ...] = ()
    seen: str = ""
    """The key and tempo last seen in an untagged file. `pending` uses them to find corrections."""
    unwritten: str = ""
    """An `Unwritten` if the file's tags lack this analysis or an edit, else empty."""
    details: Details | None = None
    """None leaves them to be read later."""

    def track(self) -> Track:
        """Return the track that the index will give back."""
        facts = self.key, self.bpm, self.artist, self.title, self.fingerprint
        standing = self.key_kept, self.notes, self.key_confirmed, self.edits
        return Track(self.path, analysis_in(self.record), *facts, *standing)


def entry_of(track: Track, stamp: str, cache_key: str = "") -> IndexEntry:
    """Prepare a track for the index; ``stamp`` is that of the file when it was read."""
    from tagger.library.catalog.catalog import ROW_VERSION, row_of
    from tagger.tags.record.record import encode

    record = encode(track.analysis, track.fingerprint.ljust(16, b"\0"))
    # Use the record's rounded values, so that an index rebuilt from tags ranks the same.
    row = row_of(replace(track, analysis=analysis_in(record))).tobytes()
    path = scan.absolute(track.path)
    volume = scan.volume_of(path) if os.path.isfile(path) else ""
    facts = track.fingerprint, track.key, track.bpm, track.artist, track.title
    standing = track.key_kept, track.notes, track.key_confirmed, track.edits
    return IndexEntry(path, stamp, cache_key, volume, *facts, record, ROW_VERSION, row, *standing)


def analysis_in(record: bytes) -> "Analysis":
    """Decode a record; raise ValueError if it is damaged."""
    from tagger.tags.record.record import decode

    decoded = decode(record)
    if decoded is None:
        raise ValueError("the analysis is not one that a record can hold")
    return decoded.analysis
