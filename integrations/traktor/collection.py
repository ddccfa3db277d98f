"""Finding and reading the user's ``collection.nml``."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from integrations.traktor.location import Location
from integrations.xmltext import CollectionFormat, number
from tagger.errors import FileError
from tagger.system.permissions import remedy_for

_REMEDY = "give an intact one with --collection (Traktor keeps copies in Backup/Collection)"
_FORMAT = CollectionFormat("Traktor", "NML", "ENTRY", _REMEDY)


@dataclass(slots=True)
class Collection:
    """The part of a collection that an export needs."""

    version: int = 0
    entries: dict[Location, Element] = field(default_factory=dict)
    volume_ids: dict[str, str] = field(default_factory=dict)


def find_collection(documents: Path) -> Path | None:
    """Return the collection of the newest Traktor in a Documents folder."""
    try:
        os.listdir(documents / "Native Instruments")
    except PermissionError as error:  # Passing over it would export the tracks without their cues.
        remedy = remedy_for(documents, error, default="name the collection with --collection")
        cause = f"Traktor's collection cannot be looked for: {error.strerror}"
        raise FileError(documents, cause, remedy) from error
    except OSError:
        return None
    return max(
        documents.glob("Native Instruments/Traktor*/collection.nml"),
        key=lambda path: [int(digits) for digits in re.findall(r"\d+", path.parent.name)],
        default=None,
    )


def read_collection(path: Path, wanted: Callable[[Location], bool]) -> Collection:
    """Read an NML file piece by piece, keeping only the wanted entries."""
    collection = Collection()
    for root, entry in _FORMAT.entries(path):
        collection.version = int(number(root, "VERSION"))
        if (place := entry.find("LOCATION")) is None:
            continue
        location = Location(*(place.get(name, "") for name in ("VOLUME", "DIR", "FILE")))
        if volume_id := place.get("VOLUMEID"):
            collection.volume_ids[location.volume] = volume_id
        if wanted(location):
            collection.entries.setdefault(location, entry)
    return collection
