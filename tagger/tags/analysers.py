"""The traces that other programs' analysers leave in a tag.

Only what an analysis computes is a trace. Cues, grids, tempos, gains and play counts are not,
because a DJ changes those by hand.
"""

import json
import re
import struct
import zlib
from base64 import b64decode
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from tagger.keys import Key
from tagger.tags.containers import boxes
from tagger.tags.containers.base import Dialect
from tagger.tags.containers.frames import Frames
from tagger.tags.fields import Entry

_SERATO_ENVELOPE = b"application/octet-stream\0\0"
_SERATO_OVERVIEW_BYTES = 3842
_TRAKTOR_CHUNK = struct.Struct("<4sII")
_TRAKTOR_RESULTS = (b"AUID", b"TRN3", b"PKDB", b"PCDB")  # Audio print, transients, peak, loudness.
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/]")
_UTF16_STRING = re.compile(rb"((?:..)*?)\0\0", re.DOTALL)
_LONGEST_JSON = 1024


class Trace(NamedTuple):
    """One result of another program's analysis."""

    program: str
    mark: str
    """A checksum of the result, the same however the tag encodes it."""
    key: Key | None = None
    """The key that the program found, where it says so."""


def traces(dialect: Dialect, entries: Iterable[Entry]) -> list[Trace]:
    """Return the traces among a tag's entries."""
    found: list[Trace] = []
    for entry in entries:
        for name, data in _named_data(dialect, entry):
            if reader := _READERS.get(name.lower()):
                found += reader(data)
    return found


def _trace(program: str, result: bytes, key: Key | None = None) -> Trace:
    return Trace(program, f"{zlib.crc32(result, zlib.crc32(program.encode())):08x}", key)


def _serato(result: Callable[[bytes], bytes]) -> Callable[[bytes], Iterator[Trace]]:
    """Outside ID3, Serato wraps its data in base64, with stray bytes that ``result`` cuts off."""

    def read(data: bytes) -> Iterator[Trace]:
        if (decoded := _from_base64(data)).startswith(_SERATO_ENVELOPE):
            data = decoded.removeprefix(_SERATO_ENVELOPE).partition(b"\0")[2]
        yield _trace("Serato", result(data))

    return read


def _traktor(data: bytes) -> Iterator[Trace]:
    """Walk a tree of chunks, each a reversed name, a length and a number of children."""
    if not (data.startswith(b"DMRT") and b"ATAD" in data):
        yield _trace("Traktor", b"")  # Packed as text, cues and all: only its arrival tells.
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
        members = json.loads(data if data.startswith(b"{") else _from_base64(data))
        key = Key.parse(members["key"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return
    yield _trace("Mixed In Key", ascii((str(key), members.get("algorithm"))).encode(), key)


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


def _named_data(dialect: Dialect, entry: Entry) -> Iterator[tuple[bytes, bytes]]:
    """Yield the name and content of an entry, if it is of a kind that programs keep data in."""
    if isinstance(dialect, Frames):
        for frame in dialect.walk(entry.raw) if entry.raw[:4] in (b"GEOB", b"PRIV") else ():
            body = dialect._content(frame.format_flags, frame.body)
            yield _object(body) if frame.name == b"GEOB" else _string(body, wide=False)
    elif isinstance(dialect, boxes.Items):
        children = boxes.children(entry.raw, 8, len(entry.raw))
        if entry.raw[4:8] == b"----":
            parts = {box.name: entry.raw[box.middle + 4 : box.end] for box in children}
            mean, name, data = (parts.get(part, b"") for part in (b"mean", b"name", b"data"))
            yield mean + b":" + name, data[4:]
        elif entry.raw[4:8] == b"NITR":
            yield b"NITR", entry.raw[max(entry.raw.find(b"DMRT"), 0) :]
    else:
        name, _, data = entry.raw[4:].partition(b"=")
        yield name, data


def _object(body: bytes) -> tuple[bytes, bytes]:
    """Split a GEOB frame: an encoding, a MIME type, a file name, a description and the data."""
    wide = body[:1] in (b"\1", b"\2")
    _, rest = _string(body[1:], wide=False)
    _, rest = _string(rest, wide=wide)
    return _string(rest, wide=wide)


def _string(data: bytes, *, wide: bool) -> tuple[bytes, bytes]:
    """Return the ASCII text at the start of ``data``, and what follows its terminator."""
    if not wide:
        text, _, rest = data.partition(b"\0")
        return text, rest
    match = _UTF16_STRING.match(data, 0, 1024)
    return (match[1].translate(None, b"\0\xfe\xff"), data[match.end() :]) if match else (b"", b"")


def _from_base64(data: bytes) -> bytes:
    """Decode base64 that has line breaks, no padding or a letter too many."""
    letters = _NOT_BASE64.sub(b"", data)
    return b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + b"==")
