"""Ogg Vorbis, Opus and FLAC: pages of packets, the second of which holds the comments."""

import struct
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import groupby
from typing import NamedTuple

from tagger.tags.containers import flac, vorbis
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    Piece,
    Shape,
    Source,
    UnwritableFormatError,
    check_count,
    check_size,
    cut_short,
    damaged,
)
from tagger.tags.fields import TagEntry

CAPTURE = b"OggS\0"

_HEADER = struct.Struct("<5sBqIIIB")
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_FULL = 255  # The most bytes in a segment, and the most segments in a page.
_LONGEST_PAGE = _HEADER.size + _FULL + _FULL**2
_NO_PACKET_ENDS = -1
_SEARCH_BYTES = 4096
_LONGEST_SHAPE = 41
# How the first packet begins -> how the second does. In FLAC that is a block header.
_CODECS = {b"\x01vorbis": b"\x03vorbis", b"OpusHead": b"OpusTags", b"\x7fFLAC": b""}


class _Page(NamedTuple):
    start: int
    flags: int
    granule: int
    serial: int
    sequence: int
    lacing: bytes
    body: ByteSpan


class Ogg(Container):
    """An Ogg file. Only the comments' pages are rebuilt, in the same number if possible.

    The shape is the granule position of unfinished pages, then pairs of a number of segments
    and how many pages in a row have it.
    """

    dialect = vorbis.Comments()

    def __init__(self, source: Source, start: int) -> None:
        super().__init__(source)
        pages = self._walk(start)
        first, prefix = self._find_stream(pages)
        self._identity = first.body
        self._pages: list[_Page] = []
        self._between: list[ByteSpan] = []  # Pages of other streams among those of the comments.
        for page in pages:
            if page.serial == first.serial:
                if self._pages and page.sequence != self._pages[-1].sequence + 1:
                    raise damaged("list of comments")
                self._pages.append(page)
                check_count(len(self._pages))
                check_size(page.body.end - first.start)
                if page.lacing.strip(b"\xff"):
                    break
            elif self._pages:
                self._between.append(ByteSpan(page.start, page.body.end))
        else:
            raise cut_short()
        self._read_comments(prefix)

        runs = groupby(len(page.lacing) for page in self._pages)
        shape = [number for count, run in runs for number in (count, len(list(run)))]
        granule = 0 if self._pages[1:] and not self._pages[0].granule else _NO_PACKET_ENDS
        self.shape = (granule, *shape) if len(shape) < _LONGEST_SHAPE else ()

    def has_gaps(self) -> bool:
        return self.source.has_gap([ByteSpan(self._pages[-1].body.end, self.source.size)])

    def ends_early(self) -> bool:
        start = max(self._pages[-1].start, self.source.size - 2 * _LONGEST_PAGE)
        pages = list(self._walk(start))
        if not pages or not pages[-1].flags & _LAST:
            return True
        rest = self.source.peek(pages[-1].body.end, len(CAPTURE))  # Another stream may follow.
        return bool(rest) and CAPTURE.startswith(rest)

    def audio(self) -> Iterator[Piece]:
        yield self._identity
        yield self._following
        yield from (page.body for page in self._walk(self._pages[-1].body.end))

    def foreign(self) -> Iterator[Piece]:
        last = self._pages[-1]
        yield ByteSpan(0, self._pages[0].start)
        yield from self._between
        yield self._packet([]) + self._following_lacing
        yield struct.pack("<qB", last.granule, last.flags & _LAST)
        position = last.body.end
        for page, in_stream in self._later_pages():
            if position < page.start:
                yield ByteSpan(position, page.start)
            sequence = (page.sequence - last.sequence * in_stream) % 2**32
            yield struct.pack("<BqII", page.flags, page.granule, page.serial, sequence)
            yield page.lacing
            position = page.body.end
        yield ByteSpan(position, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        first, last = self._pages[0], self._pages[-1]
        packet = self._packet(entries or ())
        whole, remainder = divmod(len(packet), _FULL)
        lacing = b"\xff" * whole + bytes([remainder]) + self._following_lacing
        counts = self._counts_in(shape, len(lacing)) or self._spread(len(lacing))
        unfinished = 0 if (shape or self.shape)[:1] == (0,) else _NO_PACKET_ENDS
        segments, content = BytesIO(lacing), BytesIO(packet + self._following)

        for page in self._pages:
            self._intact(page)
        yield ByteSpan(0, first.start)
        yield from self._between
        for number, count in enumerate(counts):
            is_last = number == len(counts) - 1
            flags = (_CONTINUED if number else 0) | (last.flags & _LAST if is_last else 0)
            granule = last.granule if is_last else unfinished
            table = segments.read(count)
            header = _HEADER.pack(CAPTURE, flags, granule, first.serial, 0, 0, count)
            yield _numbered(header + table + content.read(sum(table)), first.sequence + number)

        position = last.body.end
        if added := len(counts) - len(self._pages):
            for page, in_stream in self._later_pages():
                if in_stream:
                    yield ByteSpan(position, page.start)
                    yield _numbered(self._intact(page), page.sequence + added)
                    position = page.body.end
        yield ByteSpan(position, self.source.size)

    def _intact(self, page: _Page) -> bytes:
        """Return a page after checking its checksum, so that a new checksum cannot hide damage."""
        data = self.source.read(page.start, page.body.end)
        if _numbered(data, page.sequence) != data:
            raise damaged("Ogg page")
        return data

    def _find_stream(self, pages: Iterator[_Page]) -> tuple[_Page, bytes]:
        for page in pages:
            if not page.flags & _FIRST:
                break
            for magic, prefix in _CODECS.items():
                if self.source.peek(page.body.start, len(magic)) == magic:
                    if len(page.lacing.lstrip(b"\xff")) != 1:
                        raise damaged("Ogg header")
                    return page, prefix
        raise UnwritableFormatError("it is an Ogg file without Vorbis, Opus or FLAC audio")

    def _read_comments(self, prefix: bytes) -> None:
        data = b"".join(self.source.read(*page.body) for page in self._pages)
        self._following_lacing = self._pages[-1].lacing.lstrip(b"\xff")[1:]
        end = len(data) - sum(self._following_lacing)
        self._following = data[end:]
        is_block = not prefix and end >= 4 and data[0] & ~flac.LAST_BLOCK == flac.COMMENT_BLOCK
        if not is_block and not (prefix and data.startswith(prefix)):
            raise damaged("list of comments")
        self._prefix = prefix or data[:4]
        self._is_flac = is_block
        self._tag = vorbis.VorbisTag.parse(data[len(self._prefix) : end])
        self.stored = list(self._tag.entries)

    def _packet(self, entries: Sequence[TagEntry]) -> bytes:
        body = self._tag.render(entries)
        return flac.block(self._prefix[0], body) if self._is_flac else self._prefix + body

    def _counts_in(self, shape: Shape, total: int) -> list[int]:
        """Return the segments on each page as ``shape`` has them, if that fits ``total``."""
        runs = list(zip(shape[1::2], shape[2::2], strict=False))
        if not all(0 < count <= _FULL and times > 0 for count, times in runs):
            return []
        if sum(count * times for count, times in runs) != total:
            return []
        counts = [count for count, times in runs for _ in range(times)]
        return counts if counts[-1] > len(self._following_lacing) else []

    def _spread(self, total: int) -> list[int]:
        """Spread segments over the existing pages, from the last. Add or drop pages if needed."""
        old = [len(page.lacing) for page in self._pages]
        change = total - sum(old)
        counts: list[int] = []
        while old or change:
            count = old.pop() if old else 0
            fewest = 0 if counts else len(self._following_lacing) + 1
            counts.append(min(max(count + change, fewest), _FULL))
            change -= counts[-1] - count
        return [count for count in reversed(counts) if count]

    def _later_pages(self) -> Iterator[tuple[_Page, bool]]:
        """Yield the pages after the comments, and whether each belongs to our stream."""
        serial, ended = self._pages[0].serial, False
        for page in self._walk(self._pages[-1].body.end):
            ended |= page.serial == serial and bool(page.flags & _FIRST)
            yield page, page.serial == serial and not ended

    def _walk(self, start: int) -> Iterator[_Page]:
        """Yield the whole pages from ``start`` on, skipping whatever lies between them."""
        while start + _HEADER.size <= self.source.size:
            data = self.source.peek(start, _HEADER.size + _FULL)
            if not data.startswith(CAPTURE) or len(data) < _HEADER.size:
                offset = self.source.peek(start + 1, _SEARCH_BYTES + len(CAPTURE)).find(CAPTURE)
                start += 1 + (offset if offset >= 0 else _SEARCH_BYTES)
                continue
            _, flags, granule, serial, sequence, _, count = _HEADER.unpack_from(data)
            lacing = data[_HEADER.size : _HEADER.size + count]
            middle = start + _HEADER.size + count
            end = middle + sum(lacing)
            if end > self.source.size:
                return
            yield _Page(start, flags, granule, serial, sequence, lacing, ByteSpan(middle, end))
            start = end


def _numbered(data: bytes, sequence: int) -> bytes:
    """Return a page with that sequence number and the checksum to match."""
    from mutagen.ogg import OggPage

    page = OggPage(BytesIO(data))
    page.sequence = sequence % 2**32
    return bytes(page.write())
