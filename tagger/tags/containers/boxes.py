"""The boxes that MP4 files are made of, and iTunes' list of items as raw entries."""

from collections.abc import Iterator
from typing import NamedTuple

from tagger.tags.containers.base import Source, check_count
from tagger.tags.fields import Entry, Field

_FREE_FORM = "----"
_ITUNES = b"com.apple.iTunes"
_TEXT, _UTF16_TEXT, _INTEGER = 1, 2, 21
_FIELDS = {field.value.mp4: field for field in Field if field.value.mp4}
# Mixxx reads the key only from the lower-case name, so the other one is not our field.
_FIELDS["----:INITIALKEY"] = Field.OTHER_KEY


class Box(NamedTuple):
    """Where a box starts, where its content does, and where both end."""

    name: bytes
    start: int
    middle: int
    end: int


def box_at(header: bytes, start: int, limit: int) -> Box | None:
    """Parse the first 16 bytes of a box; a size of zero means up to ``limit``."""
    size, middle = int.from_bytes(header[:4]), start + 8
    if size == 1:
        size, middle = int.from_bytes(header[8:16]), start + 16
    elif size == 0 and header[4:8].strip(b"\0"):
        size = limit - start
    if middle > min(limit, start + size):
        return None
    return Box(header[4:8], start, middle, start + size)


def children(data: bytes, start: int, limit: int) -> Iterator[Box]:
    """Yield the whole boxes that follow each other from ``start``."""
    count = 0
    while (child := box_at(data[start : start + 16], start, limit)) and child.end <= limit:
        yield child
        check_count(count := count + 1)
        start = child.end


def walk(source: Source, start: int, limit: int) -> Iterator[Box]:
    """Yield the boxes of a file that follow each other from ``start``; the last may be cut."""
    while box := box_at(source.peek(start, 16), start, limit):
        yield box
        start = box.end


def render(name: bytes, content: bytes) -> bytes:
    """Return a new box."""
    return (8 + len(content)).to_bytes(4) + name + content


class Items:
    """The dialect of the ``ilst`` box."""

    name = "mp4"

    def split(self, data: bytes) -> tuple[list[Entry], bytes]:
        items = list(children(data, 0, len(data)))
        entries = [Entry(data[item.start : item.end], *_meaning(data, item)) for item in items]
        return entries, data[items[-1].end if items else 0 :]

    def render(self, field: Field, text: str) -> bytes:
        name, _, description = str(field.value.mp4).partition(":")
        kind, value = _TEXT, text.encode()
        if field is Field.BPM:
            is_number = len(value) <= 4 and value.isdigit()
            kind, value = _INTEGER, (int(value) if is_number else 0).to_bytes(2)
        content = render(b"data", kind.to_bytes(4) + bytes(4) + value)
        if name == _FREE_FORM:
            mean = render(b"mean", bytes(4) + _ITUNES)
            content = mean + render(b"name", bytes(4) + description.encode()) + content
        return render(name.encode("latin-1"), content)


def _meaning(data: bytes, item: Box) -> tuple[Field | None, str]:
    name = item.name.decode("latin-1")
    if name != _FREE_FORM and name not in _FIELDS:
        return None, ""
    parts = [
        (part.name, data[part.middle : part.end]) for part in children(data, item.middle, item.end)
    ]
    if name == _FREE_FORM:
        named = dict(parts)
        if named.get(b"mean", b"")[4:] != _ITUNES:
            return None, ""
        name += ":" + named.get(b"name", b"")[4:].decode("latin-1")
    field = _FIELDS.get(name) or _FIELDS.get(name.upper())
    if field is None:
        return None, ""
    return field, ", ".join(_text(field, content) for part, content in parts if part == b"data")


def _text(field: Field, content: bytes) -> str:
    kind, value = int.from_bytes(content[1:4]), content[8:]
    if field is Field.BPM and kind != _TEXT:
        return str(int.from_bytes(value[:8]))
    return value.decode("utf-16-be" if kind == _UTF16_TEXT else "utf-8", "replace").strip("\0")
