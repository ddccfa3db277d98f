"""Finding and reading the user's ``collection.nml``."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from integrations.traktor.location import Location
from tagger.errors import FileError
from tagger.system.permissions import remedy_for

# Traktor nests folders of playlists, two levels of XML each, but never this deep.
_DEEPEST_NESTING = 200
_REMEDY = "give an intact one with --collection (Traktor keeps copies in Backup/Collection)"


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
        key=lambda path: [int(number) for number in re.findall(r"\d+", path.parent.name)],
        default=None,
    )


def read_collection(path: Path, wanted: Callable[[Location], bool]) -> Collection:
    """Read an NML file piece by piece, keeping only the wanted entries."""
    collection = Collection()
    try:
        with path.open("rb") as file:
            for entry in _entries(file, collection):
                if (place := entry.find("LOCATION")) is None:
                    continue
                location = Location(*(place.get(name, "") for name in ("VOLUME", "DIR", "FILE")))
                if volume_id := place.get("VOLUMEID"):
                    collection.volume_ids[location.volume] = volume_id
                if wanted(location):
                    collection.entries.setdefault(location, entry)
    except DefusedXmlException as error:
        cause = "refused: it has a DOCTYPE or entities, which Traktor never writes"
        raise FileError(path, cause, _REMEDY) from error
    except (ParseError, ValueError, LookupError) as error:
        raise FileError(path, f"not a readable Traktor collection: {error}", _REMEDY) from error
    except OSError as error:
        remedy = remedy_for(path, error, default=_REMEDY)
        raise FileError(path, f"cannot be read: {error.strerror}", remedy) from error
    return collection


def _entries(file: BinaryIO, collection: Collection) -> Iterator[Element]:
    """Yield the entries of COLLECTION, holding none in memory, and note the format's version."""
    parents: list[Element] = []
    for event, element in iterparse(file, events=("start", "end"), forbid_dtd=True):
        if event == "end":
            parents.pop()
            if element.tag == "ENTRY":
                if [parent.tag for parent in parents] == ["NML", "COLLECTION"]:
                    yield element
                parents[-1].remove(element)
            continue
        if not parents:
            if element.tag != "NML":
                raise ValueError(f"it starts with <{element.tag}>, not <NML>")
            version = element.get("VERSION", "").strip()
            collection.version = int(version) if version.isdecimal() else 0
        elif len(parents) > _DEEPEST_NESTING:
            raise ValueError(f"it nests more than {_DEEPEST_NESTING} levels deep")
        parents.append(element)
