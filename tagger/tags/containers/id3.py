"""ID3v2.2, 2.3 and 2.4 tags as lists of raw frames. A tag keeps its version and its quirks."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from tagger.tags.containers.base import FormatError, Source, check_count, check_size, damaged
from tagger.tags.fields import Entry, Field

HEADER_BYTES = 10
HEADER = re.compile(rb"ID3[\x02-\x04][^\xff].[\0-\x7f]{4}", re.DOTALL)

_UNSYNCHRONISED, _EXTENDED, _HAS_FOOTER = 0x80, 0x40, 0x10
# Old taggers put three-letter names, padded, into later versions.
_FRAME_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 \0]?")
_FALSE_SYNC = re.compile(rb"\xff(?=[\0\xe0-\xff]|\Z)")
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_LONGEST_INFLATED_TEXT = 1 << 16
_FIELDS = {name: field for field in Field for name in field.value[:2] if name}
_KNOWN_FRAMES = {name.partition(":")[0] for name in _FIELDS}


def from_syncsafe(data: bytes) -> int:
    """Read a big-endian number with seven bits to the byte."""
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def _syncsafe(number: int, width: int = 4) -> bytes:
    return bytes(number >> 7 * place & 0x7F for place in reversed(range(width)))


def tag_end(source: Source, start: int) -> int | None:
    """Return where the tag at ``start`` ends, or None if there is none."""
    header = source.peek(start, HEADER_BYTES)
    if not HEADER.match(header):
        return None
    end = start + HEADER_BYTES + from_syncsafe(header[6:])
    has_footer = header[5] & _HAS_FOOTER and source.peek(end, 3) == b"3DI"
    return end + HEADER_BYTES if has_footer else end


@dataclass(frozen=True, slots=True)
class Frames:
    """The dialect of one tag."""

    version: int = 3
    unsynchronised: bool = False
    plain_sizes: bool = True
    """False in version 2.4, unless it was written by an iTunes that got this wrong."""

    @property
    def name(self) -> str:
        quirks = "u" * self.unsynchronised + "i" * (self.version == 4 and self.plain_sizes)
        return f"id3v2.{self.version}{quirks}"

    def split(self, data: bytes) -> tuple[list[Entry], bytes]:
        width, header_bytes = (3, 6) if self.version == 2 else (4, 10)
        entries: list[Entry] = []
        start = 0
        while True:
            header, middle = self.take(data, start, header_bytes)
            if middle > len(data) or not _FRAME_NAME.fullmatch(header[:width]):
                break
            size = header[width : 2 * width]
            if not self.plain_sizes and not size.isascii():
                break
            count = int.from_bytes(size) if self.plain_sizes else from_syncsafe(size)
            body, end = self.take(data, middle, count)
            if end > len(data):
                break
            meaning = self._meaning(header[:width].decode(), header[-1], body)
            entries.append(Entry(data[start:end], *meaning))
            check_count(len(entries))
            start = end
        return entries, data[start:]

    def render(self, field: Field, text: str) -> bytes:
        name, _, description = str(field.value[self.version == 2]).partition(":")
        strings = [description, text] if description or field is Field.COMMENT else [text]
        if max(text, default="") <= "\xff":
            encoding, body = b"\0", "\0".join(strings).encode("latin-1")
        else:
            encoding = b"\1"
            body = "\0".join(f"\ufeff{string}" for string in strings).encode("utf-16-le")
        body = encoding + b"eng" * (field is Field.COMMENT) + body
        size = len(body).to_bytes(len(name)) if self.plain_sizes else _syncsafe(len(body))
        if self.version == 4:
            if self.unsynchronised and (escaped := _unsynchronise(body)) != body:
                return name.encode() + _syncsafe(len(escaped)) + b"\0\2" + escaped
            return name.encode() + size + b"\0\0" + body
        return self.escape(name.encode() + size + b"\0\0" * (self.version == 3) + body)

    def take(self, data: bytes, start: int, count: int) -> tuple[bytes, int]:
        """Return ``count`` bytes with the tag's unsynchronisation undone, and where they end."""
        end = start + count
        if self.unsynchronised and self.version < 4:
            counted = start
            while counted < min(end, len(data)):
                counted, end = end, end + data.count(b"\xff\0", counted, end + 1)
        return self.unescape(data[start:end]), end

    def escape(self, data: bytes) -> bytes:
        """Apply the unsynchronisation that covers a whole tag before version 2.4."""
        return _unsynchronise(data) if self.unsynchronised and self.version < 4 else data

    def unescape(self, data: bytes) -> bytes:
        """Undo `escape`."""
        return _resynchronise(data) if self.unsynchronised and self.version < 4 else data

    def _meaning(self, name: str, flags: int, body: bytes) -> tuple[Field | None, str]:
        if name not in _KNOWN_FRAMES or (len(name) == 3) != (self.version == 2):
            return None, ""
        body = self._unpacked(flags, body)
        strings = _strings(body[:1] + body[4:] if name == "COMM" else body)
        if name in ("TXXX", "TXX", "COMM"):
            description, *strings = strings
            name += f":{description.upper()}" if description else ""
        return _FIELDS.get(name), ", ".join(filter(None, strings))

    def _unpacked(self, flags: int, body: bytes) -> bytes:
        """Return a frame's content, or nothing if it is encrypted or damaged."""
        if self.version == 2:
            return body
        if self.version == 3:
            compressed, encrypted = flags & 0x80, flags & 0x40
            body = body[4 * bool(compressed) + bool(flags & 0x20) :]
        else:
            compressed, encrypted = flags & 0x08, flags & 0x04
            body = _resynchronise(body) if flags & 0x02 or self.unsynchronised else body
            body = body[4 * (flags & 0x01) + bool(flags & 0x40) :]
        if encrypted:
            return b""
        try:
            return (
                zlib.decompressobj().decompress(body, _LONGEST_INFLATED_TEXT)
                if compressed
                else body
            )
        except zlib.error:
            return b""


@dataclass(frozen=True, slots=True)
class Tag:
    """One tag. The default is the empty ID3v2.3 tag that we give to files without one."""

    dialect: Frames = Frames()
    header: bytes = b"ID3\3\0\0"
    """Up to the size."""
    extended: bytes = b""
    entries: Sequence[Entry] = ()
    rest: bytes = b""
    """Padding, or whatever follows the last frame that makes sense."""
    has_footer: bool = False

    @classmethod
    def read(cls, source: Source, start: int, end: int) -> Self:
        """Parse the tag that lies between ``start`` and `tag_end`."""
        data = source.read(start, end)
        version, flags = data[3], data[5]
        if version == 2 and flags & _EXTENDED:
            raise FormatError("its ID3v2.2 tag is compressed", "save it again in a tag editor")
        body = data[HEADER_BYTES : HEADER_BYTES + from_syncsafe(data[6:HEADER_BYTES])]
        dialect = Frames(version, bool(flags & _UNSYNCHRONISED), plain_sizes=version < 4)
        first = 0
        if flags & _EXTENDED and not _FRAME_NAME.fullmatch(body[:4]):
            size = from_syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4])
            _, first = dialect.take(body, 0, size)
            if not 6 <= first <= len(body):
                raise damaged("ID3 header")
        entries, rest = dialect.split(body[first:])
        if version == 4 and rest.strip(b"\0"):
            itunes = replace(dialect, plain_sizes=True)
            more, less = itunes.split(body[first:])
            if (len(more), not less.strip(b"\0")) > (len(entries), False):
                dialect, entries, rest = itunes, more, less
        has_footer = len(data) > HEADER_BYTES + len(body)
        return cls(dialect, data[:6], body[:first], entries, rest, has_footer)

    @property
    def irregular(self) -> bool:
        """Whether some readers may give up before the last frame."""
        return bool(self.rest.strip(b"\0")) or self.dialect.name.endswith("i")

    @property
    def is_bare(self) -> bool:
        """Whether it is, but for its frames, the tag that we would create."""
        return self.render([]) == Tag().render([])

    def render(self, entries: Sequence[Entry]) -> bytes:
        """Return the tag with other frames. Its padding stays, so that this can be undone."""
        frames = b"".join(entry.raw for entry in entries)
        extended = self._extended_header(frames)
        size = len(extended) + len(frames) + len(self.rest)
        check_size(size + 2 * HEADER_BYTES)
        header = self.header + _syncsafe(size)
        footer = b"3DI" + header[3:] if self.has_footer else b""
        return b"".join([header, extended, frames, self.rest, footer])

    def _extended_header(self, frames: bytes) -> bytes:
        """Bring the optional checksum up to date."""
        old = self.dialect.unescape(self.extended)
        if self.dialect.version == 3 and len(old) >= 14 and old[4] & 0x80:
            checksum = zlib.crc32(self.dialect.unescape(frames)).to_bytes(4)
            return self.dialect.escape(old[:10] + checksum + old[14:])
        if self.dialect.version == 4 and len(old) >= 12 and old[5] & 0x20:
            start = 7 + bool(old[5] & 0x40)
            if start + 5 <= len(old):
                checksum = _syncsafe(zlib.crc32(frames + self.rest), 5)
                return old[:start] + checksum + old[start + 5 :]
        return self.extended


def _unsynchronise(data: bytes) -> bytes:
    return _FALSE_SYNC.sub(b"\xff\0", data)


def _resynchronise(data: bytes) -> bytes:
    return data.replace(b"\xff\0", b"\xff")


def _strings(body: bytes) -> list[str]:
    """Decode the strings of a text frame; there is always at least one."""
    if not body or body[0] >= len(_ENCODINGS):
        return [""]
    encoding, data = _ENCODINGS[body[0]], body[1:]
    if encoding.startswith("utf-16"):
        data = data[: len(data) // 2 * 2]
    return [string.lstrip("\ufeff") for string in data.decode(encoding, "replace").split("\0")]
