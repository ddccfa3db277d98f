"""FLAC: metadata blocks, then frames."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from tagger.tags.containers import id3, vorbis
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    Piece,
    Shape,
    Source,
    check_count,
    check_size,
    cut_short,
    damaged,
)
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.trailers import Trailers
from tagger.tags.fields import Field, TagEntry

COMMENT_BLOCK = 4
LAST_BLOCK = 0x80

_STREAM_INFO_BLOCK = 0
_FORBIDDEN_BLOCK = 127  # What the start of the audio looks like.
_LARGEST_BLOCK = (1 << 24) - 1
_LAST_FRAME_REACH = 1 << 17
_SYNC = re.compile(rb"\xff[\xf8\xf9]")
_LONGEST_HEADER = 16
_HEADERS_TRIED = 3  # Audio can look like a header, checksum and all.


class _Metadata(NamedTuple):
    kind: int
    start: int
    end: int


def block(first_byte: int, body: bytes) -> bytes:
    """Return a metadata block with its header."""
    check_size(len(body), _LARGEST_BLOCK)
    return bytes([first_byte]) + len(body).to_bytes(3) + body


class Flac(Container):
    """Of several comment blocks, the first is edited. An ID3 tag in front stays as it is."""

    dialect = vorbis.Comments()

    def __init__(self, source: Source, start: int, id3_tag: ByteSpan | None) -> None:
        super().__init__(source)
        self._id3_tag = id3_tag
        self._blocks = list(self._walk(start + 4))
        if self._blocks[0].kind != _STREAM_INFO_BLOCK:
            raise damaged("FLAC header")
        self._trailers = Trailers(source, self._blocks[-1].end)
        self._block = next((b for b in self._blocks if b.kind == COMMENT_BLOCK), None)
        self._tag = vorbis.VorbisTag()
        if self._block:
            self._tag = vorbis.VorbisTag.parse(source.read(self._block.start + 4, self._block.end))
            self.stored = list(self._tag.entries)

    def older_fields(self, *, lenient: bool = True) -> Mapping[Field, Text]:
        return self._trailers.texts(lenient) | id3.texts(self.source, self._id3_tag)

    def is_bare(self) -> bool:
        return self._tag.render([]) == vorbis.VorbisTag().render([])

    def ends_early(self) -> bool:
        start = max(self._blocks[-1].end, self._trailers.start - _LAST_FRAME_REACH)
        tail = self.source.read(start, self._trailers.start)
        has_trailer = self._trailers.start < self.source.size
        return self._lacks_last_frame(tail) or (not has_trailer and _stops_in_a_frame(tail))

    def _lacks_last_frame(self, tail: bytes) -> bool:
        """Look for the header of the last frame, whose number follows from the stream's length."""
        info = self.source.peek(self._blocks[0].start + 4, 18)
        frame_samples, samples = int.from_bytes(info[2:4]), int.from_bytes(info[13:]) % 2**36
        if not (frame_samples and samples) or info[:2] != info[2:4]:
            return False
        last = (samples - 1) // frame_samples
        if last > sys.maxunicode:
            return False
        number = chr(last).encode(errors="surrogatepass")  # FLAC counts in UTF-8.
        return not re.search(rb"(?s)\xff\xf8.." + re.escape(number), tail)

    def audio(self) -> Iterator[Piece]:
        yield ByteSpan(self._blocks[-1].end, self._trailers.start)

    def foreign(self) -> Iterator[Piece]:
        yield ByteSpan(0, self._blocks[0].start)
        yield self._tag.render([])
        for other in self._blocks:
            if other is not self._block:
                yield bytes([other.kind])
                yield ByteSpan(other.start + 1, other.end)
        yield ByteSpan(self._trailers.start, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        blocks: list[_Metadata | None] = [None if b is self._block else b for b in self._blocks]
        if self._block is None:
            blocks.insert(1, None)
        if entries is None:
            blocks.remove(None)
        yield ByteSpan(0, self._blocks[0].start)
        for number, other in enumerate(blocks, 1):
            flag = LAST_BLOCK if number == len(blocks) else 0
            if other is None:
                yield block(COMMENT_BLOCK | flag, self._tag.render(entries or ()))
            else:
                yield bytes([other.kind | flag])
                yield ByteSpan(other.start + 1, other.end)
        yield ByteSpan(self._blocks[-1].end, self.source.size)

    def _walk(self, start: int) -> Iterator[_Metadata]:
        count = 0
        while True:
            header = self.source.read(start, start + 4)
            if header[0] & ~LAST_BLOCK == _FORBIDDEN_BLOCK:
                raise damaged("FLAC header")
            end = start + 4 + int.from_bytes(header[1:])
            if end > self.source.size:
                raise cut_short()
            yield _Metadata(header[0] & ~LAST_BLOCK, start, end)
            if header[0] & LAST_BLOCK:
                return
            check_count(count := count + 1)
            start = end


def _stops_in_a_frame(tail: bytes) -> bool:
    """Tell whether the last frame lacks the checksum that would end it (RFC 9639, 9.3)."""
    syncs = reversed([match.start() for match in _SYNC.finditer(tail)])
    headers = (start for start in syncs if _is_header(tail[start : start + _LONGEST_HEADER]))
    starts = list(islice(headers, _HEADERS_TRIED))
    return bool(starts) and all(_crc(tail[start:], 0x8005, 16) for start in starts)


def _is_header(data: bytes) -> bool:
    if len(data) < 6:
        return False
    number_bytes = max(1, 8 - (data[4] ^ 0xFF).bit_length())
    extra_bytes = {6: 1, 7: 2}.get(data[2] >> 4, 0) + {12: 1, 13: 2, 14: 2}.get(data[2] & 15, 0)
    size = 5 + number_bytes + extra_bytes
    return size <= len(data) and not _crc(data[:size], 0x07, 8)


def _crc(data: bytes, polynomial: int, bits: int) -> int:
    """Return a CRC. It is 0 for data that end with their own correct CRC."""
    table, shift, mask, crc = _crc_table(polynomial, bits), bits - 8, (1 << bits) - 1, 0
    for byte in data:
        crc = table[crc >> shift ^ byte] ^ (crc << 8 & mask)
    return crc


@cache
def _crc_table(polynomial: int, bits: int) -> list[int]:
    table = [byte << bits - 8 for byte in range(256)]
    for _ in range(8):
        table = [crc << 1 ^ (polynomial | 1 << bits if crc >> bits - 1 else 0) for crc in table]
    return table
