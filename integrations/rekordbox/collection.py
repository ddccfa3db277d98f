"""The DJ's collection, as Rekordbox exports it in XML."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

from integrations.common.entries import EntryMatch, at_places, match
from integrations.common.paths import split_drive
from integrations.common.playlist import is_stream
from integrations.common.xmltext import CollectionFormat
from tagger.library.files.identity import Description
from tagger.messages import Message, Remedy

HOW_TO_EXPORT = Message(
    "choose File > Export Collection in xml format in Rekordbox, and ", Remedy.LOCATE_REKORDBOX_XML
)
_FORMAT = CollectionFormat("Rekordbox", "DJ_PLAYLISTS", "TRACK", HOW_TO_EXPORT)
_PREFIX = "file://localhost/"
# Also before an address: Rekordbox writes file://localhosttidal:tracks:1.
_URL_START = re.compile(r"file:(//localhost|//(?=/|[a-z]:))?(/(?=[a-z][a-z0-9-]*:))?", re.I)


def location(path: PurePath) -> str:
    """Return an absolute path as Rekordbox spells it: ``file://localhost/C:/a%20b.mp3``."""
    root, names = split_drive(path)
    escaped = quote(root.joinpath(*names).as_posix().removeprefix("/"), safe="/:(),")
    return _PREFIX + re.sub("%..", lambda found: found[0].lower(), escaped)


def path_of(text: str) -> str:
    """The inverse of `location`. It also takes converters' spellings, and streams' addresses."""
    return unquote(escaped_path_of(text))


def escaped_path_of(text: str) -> str:
    """Return `path_of` with its percent signs left as they are."""
    text = text.strip()
    return text[start.end() :] if (start := _URL_START.match(text)) else text


def places_of(text: str) -> list[str]:
    """Return the paths that a Location may stand for, likeliest first."""
    plain = path_of(text)
    paths = [plain, escaped_path_of(text)]  # Some converters escape nothing.
    if plain.startswith("//") and os.name != "nt":  # Others double a path's first slash.
        return [*(path[1:] for path in paths), plain]
    return paths


def describe(track: Mapping[str, str]) -> Description:
    """Return what the attributes of a TRACK say about its file, except its path."""
    return Description.stored("", *map(track.get, ("TotalTime", "Artist", "Name", "Size")))


def read_entries(source: Path, files: Sequence[Description]) -> dict[Path, EntryMatch[Element]]:
    """Return the TRACK of each of these files that the collection has, or may have."""
    return match(described_entries(source), files)


def described_entries(source: Path) -> Iterator[tuple[Description, Element]]:
    """Yield each TRACK of a file, once for each place where it may be."""
    return (
        (description, entry)
        for _, entry in _FORMAT.entries(source)
        if (text := entry.get("Location", "")) and not is_stream(path_of(text))
        for description in at_places(describe(entry.attrib), places_of(text))
    )
