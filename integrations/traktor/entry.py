"""The children of a collection's ENTRY."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from tagger.library.files.identity import Description

_ORDER = ("LOCATION", "ALBUM", "MODIFICATION_INFO", "INFO", "TEMPO", "LOUDNESS", "MUSICAL_KEY")


def child(entry: Element, tag: str) -> Element:
    """Return an entry's child, adding it where Traktor would if it is missing."""
    found = entry.find(tag)
    if found is None:
        earlier = _ORDER[: _ORDER.index(tag)]
        found = Element(tag)
        entry.insert(sum(other.tag in earlier for other in entry), found)
    return found


def describe(entry: Mapping[str, str], info: Mapping[str, str]) -> Description:
    """Return what the attributes of an ENTRY and its INFO say about the file, except its path."""
    seconds = info.get("PLAYTIME_FLOAT") or info.get("PLAYTIME")
    return Description.stored("", seconds, entry.get("ARTIST"), entry.get("TITLE"))
