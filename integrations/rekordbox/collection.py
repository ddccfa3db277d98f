"""The DJ's collection, as Rekordbox exports it in XML."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

from integrations.paths import PathMap, split_drive
from integrations.xmltext import CollectionFormat

HOW_TO_EXPORT = (
    "choose File > Export Collection in xml format in Rekordbox, "
    "and give that file with --collection or the setting rekordbox_collection"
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


def read_entries(source: Path, paths: Iterable[Path]) -> dict[Path, Element]:
    """Return the TRACK of each of these files that the collection has."""
    ours = PathMap((str(path), path) for path in paths)
    entries: dict[Path, Element] = {}
    for _, entry in _FORMAT.entries(source):
        for path in ours.all(path_of(entry.get("Location", ""))):
            entries.setdefault(path, entry)
    return entries
