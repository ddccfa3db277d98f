"""Serato's cues and grid among a tag's entries, and whether we wrote them.

They count as ours only while none of them has changed. Cues and grid depend on each other, so if
the DJ edits either, we leave both alone.
"""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import xxhash

from tagger.tags.containers.base import Container, Dialect
from tagger.tags.containers.flac import Flac
from tagger.tags.containers.iff import Iff
from tagger.tags.containers.mp4 import Mp4
from tagger.tags.containers.mpeg import Mpeg
from tagger.tags.fields import TagEntry

_LINE_LETTERS = 72
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/]")
_ENVELOPE = b"application/octet-stream\0\0"


class MarkerData(NamedTuple):
    """The content of Serato's tags, which `integrations.serato.markers` encodes; empty for none."""

    cues: bytes = b""
    grid: bytes = b""
    old_cues: bytes = b""
    """The same cues in an older format. Only MP4 files need it, and it is not read back."""


class _Names(NamedTuple):
    id3: bytes
    vorbis: bytes
    mp4: bytes


_CUES = _Names(b"Serato Markers2", b"SERATO_MARKERS_V2", b"com.serato.dj:markersv2")
_OLD_CUES = _Names(b"Serato Markers_", b"SERATO_MARKERS", b"com.serato.dj:markers")
_GRID = _Names(b"Serato BeatGrid", b"SERATO_BEATGRID", b"com.serato.dj:beatgrid")
_NAMES = {name.lower() for name in (*_CUES, *_OLD_CUES, *_GRID, b"serato_markers2")}
_SIGN = re.compile(rb"serato[ _](?:markers|beatgrid)|com\.serato\.dj.{1,12}(?:markers|beatgrid)")
_LONGEST_SIGN = 40


def is_supported(container: Container) -> bool:
    """Whether we can write markers. Serato stores them differently for Ogg and raw AAC."""
    if isinstance(container, Mpeg):
        return not container.is_aac
    return isinstance(container, Flac | Iff | Mp4)


def checksum(dialect: Dialect, entries: Sequence[TagEntry]) -> str:
    """Return a checksum of the markers, whatever their order and encoding; "" if none."""
    found = sorted(part for entry in entries for part in _markers_in(dialect, entry))
    return xxhash.xxh3_64_hexdigest(repr(found).encode()) if found else ""


def content(dialect: Dialect, entries: Sequence[TagEntry]) -> MarkerData:
    """Read markers that we wrote."""
    found = dict(part for entry in entries for part in _markers_in(dialect, entry))
    cues, grid = (
        unwrapped(b"".join(found.get(name.lower(), b"") for name in names))
        for names in (_CUES, _GRID)
    )
    return MarkerData(cues, grid)


def unwrapped(data: bytes) -> bytes:
    """Return any of Serato's data as ID3 holds it, perhaps with a stray byte at its end."""
    decoded = from_base64(data)
    is_wrapped = decoded.startswith(_ENVELOPE)
    return decoded.removeprefix(_ENVELOPE).partition(b"\0")[2] if is_wrapped else data


def has_hidden_markers(container: Container) -> bool:
    """Whether markers lie in a second tag or behind a damaged frame, where ours would hide them."""
    tail = b""
    for block in container.source.blocks(container.foreign()):
        tail = tail[-_LONGEST_SIGN:] + block.replace(b"\0", b"").lower()
        if _SIGN.search(tail):
            return True
    return False


def without_markers(dialect: Dialect, entries: Sequence[TagEntry]) -> list[TagEntry]:
    """Return the other entries."""
    return [entry for entry in entries if not any(_markers_in(dialect, entry))]


def entries_for(container: Container, markers: MarkerData) -> list[TagEntry]:
    """Return the entries that hold ``markers`` in this file's dialect."""
    old_cues = markers.old_cues if isinstance(container, Mp4) else b""
    contents = {_OLD_CUES: old_cues, _CUES: markers.cues, _GRID: markers.grid}
    stored = (_stored(container, names, data) for names, data in contents.items() if data)
    return [TagEntry(container.dialect.render_data(name, data)) for name, data in stored]


def base64_lines(data: bytes) -> bytes:
    """Encode as Serato does, without padding."""
    letters = b64encode(data).rstrip(b"=")
    starts = range(0, len(letters), _LINE_LETTERS)
    return b"\n".join(letters[start : start + _LINE_LETTERS] for start in starts)


def from_base64(data: bytes) -> bytes:
    """Decode base64 that has line breaks, no padding or a letter too many."""
    letters = _NOT_BASE64.sub(b"", data)
    return b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + b"==")


def _stored(container: Container, names: _Names, data: bytes) -> tuple[bytes, bytes]:
    """Return a marker entry's name and data. Outside ID3, the data are in base64.

    Serato adds an extra letter at the end, so Mixxx drops the last character. Most FLAC readers
    fail on that letter, so in FLAC we add a line break instead.
    """
    if not isinstance(container, Flac | Mp4):
        return names.id3, data
    text = base64_lines(_ENVELOPE + names.id3 + b"\0" + data)
    if isinstance(container, Flac):
        return names.vorbis, text + b"\n"
    return names.mp4, (text.replace(b"\n", b"") if names is _GRID else text) + b"A"


def _markers_in(dialect: Dialect, entry: TagEntry) -> Iterator[tuple[bytes, bytes]]:
    if entry.field is None:
        for name, data in dialect.named_data(entry.raw):
            if name.lower() in _NAMES:
                yield name.lower(), data
