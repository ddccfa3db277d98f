"""The frames of an ID3v2 tag, as raw entries."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tagger.tags.containers import codepages
from tagger.tags.containers.base import DESCRIPTIVE, EditableText, check_count
from tagger.tags.containers.codepages import Text
from tagger.tags.fields import Field, TagEntry

# Old taggers put three-letter names, padded, into later versions.
FRAME_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 \0]?")

_FALSE_SYNC = re.compile(rb"\xff(?=[\0\xe0-\xff]|\Z)")
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_LONGEST_INFLATED_TEXT = 1 << 16
_BYTE_ORDERS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}
_UTF16_STRING = re.compile(rb"((?:..)*?)\0\0", re.DOTALL)
# What stands before the text of a frame, by whether it has a description and is in UTF-16.
_HEADS = {
    (False, False): re.compile(rb"(?:\xef\xbb\xbf)?"),
    (False, True): re.compile(rb"(\xff\xfe|\xfe\xff)?"),
    (True, False): re.compile(rb"[^\0]*\0(?:\xef\xbb\xbf)?"),
    (True, True): re.compile(rb"(?s)(\xff\xfe|\xfe\xff)?(?:..)*?\0\0(\xff\xfe|\xfe\xff)?"),
}
_FIELDS = {field.value.id3: field for field in Field if field.value.id3}
_KNOWN_FRAMES = {name[:4] for name in _FIELDS}


def from_syncsafe(data: bytes) -> int:
    """Read a big-endian number with seven bits to the byte."""
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def syncsafe(number: int, width: int = 4) -> bytes:
    """The inverse of `from_syncsafe`."""
    return bytes(number >> 7 * place & 0x7F for place in reversed(range(width)))


class Frame(NamedTuple):
    """A frame's parts, and its bytes as they stand in the tag."""

    name: bytes
    format_flags: int
    body: bytes
    raw: bytes


@dataclass(frozen=True, slots=True)
class Frames:
    """The dialect of one ID3 tag. Version 2.2 frames can be split and packed, but not decoded."""

    version: int = 3
    unsynchronised: bool = False
    itunes_sizes: bool = False
    """Whether a tag of version 2.4 has the plain frame sizes of 2.3, as old iTunes wrote them."""

    @property
    def name(self) -> str:
        return f"id3v2.{self.version}"

    def split(self, data: bytes) -> tuple[list[TagEntry], bytes]:
        frames = list(self.walk(data))
        meanings = [self.meaning(frame) for frame in frames]
        parts = zip(frames, meanings, codepages.decode_together(meanings), strict=True)
        entries = [TagEntry(frame.raw, field, text) for frame, (field, _), text in parts]
        return entries, data[sum(len(entry.raw) for entry in entries) :]

    def render(self, field: Field, text: str) -> bytes:
        name, _, description = str(field.value.id3).partition(":")
        strings = [description, text] if description or field is Field.COMMENT else [text]
        try:
            encoding, body = b"\0", "\0".join(strings).encode("latin-1")
        except UnicodeEncodeError:
            encoding = b"\1"
            body = "\0".join(f"\ufeff{string}" for string in strings).encode("utf-16-le")
        return self.pack(name.encode(), encoding + b"eng" * (field is Field.COMMENT) + body)

    def editable_text(self, raw: bytes) -> EditableText | None:
        (frame,) = self.walk(raw)
        body = self._content(frame.format_flags, frame.body)
        may_be_cut = len(body) == _LONGEST_INFLATED_TEXT > len(frame.body)
        if not body or body[0] >= len(_ENCODINGS) or may_be_cut:
            return None
        wide, described = body[0] in (1, 2), frame.name in (b"COMM", b"TXXX")
        head = _HEADS[described, wide].match(body, 4 if frame.name == b"COMM" else 1)
        if head is None:
            return None
        codec = ("latin-1", "utf-16-le", "utf-16-be", "latin-1")[body[0]]
        for mark in filter(None, head.groups()):
            codec = _BYTE_ORDERS[mark]
        start = head.end()
        end = len(body) - (len(body) - start) % (1 + wide)

        def entry_with(text: str) -> bytes:
            data = text.encode(codec, "surrogatepass")
            return self.pack(frame.name, body[:start] + data + body[end:])

        return EditableText(body[start:end].decode(codec, "surrogatepass"), entry_with)

    def named_data(self, raw: bytes) -> Iterator[tuple[bytes, bytes]]:
        for frame in self.walk(raw) if raw[:4] in (b"GEOB", b"PRIV") else ():
            body = self._content(frame.format_flags, frame.body)
            yield _object(body) if frame.name == b"GEOB" else _string(body, wide=False)

    def named_values(self, raw: bytes) -> Iterator[tuple[str, str]]:
        """Yield the name and text of a free-form frame, or ``POPM`` and that frame's rating."""
        for frame in self.walk(raw) if raw[:4] in (b"POPM", b"TXXX") else ():
            body = self._content(frame.format_flags, frame.body)
            if frame.name == b"POPM":
                yield "POPM", str(int.from_bytes(body.partition(b"\0")[2][:1]))
            else:
                name, *strings = _strings(body)
                yield name, "".join(strings[:1])

    def render_data(self, name: bytes, data: bytes) -> bytes:
        return self.pack(b"GEOB", b"\0application/octet-stream\0\0" + name + b"\0" + data)

    def walk(self, data: bytes) -> Iterator[Frame]:
        """Yield the whole frames at the start of ``data``."""
        width, header_bytes = (3, 6) if self.version == 2 else (4, 10)
        start = count = 0
        while True:
            header, middle = self.take(data, start, header_bytes)
            name, size = header[:width], header[width : 2 * width]
            if middle > len(data) or not FRAME_NAME.fullmatch(name):
                return
            if self._has_syncsafe_sizes and not size.isascii():
                return
            length = from_syncsafe(size) if self._has_syncsafe_sizes else int.from_bytes(size)
            body, end = self.take(data, middle, length)
            if end > len(data):
                return
            yield Frame(name, header[-1], body, data[start:end])
            check_count(count := count + 1)
            start = end

    def pack(self, name: bytes, body: bytes) -> bytes:
        """Return the bytes of a new frame."""
        flags = b"" if self.version == 2 else b"\0\0"
        if self.version == 4 and self.unsynchronised:
            body, flags = _unsynchronise(body), b"\0\2"
        size = syncsafe(len(body)) if self._has_syncsafe_sizes else len(body).to_bytes(4)
        return self.escape(name + size[-len(name) :] + flags + body)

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

    @property
    def _has_syncsafe_sizes(self) -> bool:
        return self.version == 4 and not self.itunes_sizes

    def meaning(self, frame: Frame) -> tuple[Field | None, Text]:
        """Return a frame's field and text.

        Latin-1 stays bytes, as it is often another code page.
        """
        name = frame.name.decode()
        if name not in _KNOWN_FRAMES:
            return None, ""
        body = self._content(frame.format_flags, frame.body)
        strings = _strings(body[:1] + body[4:] if name == "COMM" else body)
        if name in ("TXXX", "COMM"):
            description, *strings = strings
            name += f":{description.upper()}" if description else ""
        field, text = _FIELDS.get(name), ", ".join(filter(None, strings))
        return field, text.encode("latin-1") if field in DESCRIPTIVE and body[:1] == b"\0" else text

    def _content(self, flags: int, body: bytes) -> bytes:
        """Return a frame's content, or nothing if it is encrypted or damaged."""
        if self.version == 3:
            compressed, encrypted, grouped = flags & 0x80, flags & 0x40, flags & 0x20
            has_length = compressed
        else:
            compressed, encrypted, grouped = flags & 0x08, flags & 0x04, flags & 0x40
            has_length = flags & 0x01
            body = _resynchronise(body) if flags & 0x02 or self.unsynchronised else body
        body = b"" if encrypted else body[4 * bool(has_length) + bool(grouped) :]
        if not compressed:
            return body
        try:
            return zlib.decompressobj().decompress(body, _LONGEST_INFLATED_TEXT)
        except zlib.error:
            return b""


def _unsynchronise(data: bytes) -> bytes:
    return _FALSE_SYNC.sub(b"\xff\0", data)


def _resynchronise(data: bytes) -> bytes:
    return data.replace(b"\xff\0", b"\xff")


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


def _strings(body: bytes) -> list[str]:
    """Decode the strings of a text frame; there is always at least one."""
    if not body or body[0] >= len(_ENCODINGS):
        return [""]
    encoding, data = _ENCODINGS[body[0]], body[1:]
    if encoding.startswith("utf-16"):
        data = data[: len(data) // 2 * 2]
    return [string.lstrip("\ufeff") for string in data.decode(encoding, "replace").split("\0")]
