"""Telling a film from a track among MP4 files, in a few seeks."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from tagger.tags.containers.base import MAX_PARTS, Source
from tagger.tags.containers.boxes import Box, box_at

_PICTURE_CODECS = (b"jpeg", b"png ", b"gif ", b"WRLE")


def is_video(path: Path) -> bool:
    """Tell whether an MP4 file has moving pictures; cover art and chapter pictures are none.

    A file that cannot be read, or whose index has not come yet, is not known to have any.
    """
    try:
        with path.open("rb") as file:
            source = Source(file)
            tracks = _find(source, Box(b"", 0, 0, source.size), b"moov", b"trak", b"mdia")
            return any(_moves(source, media) for media in tracks)
    except OSError:
        return False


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
    for box in islice(_children(source, parent), MAX_PARTS):
        if box.name == name:
            yield from _find(source, box, *deeper) if deeper else [box]
            if name != b"trak":
                return


def _children(source: Source, parent: Box) -> Iterator[Box]:
    start = parent.middle
    while box := box_at(source.peek(start, 16), start, parent.end):
        yield box
        start = box.end
