"""Finding and reading the user's ``collection.nml``."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from integrations.common.entries import EntryMatch, match
from integrations.common.xmltext import CollectionFormat, number
from integrations.traktor.entry import child, describe
from integrations.traktor.location import Location, is_stream
from tagger.errors import FileError
from tagger.library.files.identity import Description
from tagger.messages import Remedy
from tagger.system.permissions import remedy_for

_FORMAT = CollectionFormat("Traktor", "NML", "ENTRY", Remedy.LOCATE_TRAKTOR_BACKUP)


@dataclass(slots=True)
class Collection:
    """The part of a collection that an export needs."""

    version: int = 0
    matches: dict[Path, EntryMatch[Element]] = field(default_factory=dict)
    volume_ids: dict[str, str] = field(default_factory=dict)


def find_collection(documents: Path) -> Path | None:
    """Return the collection of the newest Traktor in a Documents folder."""
    try:
        os.listdir(documents / "Native Instruments")
    except PermissionError as error:  # Passing over it would export the tracks without their cues.
        remedy = remedy_for(documents, error, default=Remedy.LOCATE_TRAKTOR)
        cause = f"Traktor's collection cannot be looked for: {error.strerror}"
        raise FileError(documents, cause, remedy) from error
    except OSError:
        return None
    return max(
        documents.glob("Native Instruments/Traktor*/collection.nml"),
        key=lambda path: [int(digits) for digits in re.findall(r"\d+", path.parent.name)],
        default=None,
    )


def read_collection(path: Path, files: Sequence[Description], boot_volume: str) -> Collection:
    """Read an NML file piece by piece, keeping only the entries of these files."""
    collection = Collection()
    collection.matches = match(described_entries(path, boot_volume, collection), files)
    return collection


def described_entries(
    path: Path, boot_volume: str, collection: Collection
) -> Iterator[tuple[Description, Element]]:
    """Yield each ENTRY of a file. ``collection`` gets the file's version and volumes."""
    for root, entry in _FORMAT.entries(path):
        collection.version = int(number(root, "VERSION"))
        if (place := entry.find("LOCATION")) is None:
            continue
        location, info = location_of(entry), entry.find("INFO")
        if is_stream(location.primary_key):
            continue
        if volume_id := place.get("VOLUMEID"):
            collection.volume_ids[location.volume] = volume_id
        description = describe(entry.attrib, {} if info is None else info.attrib)
        yield description._replace(path=str(location.path(boot_volume))), entry


def location_of(entry: Element) -> Location:
    """Return what an entry's LOCATION says."""
    place = child(entry, "LOCATION")
    return Location(*(place.get(name, "") for name in ("VOLUME", "DIR", "FILE")))
