"""The fields that we read or write, and their names in each kind of tag."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple


class Names(NamedTuple):
    """A field's name in each kind of tag, or None. ``TXXX:`` and ``----:`` are free-form."""

    id3: str | None
    vorbis: str | None
    mp4: str | None


def _free_form(name: str) -> Names:
    return Names(f"TXXX:{name}", name, f"----:{name}")


class Field(Enum):
    """A piece of text in a tag."""

    KEY = Names("TKEY", "INITIALKEY", "----:initialkey")
    BPM = Names("TBPM", "BPM", "tmpo")

    TAGGER_KEY = _free_form("TAGGER_KEY")
    TAGGER_ROOT = _free_form("TAGGER_ROOT")
    TAGGER_TUNING = _free_form("TAGGER_TUNING")
    TAGGER_PREVIOUS = _free_form("TAGGER_PREVIOUS")
    TAGGER_TIV = _free_form("TAGGER_TIV")

    # Where some programs keep key and tempo instead. Never written.
    OTHER_KEY = Names(None, "KEY", "----:KEY")
    OTHER_BPM = Names(None, "TEMPO", "----:BPM")

    # Written only into a tag that we create, so that it does not hide an older kind of tag.
    TITLE = Names("TIT2", "TITLE", "©nam")
    ARTIST = Names("TPE1", "ARTIST", "©ART")
    ALBUM = Names("TALB", "ALBUM", "©alb")
    YEAR = Names("TYER", "DATE", None)
    TRACK = Names("TRCK", "TRACKNUMBER", None)
    GENRE = Names("TCON", "GENRE", "©gen")
    COMMENT = Names("COMM", "COMMENT", "©cmt")

    # These and the comment can hold an energy label. FFmpeg and iTunes use the OTHER_ fields.
    GROUPING = Names("TIT1", "GROUPING", "©grp")
    OTHER_COMMENT = Names("TXXX:COMMENT", "DESCRIPTION", None)
    OTHER_GROUPING = Names("GRP1", None, None)


OURS = tuple(field for field in Field if field.name.startswith("TAGGER_"))
WRITTEN = frozenset({Field.KEY, Field.BPM, *OURS})


class TagEntry(NamedTuple):
    """One frame, comment or item: its bytes in the file, and its meaning if we know it."""

    raw: bytes
    field: Field | None = None
    text: str = ""


class Details(NamedTuple):
    """What the library's table shows of a file, besides its names and its analysis."""

    genre: str = ""
    album: str = ""
    comment: str = ""
    rating: int = 0
    """1 to 5 stars, or 0."""
    added: float = 0.0
    """When the file came to this computer, in seconds since 1970; 0 if unknown."""


def text_of(entries: Iterable[TagEntry], field: Field) -> str:
    """Return the first value of ``field`` that is not blank, or an empty string."""
    texts = (entry.text.strip() for entry in entries if entry.field is field)
    return next(filter(None, texts), "")
