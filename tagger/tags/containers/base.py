"""What all formats have in common."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO, NamedTuple, Protocol

from tagger.errors import FormatError as FormatError
from tagger.tags.containers import codepages
from tagger.tags.containers.codepages import Text
from tagger.tags.fields import Field, TagEntry

MAX_TAG_BYTES = 64 << 20
MAX_PARTS = 200_000
"""The most entries, chunks, blocks or boxes in one list."""

DESCRIPTIVE = frozenset(
    {Field.TITLE, Field.ARTIST, Field.ALBUM, Field.YEAR, Field.TRACK, Field.GENRE, Field.COMMENT}
)
"""The fields whose text may be in an old code page."""

_BLOCK_BYTES = 256 << 10
_GAP = bytes(32 << 10)  # Even silence has a header every few kilobytes once it is compressed.


class UnwritableFormatError(FormatError):
    """A file that may play, but whose format or layout we cannot tag."""

    def __init__(self, cause: str, remedy: str = "convert it to FLAC to have tags") -> None:
        super().__init__(cause, remedy)


class CutShortError(UnwritableFormatError):
    """A file that may play, but is cut so short that we cannot tag it."""

    def __init__(self) -> None:
        super().__init__(cut_short().cause, cut_short().remedy)


def cut_short() -> FormatError:
    """Return the error for a file that ends too early."""
    return FormatError("it is cut short", "finish the download or replace it with a good copy")


def damaged(part: str) -> FormatError:
    """Return the error for a structure that makes no sense."""
    return FormatError(f"it has a damaged {part}")


def too_long() -> FormatError:
    """Return the error for a file whose 32-bit sizes or positions would overflow."""
    return FormatError("tags would take it past the format's 4 GB", "convert it to FLAC")


def check_size(size: int, limit: int = MAX_TAG_BYTES) -> None:
    """Refuse tags that are too large for memory or for their format."""
    if size > limit:
        cause = f"its tags take more than {round(limit / 2**20)} MB"
        raise FormatError(cause, "remove or shrink its pictures")


def check_count(count: int) -> None:
    """Refuse lists so long that no real file has them."""
    if count > MAX_PARTS:
        raise FormatError(f"its structure has more than {MAX_PARTS:,} parts")


class ByteSpan(NamedTuple):
    """Bytes of the source file, which are streamed rather than loaded."""

    start: int
    end: int


Piece = bytes | ByteSpan
Shape = tuple[int, ...]
"""Details of a file's layout that tagging changes, saved so that `restore` can go back."""


class Source:
    """Random access to an open file. ``dialect`` is its tag's, if that is known already."""

    def __init__(self, file: BinaryIO, dialect: "Dialect | None" = None) -> None:
        self.file, self.dialect = file, dialect
        self.size = file.seek(0, os.SEEK_END)

    def peek(self, start: int, count: int) -> bytes:
        """Return up to ``count`` bytes; none if ``start`` is outside the file."""
        if not 0 <= start < self.size:
            return b""
        self.file.seek(start)
        return self.file.read(count)

    def read(self, start: int, end: int) -> bytes:
        """Return exactly the bytes from ``start`` to ``end``."""
        if end > self.size:
            raise cut_short()
        check_size(end - start)
        data = self.peek(start, max(0, end - start))
        if len(data) != end - start:
            raise cut_short()
        return data

    def blocks(self, pieces: Iterable[Piece]) -> Iterator[bytes]:
        """Yield the content of ``pieces`` in blocks of bounded size."""
        for piece in pieces:
            if isinstance(piece, ByteSpan):
                for start in range(piece.start, piece.end, _BLOCK_BYTES):
                    yield self.read(start, min(start + _BLOCK_BYTES, piece.end))
            else:
                yield piece

    def has_gap(self, pieces: Iterable[Piece]) -> bool:
        """Tell whether ``pieces`` hold a long run of zeros."""
        glance = slice(None, None, len(_GAP) // 8)  # Check a few bytes first, which is quicker.
        return any(_GAP[glance] in each[glance] and _GAP in each for each in self.blocks(pieces))


class EditableText(NamedTuple):
    """An entry's text, decoded so that no byte is lost. Only its ASCII characters are reliable."""

    text: str
    entry_with: Callable[[str], bytes]
    """Returns the entry's bytes with another text, in the same encoding and language."""


class Dialect(Protocol):
    """How one kind of tag (ID3, Vorbis or MP4) encodes its entries."""

    @property
    def name(self) -> str:
        """Equal for tags between which entries can be copied as bytes."""

    def split(self, data: bytes) -> tuple[list[TagEntry], bytes]:
        """Return the whole entries at the start of ``data``, and the bytes after them."""

    def render(self, field: Field, text: str) -> bytes:
        """Return the bytes of a new entry."""

    def editable_text(self, raw: bytes) -> EditableText | None:
        """Return an entry's text for editing, or None if it cannot be changed safely."""

    def named_data(self, raw: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Yield the name and content of an entry that holds a program's private data."""

    def render_data(self, name: bytes, data: bytes) -> bytes:
        """Return the bytes of a new entry with that `named_data`."""


class Container(ABC):
    """A parsed file. Only the tag is held in memory."""

    dialect: Dialect
    stored: list[TagEntry] | None = None
    """The entries of the tag that we edit; None if the file has no such tag."""
    shape: Shape = ()
    prepend = False
    """Whether new entries must go first, because readers may not get past the others."""
    tags_follow_audio = False
    """Whether the format usually has its tag behind the audio."""
    unwritable: UnwritableFormatError | None = None
    """Why the file cannot be written, if it cannot. `rebuilt` raises this error."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def older_fields(self, *, lenient: bool = True) -> Mapping[Field, Text]:
        """Return the fields of older tags (ID3v1, RIFF INFO), which players show if ours is absent.

        An APE tag that is not UTF-8 counts only with ``lenient``, because version 0.1 ignored it.
        """
        return {}

    def older_tags(self) -> Mapping[Field, str]:
        """Return `older_fields`, decoded."""
        return codepages.decode_fields(self.older_fields())

    def first_entries(self) -> list[TagEntry]:
        """Return the entries that a new tag starts with: `older_tags`, which it would hide."""
        texts = self.older_tags().items()
        return [self.entry(field, text) for field, text in texts if text]

    def mended(self, entries: list[TagEntry]) -> list[TagEntry]:
        """In a tag that we created, correct any `first_entries` that an old release misread.

        Entries that someone has edited since are kept.
        """
        right = {e.field: e for e in self.first_entries() if e.field in DESCRIPTIVE}
        present = [entry for entry in entries if entry.field in DESCRIPTIVE]
        if not right or [e.raw for e in present] == [e.raw for e in right.values()]:
            return entries
        former = {f: t for f, t in self.older_fields(lenient=False).items() if t and f in right}
        copies = {
            self.dialect.render(field, reading)
            for field, text in (*former.items(), *self.older_fields().items())
            for reading in codepages.readings(text)
        }
        is_unedited = [e.field for e in present if e.raw in copies] == list(former)
        if is_unedited and len(present) == len(former) < len(right):
            return [*right.values(), *(e for e in entries if e.field not in DESCRIPTIVE)]
        return [right[e.field] if e.field in right and e.raw in copies else e for e in entries]

    def entries(self) -> list[TagEntry]:
        """Return the entries of the tag, or those that it would be created with."""
        return self.first_entries() if self.stored is None else self.stored

    def entry(self, field: Field, text: str) -> TagEntry:
        """Return a new entry in this file's dialect."""
        return TagEntry(self.dialect.render(field, text), field, text)

    def is_bare(self) -> bool:
        """Tell whether the tag holds nothing but its entries, and so could be removed."""
        return False

    def has_gaps(self) -> bool:
        """Whether the audio has runs of zeros, which torrent clients leave for missing parts."""
        return self.source.has_gap(self.audio())

    def ends_early(self) -> bool:
        """Whether the file has less audio than its header says, but could still be tagged."""
        return False

    @abstractmethod
    def audio(self) -> Iterable[Piece]:
        """Yield the encoded audio, without anything that a tag editor may change."""

    @abstractmethod
    def foreign(self) -> Iterable[Piece]:
        """Yield all that is neither audio nor an entry, in a form that `rebuilt` preserves."""

    @abstractmethod
    def rebuilt(self, entries: Sequence[TagEntry] | None, shape: Shape = ()) -> Iterable[Piece]:
        """Yield the whole file with these entries, or without the tag if they are None.

        ``shape`` is an earlier `shape` to return to. It is untrusted, and ignored unless it fits.
        """
