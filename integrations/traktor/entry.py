"""The children of a collection's ENTRY."""

from xml.etree.ElementTree import Element

_ORDER = ("LOCATION", "ALBUM", "MODIFICATION_INFO", "INFO", "TEMPO", "LOUDNESS", "MUSICAL_KEY")


def child(entry: Element, tag: str) -> Element:
    """Return an entry's child, adding it where Traktor would if it is missing."""
    found = entry.find(tag)
    if found is None:
        earlier = _ORDER[: _ORDER.index(tag)]
        found = Element(tag)
        entry.insert(sum(other.tag in earlier for other in entry), found)
    return found
