"""The boxes that MP4 files are made of, and iTunes' list of items as raw entries."""

from collections.abc import Iterator
from typing import NamedTuple

from tagger.tags.containers.base import EditableText, Source, check_count
from tagger.tags.fields import Field, TagEntry

_FREE_FORM = "----"
_ITUNES = b"com.apple.iTunes"
_TEXT, _UTF16_TEXT, _INTEGER = 1, 2, 21
_FIELDS = {field.value.mp4: field for field in Field if field.value.mp4}
# Mixxx reads the key only from the lower-case name, so the other one is not our field.
_FIELDS["----:INITIALKEY"] = Field.OTHER_KEY
_GENRE_NUMBER = "gnre"
_FIELDS[_GENRE_NUMBER] = Field.GENRE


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

    def split(self, data: bytes) -> tuple[list[TagEntry], bytes]:
        items = list(children(data, 0, len(data)))
        entries = [TagEntry(data[item.start : item.end], *_meaning(data, item)) for item in items]
        return entries, data[items[-1].end if items else 0 :]

    def render(self, field: Field, text: str) -> bytes:
        name, _, description = str(field.value.mp4).partition(":")
        kind, value = _TEXT, text.encode()
        if field is Field.BPM:
            is_number = len(value) <= 4 and value.isdigit()
            kind, value = _INTEGER, (int(value) if is_number else 0).to_bytes(2)
        if name == _FREE_FORM:
            return self.render_data(_ITUNES + b":" + description.encode(), value)
        return render(name.encode("latin-1"), _data_box(kind, value))

    def editable_text(self, raw: bytes) -> EditableText | None:
        (item,) = children(raw, 0, len(raw))
        values = (box for box in children(raw, item.middle, item.end) if box.name == b"data")
        box = next(values, None)
        if box is None or box.middle + 8 > box.end:
            return None
        head, value = raw[box.middle : box.middle + 8], raw[box.middle + 8 : box.end]
        kind = int.from_bytes(head[1:4])
        if kind > _UTF16_TEXT or (kind == _UTF16_TEXT and len(value) % 2):
            return None
        codec = "utf-16-be" if kind == _UTF16_TEXT else "latin-1"

        def entry_with(text: str) -> bytes:
            data = render(b"data", head + text.encode(codec, "surrogatepass"))
            return render(item.name, raw[item.middle : box.start] + data + raw[box.end :])

        return EditableText(value.decode(codec, "surrogatepass"), entry_with)

    def named_data(self, raw: bytes) -> Iterator[tuple[bytes, bytes]]:
        if raw[4:8] == _FREE_FORM.encode():
            parts = {box.name: raw[box.middle + 4 : box.end] for box in children(raw, 8, len(raw))}
            mean, name, data = (parts.get(part, b"") for part in (b"mean", b"name", b"data"))
            yield mean + b":" + name, data[4:]
        elif raw[4:8] == b"NITR":  # Traktor's.
            yield b"NITR", raw[max(raw.find(b"DMRT"), 0) :]

    def render_data(self, name: bytes, data: bytes) -> bytes:
        mean, _, name = name.partition(b":")
        names = render(b"mean", bytes(4) + mean) + render(b"name", bytes(4) + name)
        return render(_FREE_FORM.encode(), names + _data_box(_TEXT, data))


def _data_box(kind: int, value: bytes) -> bytes:
    return render(b"data", kind.to_bytes(4) + bytes(4) + value)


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
    values = [content for part, content in parts if part == b"data"]
    if name == _GENRE_NUMBER:  # The number is one more than ID3's. Return it in ID3's form.
        numbers = (int.from_bytes(content[8:10]) for content in values)
        return field, "".join(f"({number - 1})" for number in numbers if number)
    return field, ", ".join(_text(field, content) for content in values)


def _text(field: Field, content: bytes) -> str:
    kind, value = int.from_bytes(content[1:4]), content[8:]
    if field is Field.BPM and kind != _TEXT:
        return str(int.from_bytes(value[:8]))
    return value.decode("utf-16-be" if kind == _UTF16_TEXT else "utf-8", "replace").strip("\0")
