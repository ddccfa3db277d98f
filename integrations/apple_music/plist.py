"""Streaming the tracks and playlists of the XML library, which is an Apple property list.

`plistlib` would hold every field of every track in memory, and fails on the control characters
that iTunes copies from tags.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path

from integrations.common.xmlfile import elements

EXPORT_STEPS = "in Music or iTunes, choose File > Library > Export Library"

# Depths below <plist>. A section is "Tracks" or "Playlists", and a record is one of those.
_SECTION, _RECORD, _FIELD, _ITEM_FIELD = 2, 3, 4, 6


@dataclass(slots=True)
class PlistDict:
    """A track or a playlist."""

    section: str
    fields: dict[str, str] = field(default_factory=dict)
    """A flag's value is "true" or "false"."""
    track_ids: list[str] = field(default_factory=list)

    def text(self, name: str) -> str:
        """Return a field, or nothing."""
        return self.fields.get(name, "")

    def has_flag(self, *names: str) -> bool:
        """Whether any of these flags is set."""
        return any(self.fields.get(name) == "true" for name in names)


def records(path: Path) -> Iterator[PlistDict]:
    """Yield one record at a time. Raise FileError unless the file is whole and has no entities."""
    section, key, record = "", "", None
    found = elements(path, "XML library", f"{EXPORT_STEPS} again", allow_doctype=True)
    # An element's text is complete only once the next element has begun.
    for element, _ in pairwise(chain(found, [None])):
        if element is None:
            break
        tag, depth = element.tag, element.depth
        if record and depth <= _RECORD:
            yield record
            record = None
        if tag == "key":
            key = element.text.strip()
            section = key if depth == _SECTION else section
        elif depth == _RECORD and tag == "dict":
            record = PlistDict(section)
        elif record and depth == _FIELD:
            record.fields[key] = tag if tag in ("true", "false") else element.text
        elif record and depth == _ITEM_FIELD and key == "Track ID":
            record.track_ids.append(element.text.strip())
    if record:
        yield record
