"""ID3v2 tags. A tag keeps its version and its quirks, except that 2.2 becomes 2.3."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from tagger.system.signatures import ID3_HEADER
from tagger.tags.containers import id3v22
from tagger.tags.containers.base import (
    ByteSpan,
    FormatError,
    Shape,
    Source,
    UnwritableFormatError,
    check_size,
    damaged,
)
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.frames import FRAME_NAME, Frames, from_syncsafe, syncsafe
from tagger.tags.fields import Field, TagEntry

HEADER_BYTES = 10

_UNSYNCHRONISED, _EXTENDED, _HAS_FOOTER = 0x80, 0x40, 0x10
_EMPTY_FRAME_BYTES = 10
_PADDING = bytes(4)  # More zeros than end any text.
_PLAIN_FRAMES = Frames()
_NOT_CARRIED_OVER = (Field.GROUPING, Field.OTHER_COMMENT, Field.OTHER_GROUPING)


def tag_end(source: Source, start: int) -> int | None:
    """Return where the tag at ``start`` ends, or None if there is none."""
    header = source.peek(start, HEADER_BYTES)
    if not ID3_HEADER.match(header):
        return None
    end = start + HEADER_BYTES + from_syncsafe(header[6:])
    has_footer = header[5] & _HAS_FOOTER and source.peek(end, 3) == b"3DI"
    return end + HEADER_BYTES if has_footer else end


def texts(source: Source, span: ByteSpan | None) -> dict[Field, Text]:
    """Return the fields of a tag that we do not edit. It may be cut short."""
    try:
        tag = Id3Tag.read(source, *span) if span and span.start < span.end else Id3Tag()
    except FormatError:
        return {}
    frames = tag.dialect.walk(b"".join(entry.raw for entry in tag.entries))
    meanings = map(tag.dialect.meaning, frames)
    return {field: text for field, text in meanings if field and field not in _NOT_CARRIED_OVER}


def _is_better(frames: Sequence[TagEntry], rest: bytes, standard: Sequence[TagEntry]) -> bool:
    """Whether a tag parses better with iTunes' frame sizes than with the ``standard`` ones.

    With iTunes' sizes, a long last frame can wrongly take in junk after it. It then ends in
    padding.
    """
    if len(frames) != len(standard) or not frames:
        return len(frames) > len(standard)
    return not rest.strip(b"\0") and not frames[-1].raw.endswith(_PADDING)


@dataclass(frozen=True, slots=True)
class Id3Tag:
    """One tag. The default is the empty ID3v2.3 tag that we give to files without one."""

    dialect: Frames = _PLAIN_FRAMES
    header: bytes = b"ID3\3\0\0"
    """The header's bytes before the size."""
    extended: bytes = b""
    entries: Sequence[TagEntry] = ()
    rest: bytes = b""
    """Padding, or whatever follows the last frame that makes sense."""
    has_footer: bool = False
    shape: Shape = ()
    """The CRC-32 of the tag if the file has it in version 2.2."""

    @classmethod
    def read(cls, source: Source, start: int, end: int) -> Self:
        """Parse the tag that lies between ``start`` and `tag_end`."""
        data = source.read(start, end)
        version, flags = data[3], data[5]
        body = data[HEADER_BYTES : HEADER_BYTES + from_syncsafe(data[6:HEADER_BYTES])]
        dialect = Frames(version, bool(flags & _UNSYNCHRONISED))
        if version == 2:
            return cls._upgraded(data, body, dialect)
        first = 0
        if flags & _EXTENDED and not FRAME_NAME.fullmatch(body[:4]):
            size = from_syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4])
            _, first = dialect.take(body, 0, size)
            if not 6 <= first <= len(body):
                raise damaged("ID3 header")
        entries, rest = dialect.split(body[first:])
        itunes = replace(dialect, itunes_sizes=True)
        if version == 4 and (source.dialect == itunes or rest.strip(b"\0")):
            more, less = itunes.split(body[first:])
            is_known = source.dialect in (dialect, itunes)
            if source.dialect == itunes if is_known else _is_better(more, less, entries):
                dialect, entries, rest = itunes, more, less
        has_footer = len(data) > HEADER_BYTES + len(body)
        return cls(dialect, data[:6], body[:first], entries, rest, has_footer)

    @classmethod
    def _upgraded(cls, data: bytes, body: bytes, old: Frames) -> Self:
        if data[5] & ~_UNSYNCHRONISED:
            cause, remedy = "its ID3v2.2 tag is compressed", "save it again in a tag editor"
            raise UnwritableFormatError(cause, remedy)
        new = replace(old, version=3)
        frames = list(old.walk(body))
        packed = (new.pack(*id3v22.upgraded(frame.name, frame.body)) for frame in frames)
        entries, _ = new.split(b"".join(packed))
        rest = body[sum(len(frame.raw) for frame in frames) :]
        return cls(new, b"ID3\3" + data[4:6], b"", entries, rest, shape=(zlib.crc32(data),))

    @property
    def irregular(self) -> bool:
        """Whether some readers may give up before the last frame."""
        return (
            bool(self.rest.strip(b"\0"))
            or self.dialect.itunes_sizes
            or (self.dialect.unsynchronised and self.dialect.version < 4)
            or any(
                len(e.raw) == _EMPTY_FRAME_BYTES or not e.raw[:4].isalnum() for e in self.entries
            )
        )

    @property
    def is_bare(self) -> bool:
        """Whether, apart from its frames, it is the tag that we would create."""
        return self.render([]) == Id3Tag().render([])

    def render(self, entries: Sequence[TagEntry], shape: Shape = ()) -> bytes:
        """Return the tag with other frames. Its padding stays, so that this can be undone.

        It goes back to version 2.2 only if that gives exactly the tag that ``shape`` describes.
        """
        frames = b"".join(entry.raw for entry in entries)
        if shape:
            old = replace(self.dialect, version=2)
            parts = (id3v22.downgraded(f.name, f.body) for f in self.dialect.walk(frames))
            content = b"".join([*(old.pack(*part) for part in parts), self.rest])
            tag = b"ID3\2" + self.header[4:] + syncsafe(len(content)) + content
            if shape == (zlib.crc32(tag),):
                return tag
        extended = self._extended_header(frames)
        size = len(extended) + len(frames) + len(self.rest)
        check_size(size + 2 * HEADER_BYTES)
        header = self.header + syncsafe(size)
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
                checksum = syncsafe(zlib.crc32(frames + self.rest), 5)
                return old[:start] + checksum + old[start + 5 :]
        return self.extended
