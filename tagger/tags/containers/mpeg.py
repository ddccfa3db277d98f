"""MP3 and raw AAC: a stream of frames, with an ID3v2 tag in front."""

import re
from collections.abc import Iterator, Mapping, Sequence

from tagger.tags.containers import id3
from tagger.tags.containers.base import ByteSpan, Container, Piece, Shape, Source
from tagger.tags.containers.codepages import Text
from tagger.tags.containers.trailers import ID3V1_BYTES, Trailers, begins_a_tag
from tagger.tags.fields import Field, TagEntry

SYNC = re.compile(rb"\xff(?=[\xe2-\xe7\xf0-\xff][^\xfc-\xff])")

_FRAMES_AS_PROOF = 4
_LONGEST_FRAME = 8192
_HEADER_BYTES = 6
_TAIL_REACHES = (6 * _LONGEST_FRAME, 4 << 20)  # The second gets past a picture in a last tag.
# The Xing header with counts of frames and bytes, or Fraunhofer's VBRI header.
_STATED_BYTES = re.compile(rb"(?:(?:Xing|Info)\0{3}[\3\7\x0b\x0f].{4}|VBRI.{6})(.{4})", re.DOTALL)
_NOTE_REACH = 64
_MPEG1_RATES = (44100, 48000, 32000)
_LOW_RATE_KBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
# By whether it is MPEG-1, and by layer.
_KBITS = {
    (True, 1): tuple(range(0, 449, 32)),
    (True, 2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _LOW_RATE_KBITS,
    (False, 3): _LOW_RATE_KBITS,
}


class Mpeg(Container):
    """An MP3 or AAC file. Of several ID3 tags we edit the first, which players read."""

    def __init__(self, source: Source, tag: ByteSpan | None, audio_start: int) -> None:
        super().__init__(source)
        self._span = tag or ByteSpan(0, 0)
        self._tag = id3.Id3Tag.read(source, *tag) if tag else id3.Id3Tag()
        self._audio_start = audio_start
        self._trailers = Trailers(source, audio_start)
        self.dialect = self._tag.dialect
        self.stored = list(self._tag.entries) if tag else None
        self.shape = self._tag.shape
        self.prepend = self._tag.irregular

    @property
    def is_aac(self) -> bool:
        """Whether the frames are AAC, whose layer field is 0."""
        return not self.source.peek(self._audio_start, 2)[1] & 6

    def older_fields(self, *, lenient: bool = True) -> Mapping[Field, Text]:
        return self._trailers.texts(lenient)

    def is_bare(self) -> bool:
        return self._tag.is_bare

    def has_gaps(self) -> bool:
        end = min(self._trailers.start, self._stated_end() or self.source.size)
        return self.source.has_gap([ByteSpan(self._audio_start, end)])

    def ends_early(self) -> bool:
        # Many encoders are out by a frame or two, and some count the tag in front.
        missing = self._stated_end() - self.source.size
        if missing > _LONGEST_FRAME and abs(missing - self._audio_start) > _LONGEST_FRAME:
            return True
        # A whole tag at the end shows that the download is complete, whatever the last frame.
        return missing != 0 and self._trailers.start == self.source.size and self._stops_midway()

    def audio(self) -> Iterator[Piece]:
        yield ByteSpan(self._audio_start, self._trailers.start)

    def foreign(self) -> Iterator[Piece]:
        yield ByteSpan(0, self._span.start)
        yield self._tag.render([])
        yield ByteSpan(self._span.end, self._audio_start)
        yield ByteSpan(self._trailers.start, self.source.size)

    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterator[Piece]:
        yield ByteSpan(0, self._span.start)
        if entries is not None:
            yield self._tag.render(entries, shape)
        yield ByteSpan(self._span.end, self.source.size)

    def _stops_midway(self) -> bool:
        """Tell whether the file stops within a frame, or within a tag after the last one."""
        for reach in _TAIL_REACHES:
            start = max(self._audio_start, self.source.size - reach)
            if (end := _end_of_frames(self.source, start)) is not None:
                rest = self.source.peek(end, _HEADER_BYTES + 5)
                in_header = rest.startswith(b"\xff") and len(rest) < _HEADER_BYTES
                in_tag = begins_a_tag(rest) and self._lacks_footer(end)
                return end > self.source.size or in_header or in_tag
        return False

    def _lacks_footer(self, start: int) -> bool:
        """Whether the tag at ``start`` is cut short, and not whole with junk after it."""
        rest = self.source.read(start, self.source.size)
        if rest.startswith(b"TAG"):
            return len(rest) < ID3V1_BYTES
        if rest.startswith(b"ID3"):
            return (id3.tag_end(self.source, start) or self.source.size + 1) > self.source.size
        return not re.search(rb"APETAGEX.{24}|LYRICS(?:200|END)", rest[1:], re.DOTALL)

    def _stated_end(self) -> int:
        """Return where the audio ends according to the Xing or VBRI header, or 0."""
        note = _STATED_BYTES.search(self.source.peek(self._audio_start, _NOTE_REACH))
        return self._audio_start + int.from_bytes(note[1]) if note else 0


def is_stream(source: Source, start: int, *, expected: bool) -> bool:
    """Whether several frames of one kind follow each other from ``start``.

    If audio is ``expected`` there, a very short stream or one with a free bit rate also counts.
    """
    first = source.peek(start, _HEADER_BYTES)
    for count in range(_FRAMES_AS_PROOF):
        header = source.peek(start, _HEADER_BYTES)
        size = _frame_size(header)
        if size is None or header[1] | 1 != first[1] | 1:
            return expected and count > 0 and start >= Trailers(source, 0).start
        if size == 0:
            following = source.peek(start + 4, _FRAMES_AS_PROOF * _LONGEST_FRAME)
            return expected and following.count(header[:3]) >= _FRAMES_AS_PROOF
        start += size
    return True


def _end_of_frames(source: Source, start: int) -> int | None:
    """Return where the last run of frames after ``start`` would end, if there is one."""
    tail, position, end = source.read(start, source.size), 0, None
    while match := SYNC.search(tail, position):
        position = match.start()
        if is_stream(source, start + position, expected=False):
            while size := _frame_size(tail[position : position + _HEADER_BYTES]):
                position += size
            end = start + position
        position += 1
    return end


def _frame_size(header: bytes) -> int | None:
    """Return the bytes in an MPEG or ADTS frame: 0 at a free bit rate, None if it is no frame."""
    if len(header) < _HEADER_BYTES or not SYNC.match(header):
        return None
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    if layer == 4:
        size = int.from_bytes(header[3:6]) >> 5 & 0x1FFF
        return size if size > 7 else None
    speed, rate_index, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if speed == 15 or rate_index == 3:
        return None
    if speed == 0:
        return 0
    rate = _MPEG1_RATES[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    bits = 1000 * _KBITS[version == 3, layer][speed]
    if layer == 1:
        return 4 * (12 * bits // rate + padding)
    return (72 if layer == 3 and version != 3 else 144) * bits // rate + padding
