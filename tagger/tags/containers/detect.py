"""Choosing the container by a file's content, whatever its name."""

import re

from tagger.system import signatures
from tagger.system.signatures import HEAD_BYTES, NonAudio
from tagger.tags.containers import id3, mpeg
from tagger.tags.containers.base import (
    ByteSpan,
    Container,
    FormatError,
    Source,
    UnwritableFormatError,
    check_count,
    cut_short,
)
from tagger.tags.containers.flac import Flac
from tagger.tags.containers.iff import Iff
from tagger.tags.containers.mp4 import Mp4
from tagger.tags.containers.ogg import Ogg
from tagger.tags.containers.untaggable import Untaggable

_MOST_JUNK_BYTES = 1 << 20
_SEARCH_BYTES = 1 << 14
_UNKNOWN_CONTAINERS = (b"RIFF", b"FORM")  # They can hold MPEG frames; a tag in front breaks them.
_LANDMARK = re.compile(
    b"|".join([signatures.ID3_HEADER.pattern, rb"fLaC[\0\x80]\0\0\x22", mpeg.SYNC.pattern]),
    re.DOTALL,
)


def parse(source: Source) -> Container:
    """Parse a file, looking past ID3 tags and junk at its start; or raise FormatError."""
    if not source.size:
        raise FormatError("the file is empty")
    first_tag = other = None
    start = count = 0
    while True:
        if (end := id3.tag_end(source, start)) is not None:
            if end > source.size:
                raise cut_short()
            first_tag = first_tag or ByteSpan(start, end)
            start = signatures.past_padding(source.file, end)
            check_count(count := count + 1)
            continue
        try:
            if container := _container_at(source, start, first_tag):
                return container
        except UnwritableFormatError as reason:
            return Untaggable(source, start, first_tag, reason)
        head = source.peek(start, HEAD_BYTES)
        other = other or signatures.other_format(head)
        is_archive = other is not None and other.content is NonAudio.ARCHIVE
        is_closed = not start and (is_archive or head.startswith(_UNKNOWN_CONTAINERS))
        if is_closed or (landmark := _next_landmark(source, start + 1)) is None:
            raise other.refusal() if other else FormatError(signatures.UNKNOWN)
        start = landmark


def _container_at(source: Source, start: int, id3_tag: ByteSpan | None) -> Container | None:
    if mpeg.is_stream(source, start, expected=True):
        return mpeg.Mpeg(source, id3_tag, start)
    known = signatures.audio_format(source.peek(start, HEAD_BYTES))
    match known.name if known else None:
        case None:
            return None
        case "FLAC":
            return Flac(source, start, id3_tag)
        case "Ogg":
            return Ogg(source, start)
        case "WAV" if id3_tag and _wraps_mpeg(source, start):
            return None
        case "WAV" | "AIFF":
            return Iff(source, start, id3_tag)
        case "MP4" if not start:
            return Mp4(source)
        case "MP4":
            raise UnwritableFormatError("it is an MP4 file behind an ID3 tag", "remove that tag")
        case name:
            raise UnwritableFormatError(f"it is {name} audio, which tagger cannot tag")


def _wraps_mpeg(source: Source, start: int) -> bool:
    """Tell whether a WAV header only introduces MP3 frames, as some old encoders wrote them."""
    chunk = source.peek(start + 12, 10)
    return chunk[:4] == b"fmt " and chunk[8:] in (b"\x50\0", b"\x55\0")


def _next_landmark(source: Source, start: int) -> int | None:
    """Return where the next tag, FLAC stream or run of MPEG frames begins."""
    for block in range(start, min(start + _MOST_JUNK_BYTES, source.size), _SEARCH_BYTES):
        for match in _LANDMARK.finditer(source.peek(block, _SEARCH_BYTES + id3.HEADER_BYTES)):
            position = block + match.start()
            if len(match[0]) > 1 or mpeg.is_stream(source, position, expected=False):
                return position
    return None
