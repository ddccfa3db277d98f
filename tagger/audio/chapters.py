"""Adding chapters to a file that we have just encoded, in the way that its format has them."""

import os
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mutagen
from mutagen.id3 import CHAP, CTOC, TIT2, CTOCFlags, Encoding

_MOST_IN_A_TABLE = 255  # ID3's table of contents and Nero's list count in one byte.


class Chapter(NamedTuple):
    """A named part of a recording. Times are in seconds."""

    title: str
    start: float
    end: float


def add_id3_chapters(path: Path, chapters: Sequence[Chapter], rate: int) -> None:
    """Add CHAP frames and their table of contents, as ID3v2.3, to an MP3 or AIFF file."""
    file = _with_tags(path)
    # mutagen sorts frames by size, then by name, and FFmpeg lists chapters in the frames' order.
    # So the names are padded until all frames have one size.
    sizes = [len(chapter.title.encode("utf-16")) for chapter in chapters]
    names = [f"ch{number:05}" + "_" * (max(sizes) - size) for number, size in enumerate(sizes)]
    for name, (title, start, end) in zip(names, chapters, strict=True):
        times = {"start_time": round(1000 * start), "end_time": round(1000 * end)}
        file.tags.add(CHAP(element_id=name, sub_frames=[TIT2(Encoding.UTF16, title)], **times))
    if len(names) > _MOST_IN_A_TABLE:
        starts = range(0, len(names), _MOST_IN_A_TABLE)
        for at in starts:
            file.tags.add(CTOC(f"toc{at}", CTOCFlags.ORDERED, names[at : at + _MOST_IN_A_TABLE]))
        names = [f"toc{at}" for at in starts]
    file.tags.add(CTOC("toc", CTOCFlags.TOP_LEVEL | CTOCFlags.ORDERED, names))
    file.save(v2_version=3)


def add_vorbis_chapters(path: Path, chapters: Sequence[Chapter], rate: int) -> None:
    """Add the comments CHAPTER000 and CHAPTER000NAME, and so on, to a FLAC or Ogg file."""
    file = _with_tags(path)
    for number, chapter in enumerate(chapters):
        minutes, milliseconds = divmod(round(1000 * chapter.start), 60_000)
        time = f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
        file.tags[f"CHAPTER{number:03}"] = time
        file.tags[f"CHAPTER{number:03}NAME"] = chapter.title
    file.save()


def add_wav_markers(path: Path, chapters: Sequence[Chapter], rate: int) -> None:
    """Append cue points with labels to a WAV or RF64 file."""

    def chunk(name: bytes, content: bytes) -> bytes:
        return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)

    points, labels = struct.pack("<I", len(chapters)), b"adtl"
    for number, chapter in enumerate(chapters, 1):
        if (sample := round(chapter.start * rate)) >= 2**32:
            points = struct.pack("<I", number - 1) + points[4:]
            break
        points += struct.pack("<II4sIII", number, sample, b"data", 0, 0, sample)
        labels += chunk(b"labl", struct.pack("<I", number) + chapter.title.encode() + b"\0")
    with path.open("rb+") as file:
        place, layout = (20, "<Q") if file.read(4) == b"RF64" else (4, "<I")
        file.seek(0, os.SEEK_END)
        file.write(chunk(b"cue ", points) + chunk(b"LIST", labels))
        size = file.tell() - 8
        file.seek(place)
        file.write(struct.pack(layout, size))


def add_nero_chapters(path: Path, chapters: Sequence[Chapter]) -> None:
    """Append Nero's list of chapters to an MP4 file that ends with the box ``moov/udta``."""
    listed = chapters[:_MOST_IN_A_TABLE]
    content = struct.pack(">4sB7xB", b"chpl", 1, len(listed))
    for chapter in listed:
        title = chapter.title.encode()[:255].decode(errors="ignore").encode()
        content += struct.pack(">QB", round(chapter.start * 1e7), len(title)) + title
    box = struct.pack(">I", 4 + len(content)) + content
    with path.open("rb+") as file:
        position = 0
        for parent in (b"moov", b"udta"):
            while True:
                file.seek(position)
                size, name, long_size = struct.unpack(">I4sQ", file.read(16))
                if name == parent:
                    break
                position += long_size if size == 1 else size
            file.seek(position)
            file.write(struct.pack(">I", size + len(box)))
            position += 8
        file.seek(0, os.SEEK_END)
        file.write(box)


def _with_tags(path: Path) -> Any:
    file = mutagen.File(path)
    assert file is not None
    if file.tags is None:
        file.add_tags()
    return file
