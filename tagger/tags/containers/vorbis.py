"""Vorbis comments, as FLAC and Ogg hold them, as lists of raw entries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from tagger.tags.containers.base import MAX_PARTS, EditableText, check_count, damaged
from tagger.tags.fields import Field, TagEntry

_FIELDS = {field.value.vorbis.encode(): field for field in Field if field.value.vorbis}


class Comments:
    """The dialect: each entry is its length and ``NAME=value``."""

    name = "vorbis"

    def split(self, data: bytes, count: int = MAX_PARTS) -> tuple[list[TagEntry], bytes]:
        entries: list[TagEntry] = []
        start = 0
        while len(entries) < count and (end := _string_end(data, start)) <= len(data):
            name, equals, value = data[start + 4 : end].partition(b"=")
            field = _FIELDS.get(name.upper()) if equals else None
            text = value.decode(errors="replace").strip("\0") if field else ""
            entries.append(TagEntry(data[start:end], field, text))
            start = end
        return entries, data[start:]

    def render(self, field: Field, text: str) -> bytes:
        return self.render_data(str(field.value.vorbis).encode(), text.encode())

    def editable_text(self, raw: bytes) -> EditableText | None:
        ((name, data),) = self.named_data(raw)
        return EditableText(
            data.decode("latin-1"), lambda text: self.render_data(name, text.encode("latin-1"))
        )

    def named_data(self, raw: bytes) -> Iterator[tuple[bytes, bytes]]:
        name, _, data = raw[4:].partition(b"=")
        yield name, data

    def render_data(self, name: bytes, data: bytes) -> bytes:
        return (len(name) + 1 + len(data)).to_bytes(4, "little") + name + b"=" + data


@dataclass(frozen=True, slots=True)
class VorbisTag:
    """One list of comments. The default is the empty one that we give to files without."""

    vendor: bytes = b"\6\0\0\0tagger"
    entries: Sequence[TagEntry] = ()
    rest: bytes = b""
    """The framing bit, padding or binary data after the last comment."""

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """Parse a list that begins with its vendor string."""
        middle = _string_end(data, 0)
        count = int.from_bytes(data[middle : middle + 4], "little")
        entries, rest = Comments().split(data[middle + 4 :], min(count, MAX_PARTS + 1))
        check_count(len(entries))
        if middle + 4 > len(data) or len(entries) != count:
            raise damaged("list of comments")
        return cls(data[:middle], entries, rest)

    def render(self, entries: Sequence[TagEntry]) -> bytes:
        """Return the list with other comments."""
        count = len(entries).to_bytes(4, "little")
        return b"".join([self.vendor, count, *(entry.raw for entry in entries), self.rest])


def _string_end(data: bytes, start: int) -> int:
    return start + 4 + int.from_bytes(data[start : start + 4], "little")
