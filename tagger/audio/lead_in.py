"""The silence that an encoder puts before the music, and how much of it our decoder skips.

Decoders differ in this, so the same drum hit has another time in each DJ program.
"""

import re
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO, NamedTuple

from tagger.errors import FileError, FormatError
from tagger.messages import Remedy
from tagger.system import cloud, permissions

_JUNK_BYTES = 1 << 17  # FFmpeg looks through half of this for the first frame.
# A layer III header, side information of any size, and the Xing or VBRI header's name.
_NOTE = re.compile(
    rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].{11}(?:.{8}|.{23})?(Xing|Info|VBRI)", re.DOTALL
)
_XING_FIELD_BYTES = (4, 4, 100, 4)  # Each is there if its bit in the flags is set.
_LAME_NAME = re.compile(rb"LAME(?!3\.[0-8]\d\D)|L\d\.\d\d")  # Before 3.90 it was only a name.
_LAME_TAG_BYTES = 36
_PACKETS_TRIED = 50


class Header(Enum):
    """The kinds of start that DJ programs treat differently."""

    MP3_BARE = auto()
    """The first frame is music."""
    MP3_XING = auto()
    """A silent Xing or Info frame comes first, with no LAME tag. FFmpeg writes these."""
    MP3_LAME_BAD_CRC = auto()
    MP3_LAME = auto()
    """Such a frame with a valid LAME tag, or Fraunhofer's VBRI frame."""
    AAC_MP4 = auto()
    OTHER = auto()


class LeadIn(NamedTuple):
    """The start of one file. Lengths are samples of one channel."""

    header: Header
    rate: int
    frame: int = 0
    """The length of an MP3's frames."""
    delay: int = 0
    """The encoder's and the decoder's delay, as far as the file states it and FFmpeg cuts it."""
    skips_frame: bool = False
    """Whether FFmpeg also leaves out the silent first frame of an MP3."""

    @property
    def skipped(self) -> int:
        """The number of samples before our time 0."""
        return self.delay + self.frame * self.skips_frame


def read_lead_in(path: Path) -> LeadIn:
    """Decode a file's first frame, to see what FFmpeg does with it. Raises FileError."""

    cloud.check_local(path)
    try:
        with path.open("rb") as file:
            return _lead_in(file)
    except FormatError as error:
        raise FileError(path, error.cause, error.remedy) from error
    except OSError as error:
        remedy = permissions.remedy_for(path, error, default=Remedy.CONNECT_OR_RETAG)
        raise FileError(path, f"cannot read it ({error.strerror})", remedy) from error


def _lead_in(file: BinaryIO) -> LeadIn:
    import av

    from tagger.audio import demux

    with demux.opened(file) as (container, decoder):
        packets = container.demux(container.streams.audio[0])
        first, frames = None, []
        for packet, _ in zip(packets, range(_PACKETS_TRIED), strict=False):
            first = packet if first is None else first
            try:
                if frames := decoder.decode(packet):
                    break
            except av.FFmpegError:  # A stream that was cut out of another starts midway.
                continue
        if first is None or not frames:
            return LeadIn(Header.OTHER, decoder.rate)
        rate, ticks = frames[0].rate, (frames[0].pts or 0) - (first.pts or 0)
        delay = round(ticks * (first.time_base or 0) * rate)
        demuxer, codec = container.format.name.partition(",")[0], decoder.name
        if codec == "aac" and demuxer == "mov":
            return LeadIn(Header.AAC_MP4, rate, delay=delay)
        if not (codec.startswith("mp3") and demuxer == "mp3"):
            return LeadIn(Header.OTHER, rate)
        data = bytes(first)
    file.seek(demux.behind_id3_tags(file)[0])
    head = file.read(_JUNK_BYTES)
    start = max(head.find(data), 0)
    note = _NOTE.search(head, 0, start + len(data))
    frame = 1152 if rate >= 32000 else 576
    if note is None:
        return LeadIn(Header.MP3_BARE, rate, frame, delay)
    return LeadIn(_kind_of(note), rate, frame, delay, note.start() < start)


def _kind_of(note: re.Match[bytes]) -> Header:
    if note[1] == b"VBRI":
        return Header.MP3_LAME
    data, flags = note.string, int.from_bytes(note.string[note.end() : note.end() + 4])
    sizes = (size for bit, size in enumerate(_XING_FIELD_BYTES) if flags >> bit & 1)
    tag = note.end() + 4 + sum(sizes)
    if not _LAME_NAME.match(data, tag):
        return Header.MP3_XING
    end = tag + _LAME_TAG_BYTES
    is_sound = _crc16(data[note.start() : end - 2]) == int.from_bytes(data[end - 2 : end])
    return Header.MP3_LAME if is_sound else Header.MP3_LAME_BAD_CRC


def _crc16(data: bytes) -> int:
    """Return CRC-16/ARC, with which LAME ends its tag."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc
