"""Choosing the container by a file's content. Its name plays no part."""

import re

from tagger.tags.containers import id3, mp4, mpeg, ogg
from tagger.tags.containers.base import Container, FormatError, Source, Span, check_count, cut_short
from tagger.tags.containers.flac import Flac
from tagger.tags.containers.iff import Iff

_MOST_JUNK_BYTES = 1 << 20
_SEARCH_BYTES = 1 << 14
_IFF = re.compile(rb"RIFF....WAVE|FORM....AIF[FC]", re.DOTALL)
_LARGE_WAV = {b"RF64": "RF64", b"BW64": "BW64", b"riff": "Wave64", b"RIFX": "big-endian WAV"}
# Containers that can hold MPEG frames, and that a tag in front would break.
_OTHERS = (
    b"RIFF",
    b"FORM",
    b"\x1aE\xdf\xa3",
    b"0&\xb2u",
    b"caff",
    b"FLV\1",
    b"\0\0\1\xba",
    b"PK\3\4",
)
_LANDMARK = re.compile(
    b"|".join([id3.HEADER.pattern, rb"fLaC[\0\x80]\0\0\x22", mpeg.SYNC.pattern]), re.DOTALL
)


def parse(source: Source) -> Container:
    """Parse a file, looking past ID3 tags and junk at its start; or raise FormatError."""
    if not source.size:
        raise FormatError("the file is empty")
    first_tag = None
    start = count = 0
    while True:
        head = source.peek(start, 12)
        if (end := id3.tag_end(source, start)) is not None:
            if end > source.size:
                raise cut_short()
            first_tag, start = first_tag or Span(start, end), end
            check_count(count := count + 1)
        elif head.startswith(b"fLaC"):
            return Flac(source, start, first_tag)
        elif head.startswith(ogg.CAPTURE):
            return ogg.Ogg(source, start)
        elif _IFF.match(head) and not (first_tag and _wraps_mpeg(source, start)):
            return Iff(source, start)
        elif head[4:8] in mp4.FIRST_BOXES:
            if start:
                raise FormatError("it is an MP4 file behind an ID3 tag", "remove that tag")
            return mp4.Mp4(source)
        elif name := _LARGE_WAV.get(head[:4]):
            raise FormatError(f"{name} files cannot be tagged", "convert it to FLAC")
        elif mpeg.is_stream(source, start, expected=True):
            return mpeg.Mpeg(source, first_tag, start)
        elif not start and head.startswith(_OTHERS):
            raise _unknown()
        else:
            start = _next_landmark(source, start + 1)


def _wraps_mpeg(source: Source, start: int) -> bool:
    """Tell whether a WAV header only introduces MP3 frames, as some old encoders wrote them."""
    chunk = source.peek(start + 12, 10)
    return chunk[:4] == b"fmt " and chunk[8:] in (b"\x50\0", b"\x55\0")


def _next_landmark(source: Source, start: int) -> int:
    """Return where the next tag, FLAC stream or run of MPEG frames begins."""
    for block in range(start, min(start + _MOST_JUNK_BYTES, source.size), _SEARCH_BYTES):
        for match in _LANDMARK.finditer(source.peek(block, _SEARCH_BYTES + id3.HEADER_BYTES)):
            position = block + match.start()
            if len(match[0]) > 1 or mpeg.is_stream(source, position, expected=False):
                return position
    raise _unknown()


def _unknown() -> FormatError:
    return FormatError("it is damaged, or is not MP3, FLAC, Ogg, Opus, M4A, AIFF or WAV audio")
