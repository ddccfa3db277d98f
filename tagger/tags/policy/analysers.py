"""The traces that other programs' analysers leave in a tag.

A trace is data that only an analysis computes. Cues, grids, tempos, gains and play counts are not
traces, because a DJ can change them by hand.
"""

import json
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from tagger.keys import Key
from tagger.tags.containers.base import Dialect
from tagger.tags.fields import TagEntry
from tagger.tags.serato import from_base64, unwrapped

MIXED_IN_KEY = "Mixed In Key"

_SERATO_OVERVIEW_BYTES = 3842
_TRAKTOR_CHUNK = struct.Struct("<4sII")
_TRAKTOR_RESULTS = (b"AUID", b"TRN3", b"PKDB", b"PCDB")  # Audio print, transients, peak, loudness.
_LONGEST_JSON = 1024


class Trace(NamedTuple):
    """One result of another program's analysis."""

    program: str
    mark: str
    """A checksum of the result, the same however the tag encodes it."""
    key: Key | None = None
    """The key that the program found, where it says so."""


def traces(dialect: Dialect, entries: Iterable[TagEntry]) -> list[Trace]:
    """Return the traces among a tag's entries."""
    found: list[Trace] = []
    for entry in entries:
        for name, data in dialect.named_data(entry.raw):
            if reader := _READERS.get(name.lower()):
                found += reader(data)
    return found


def _trace(program: str, result: bytes, key: Key | None = None) -> Trace:
    return Trace(program, f"{zlib.crc32(result, zlib.crc32(program.encode())):08x}", key)


def _serato(result: Callable[[bytes], bytes]) -> Callable[[bytes], Iterator[Trace]]:
    """Outside ID3, Serato wraps its data in base64, with stray bytes that ``result`` cuts off."""

    def read(data: bytes) -> Iterator[Trace]:
        yield _trace("Serato", result(unwrapped(data)))

    return read


def _traktor(data: bytes) -> Iterator[Trace]:
    """Walk a tree of chunks, each a reversed name, a length and a number of children."""
    if not (data.startswith(b"DMRT") and b"ATAD" in data):
        # Packed together with the cues, so we can only tell that it exists.
        yield _trace("Traktor", b"")
        return
    start = 0
    while (middle := start + _TRAKTOR_CHUNK.size) <= len(data):
        name, length, children = _TRAKTOR_CHUNK.unpack_from(data, start)
        start = middle if children else middle + length
        if name[::-1] in _TRAKTOR_RESULTS:
            yield _trace("Traktor", data[middle:start])


def _mixed_in_key(data: bytes) -> Iterator[Trace]:
    """Read JSON in base64. Other programs keep a plain key under the same name."""
    data = data[:_LONGEST_JSON]
    try:
        members = json.loads(data if data.startswith(b"{") else from_base64(data))
        key = Key.parse(members["key"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return
    yield _trace(MIXED_IN_KEY, ascii((str(key), members.get("algorithm"))).encode(), key)


_READERS = {
    name: reader
    for reader, names in (
        (
            _serato(lambda data: data[:2]),
            (b"serato analysis", b"serato_analysis", b"com.serato.dj:analysisversion"),
        ),
        (_serato(lambda data: data), (b"serato_analysis_ver",)),
        (
            _serato(lambda data: data[:_SERATO_OVERVIEW_BYTES]),
            (b"serato overview", b"serato_overview", b"com.serato.dj:overview"),
        ),
        (
            # The measured gain stands between the tempo and the gain that the DJ sets.
            _serato(lambda data: b"".join(data.split(b"\0")[1:2])),
            (b"serato autotags", b"serato_autogain", b"com.serato.dj:autgain"),
        ),
        (_traktor, (b"traktor4", b"nitr")),
        (_mixed_in_key, (b"key", b"com.mixedinkey.mixedinkey:key", b"com.apple.itunes:key")),
    )
    for name in names
}
