"""Telling videos from music among MP4 and Matroska files, without reading much of them."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from tagger.system import signatures
from tagger.tags.containers.base import MAX_PARTS, Source
from tagger.tags.containers.boxes import Box, walk

_PICTURE_CODECS = (b"jpeg", b"png ", b"gif ", b"WRLE")
_AUDIO_BRANDS = (b"M4A ", b"M4B ", b"M4P ")
_SEGMENT, _TRACKS, _TRACK, _TRACK_TYPE = 0x18538067, 0x1654AE6B, 0xAE, 0x83
_VIDEO_TRACK = 1


def is_video(path: Path) -> bool:
    """Whether a file has video. Cover art and chapter pictures do not count.

    An MP4 whose index is not downloaded yet counts as video, unless it has an audio brand.
    """
    try:
        with path.open("rb") as file:
            source = Source(file)
            known = signatures.audio_format(source.peek(0, signatures.HEAD_BYTES))
            if known and known.demuxer == "matroska":
                kinds = _elements(source, 0, source.size, _SEGMENT, _TRACKS, _TRACK, _TRACK_TYPE)
                return any(source.peek(end - 1, 1) == bytes([_VIDEO_TRACK]) for end in kinds)
            if not known or known.demuxer != "mov":
                return False
            index = next(_find(source, Box(b"", 0, 0, source.size), b"moov"), None)
            if index is None or index.end > source.size:
                return source.peek(8, 4) not in _AUDIO_BRANDS
            return any(_moves(source, media) for media in _find(source, index, b"trak", b"mdia"))
    except OSError:
        return False


def _elements(source: Source, start: int, limit: int, wanted: int, *deeper: int) -> Iterator[int]:
    """Yield where each Matroska element at the end of a path of identifiers ends."""
    for _ in range(MAX_PARTS):
        header = source.peek(start, 12)
        if start >= limit or len(header) < 2:
            return
        id_bytes = 9 - header[0].bit_length()
        size_bytes = 9 - int.from_bytes(header[id_bytes : id_bytes + 1]).bit_length()
        size = int.from_bytes(header[id_bytes : id_bytes + size_bytes]) % 2 ** (7 * size_bytes)
        middle = start + id_bytes + size_bytes
        is_unknown = size == 2 ** (7 * size_bytes) - 1
        start = limit if is_unknown else middle + size
        if int.from_bytes(header[:id_bytes]) == wanted:
            yield from _elements(source, middle, start, *deeper) if deeper else [start]
            if wanted != _TRACK:
                return


def _moves(source: Source, media: Box) -> bool:
    def field(offset: int, *path: bytes) -> bytes:
        box = next(_find(source, media, *path), None)
        return source.peek(box.middle + offset, 4) if box else b""

    return (
        field(8, b"hdlr") == b"vide"
        and field(12, b"minf", b"stbl", b"stsd") not in _PICTURE_CODECS
        and int.from_bytes(field(8, b"minf", b"stbl", b"stsz")) != 1  # Fragmented files say 0.
    )


def _find(source: Source, parent: Box, name: bytes, *deeper: bytes) -> Iterator[Box]:
    for box in islice(walk(source, parent.middle, parent.end), MAX_PARTS):
        if box.name == name:
            yield from _find(source, box, *deeper) if deeper else [box]
            if name != b"trak":
                return
