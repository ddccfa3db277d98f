"""WAV and AIFF: a list of chunks, one of which holds an ID3v2 tag."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from tagger.tags.containers import id3
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    FormatError,
    Piece,
    Shape,
    Source,
    UnwritableFormatError,
    check_count,
    cut_short,
    damaged,
    too_long,
)
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.trailers import Trailers
from tagger.tags.fields import OURS, Field, TagEntry


class _Flavour(NamedTuple):
    name: str
    order: Literal["little", "big"]
    format_chunk: bytes
    audio_chunk: bytes
    tag_chunk: bytes


_FLAVOURS = {
    b"RIFF": _Flavour("WAV", "little", b"fmt ", b"data", b"id3 "),
    b"FORM": _Flavour("AIFF", "big", b"COMM", b"SSND", b"ID3 "),
}
_TEXT_CHUNKS = {
    b"INAM": Field.TITLE,
    b"IART": Field.ARTIST,
    b"IPRD": Field.ALBUM,
    b"ICRD": Field.YEAR,
    b"IPRT": Field.TRACK,
    b"ITRK": Field.TRACK,
    b"IGNR": Field.GENRE,
    b"ICMT": Field.COMMENT,
    b"IBPM": Field.BPM,
    b"NAME": Field.TITLE,
    b"AUTH": Field.ARTIST,
    b"ANNO": Field.COMMENT,
}
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_UNKNOWN_SIZE = 0xFFFFFFFF
# What programs write in place of the audio's size when they cannot go back to fill it in.
_STREAMED_SIZES = (range(0x7EFF0000, 0x7F000100), range(0x7FFF0000, 0x80000100))
_SMALL_ERROR_BYTES = 1024  # An error this small in the audio's size is tolerated.
_SLIGHT_LOSS = 0.1  # A file that lacks a larger share is never written.


class _Chunk(NamedTuple):
    name: bytes
    start: int
    body: ByteSpan
    end: int
    """After the pad byte, if there is one."""
    regular: bool
    """Whether every reader can find the next chunk: the size is right, and padded if odd."""


class Iff(Container):
    """A WAV or AIFF file. We repair nothing, and put a new tag before any chunk that would hide it.

    The shape holds whether the tag's chunk lacks its pad byte, whether it is all zeros, and then
    the shape of the ID3 tag.
    """

    tags_follow_audio = True

    def __init__(self, source: Source, start: int, id3_tag: ByteSpan | None) -> None:
        super().__init__(source)
        self._tag_in_front = id3_tag
        header = source.read(start, start + 12)
        self._start = start
        self._flavour = _FLAVOURS[header[:4]]
        self._outer_size = int.from_bytes(header[4:8], self._flavour.order)
        self._is_cut_short = False
        self._missing_bytes = 0
        self._is_streamed = False
        self._cut_tag: ByteSpan | None = None
        self._chunks = list(self._walk(start + 12, source.size))
        if not {self._flavour.format_chunk, self._flavour.audio_chunk} <= {
            chunk.name for chunk in self._chunks
        }:
            raise FormatError("it is cut short or has no audio chunk")

        self._chunk = next((c for c in self._chunks if c.name.lower() == b"id3 "), None)
        self._tag, self._slack = id3.Id3Tag(), ByteSpan(0, 0)
        if self._chunk:
            self._read_tag(self._chunk)
            self._span = ByteSpan(self._chunk.start, self._chunk.end)
        else:
            self._span = ByteSpan(place := self._place_for_tag(), place)
        self.dialect = self._tag.dialect
        self.prepend = self._tag.irregular
        self.unwritable = self._why_unwritable()

    def older_fields(self, *, lenient: bool = True) -> Mapping[Field, Text]:
        chunks = list(self._chunks)
        for chunk in self._chunks:
            if chunk.name == b"LIST" and self.source.peek(chunk.body.start, 4) == b"INFO":
                chunks += self._walk(chunk.body.start + 4, chunk.body.end)
        texts: dict[Field, Text] = {
            _TEXT_CHUNKS[chunk.name]: self.source.read(*chunk.body).partition(b"\0")[0].strip()
            for chunk in chunks
            if chunk.name in _TEXT_CHUNKS
        }
        if self.unwritable:
            for tag in (self._tag_in_front, self._cut_tag):
                texts |= {f: t for f, t in id3.texts(self.source, tag).items() if f not in OURS}
        return texts

    def is_bare(self) -> bool:
        return self._tag.is_bare and self._slack.start == self._slack.end

    def has_gaps(self) -> bool:
        return False  # Here, zeros are silence.

    def ends_early(self) -> bool:
        audio = next(c for c in self._chunks if c.name == self._flavour.audio_chunk)
        if self._is_streamed:
            return self._stops_in_a_frame(audio)
        if self._missing_bytes:
            # Some programs give the size of the whole file as that of the audio.
            stated = self._missing_bytes + audio.body.end - audio.body.start
            return self.source.size - self._start - stated not in (0, 8)
        # Some count the first eight bytes too, or a pad byte that they do not write.
        beyond = self._start + 8 + self._outer_size - self.source.size
        is_stated = not _is_placeholder(self._outer_size)
        return is_stated and beyond > 0 and (beyond > 9 or self._chunks[-1].end < self.source.size)

    def audio(self) -> Iterator[Piece]:
        for name in (self._flavour.format_chunk, self._flavour.audio_chunk):
            yield from (chunk.body for chunk in self._chunks if chunk.name == name)

    def foreign(self) -> Iterator[Piece]:
        yield ByteSpan(0, self._start + 4)
        yield ByteSpan(self._start + 8, self._start + 12)
        yield self._tag.render([])
        yield self._slack
        for chunk in self._chunks:
            if chunk.name == self._flavour.audio_chunk:
                yield ByteSpan(chunk.start, chunk.body.start)
                yield ByteSpan(chunk.body.end, chunk.end)
            elif chunk is not self._chunk:
                yield ByteSpan(chunk.start, chunk.end)
        yield ByteSpan(self._chunks[-1].end, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        if self._is_cut_short:
            raise cut_short()
        if self.unwritable:
            raise self.unwritable
        chunk = b""
        if entries is not None:
            was_unpadded, was_blank = (*shape, 0, 0)[:2]
            is_blank = was_blank and not entries and self._tag.is_bare
            tag = b"" if is_blank else self._tag.render(entries, shape[2:])
            body = tag + self.source.read(*self._slack)
            name = self._chunk.name if self._chunk else self._flavour.tag_chunk
            unpadded = was_unpadded and self._span.end == self.source.size
            padding = b"" if unpadded else bytes(len(body) % 2)
            chunk = name + len(body).to_bytes(4, self._flavour.order) + body + padding
        yield ByteSpan(0, self._start + 4)
        yield self._new_outer_size(len(chunk)).to_bytes(4, self._flavour.order)
        yield ByteSpan(self._start + 8, self._span.start)
        yield chunk
        yield ByteSpan(self._span.end, self.source.size)

    def _why_unwritable(self) -> UnwritableFormatError | None:
        name = self._flavour.name
        if self._cut_tag:
            remedy = "finish the download, or save its tags again in a tag editor"
            return UnwritableFormatError("its ID3 chunk is cut short", remedy)
        if self._start and not any(entry.field in OURS for entry in self._tag.entries):
            cause = f"it is {name} audio behind an ID3 tag, where DJ programs find no other tags"
            return UnwritableFormatError(cause)
        return None

    def _stops_in_a_frame(self, audio: _Chunk) -> bool:
        """Whether audio of no stated size ends in the middle of a sample frame."""
        chunk = next(c for c in self._chunks if c.name == self._flavour.format_chunk)
        layout, size = self.source.peek(chunk.body.start, 14), audio.body.end - audio.body.start
        if self._flavour.name == "WAV":
            frame_bytes = int.from_bytes(layout[12:], "little")
        else:
            frame_bytes = int.from_bytes(layout[:2]) * ((int.from_bytes(layout[6:8]) + 7) // 8)
            size -= 8
        is_padded = frame_bytes % 2 == 1 and size % 2 == 0
        has_trailer = Trailers(self.source, audio.body.start).start < self.source.size
        return not has_trailer and size % max(frame_bytes, 1) > is_padded

    def _new_outer_size(self, chunk_bytes: int) -> int:
        """Change the outer size by as much as the file, if it covers the tag at all."""
        covered = self._start + 8 + self._outer_size - self._span.start
        if self._outer_size == _UNKNOWN_SIZE or covered < (1 if self._chunk else 0):
            return self._outer_size
        size = self._outer_size + chunk_bytes - (self._span.end - self._span.start)
        if size >= _UNKNOWN_SIZE:
            raise too_long()
        if size < 0:
            raise damaged("header")
        return size

    def _read_tag(self, chunk: _Chunk) -> None:
        end = id3.tag_end(self.source, chunk.body.start)
        if end is not None and end <= chunk.body.end:
            self._tag = id3.Id3Tag.read(self.source, chunk.body.start, end)
        elif self.source.read(*chunk.body).strip(b"\0"):
            raise damaged("ID3 chunk")
        else:
            end = chunk.body.start
        self._slack = ByteSpan(end, chunk.body.end)
        self.stored = list(self._tag.entries)
        self.shape = (int(not chunk.regular), int(end == chunk.body.start), *self._tag.shape)

    def _place_for_tag(self) -> int:
        outer_end = self._start + 8 + self._outer_size
        for chunk in self._chunks:
            too_far = chunk.end > outer_end and chunk is not self._chunks[0]
            if not chunk.regular or (too_far and chunk.name != self._flavour.format_chunk):
                return chunk.start
        last = self._chunks[-1]
        # What follows the audio may be more of it, from a recorder that lost power.
        may_go_on = self.source.size - last.end > _SMALL_ERROR_BYTES
        return last.start if last.name == self._flavour.audio_chunk and may_go_on else last.end

    def _walk(self, start: int, limit: int) -> Iterator[_Chunk]:
        count = 0
        while header := self._header(start, limit):
            name, size = header
            end = start + 8 + size
            if name == self._flavour.audio_chunk and self._runs_to_the_end(size, end, limit):
                yield _Chunk(name, start, ByteSpan(start + 8, limit), limit, regular=False)
                return
            if end > limit:
                if name.lower() == b"id3 ":
                    has_header = id3.tag_end(self.source, start + 8) is not None
                    self._cut_tag = ByteSpan(start + 8, limit if has_header else start + 8)
                return
            unpadded = size % 2 == 1 and (
                end == limit or (self._fits(end, limit) and not self._fits(end + 1, limit))
            )
            after = end if unpadded else end + size % 2
            yield _Chunk(name, start, ByteSpan(start + 8, end), after, regular=not unpadded)
            check_count(count := count + 1)
            start = after

    def _runs_to_the_end(self, size: int, end: int, limit: int) -> bool:
        """Tell whether the audio's stated size is wrong, and note if audio is missing."""
        if end <= limit:
            self._is_streamed = size <= 8 and end < limit and not self._fits(end + size % 2, limit)
            return self._is_streamed
        self._is_streamed = _is_placeholder(size)
        if not self._is_streamed:
            self._missing_bytes = end - limit
            self._is_cut_short = end - limit > max(_SMALL_ERROR_BYTES, _SLIGHT_LOSS * size)
        return True

    def _header(self, start: int, limit: int) -> tuple[bytes, int] | None:
        header = self.source.peek(start, 8)
        if start + 8 > limit or not _CHUNK_NAME.match(header):
            return None
        return header[:4], int.from_bytes(header[4:], self._flavour.order)

    def _fits(self, start: int, limit: int) -> bool:
        header = self._header(start, limit)
        return header is not None and start + 8 + header[1] <= limit


def _is_placeholder(size: int) -> bool:
    return size >= 0xFFFF0000 or any(size in sizes for sizes in _STREAMED_SIZES)
