"""Reading tracks' hot cues, memory cues and loops from Rekordbox's library, or its XML."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from integrations.common.cues.dj_cues import FADE_TYPES, StoredCue, is_among
from integrations.common.cues.file_cues import exported_cues
from integrations.common.cues.points import CuePoint
from integrations.common.cues.remembered import RememberedLibrary
from integrations.common.entries import at_places
from integrations.registry import Program
from integrations.rekordbox import collection, database
from integrations.rekordbox.cues import point_of
from integrations.rekordbox.library import find_library
from tagger.library.files.identity import Description
from tagger.library.track.track import Track
from tagger.settings.values import Settings

_XML: RememberedLibrary[list[StoredCue]] = RememberedLibrary()
_DATABASE: RememberedLibrary[list[StoredCue]] = RememberedLibrary()


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """An XML file in the settings comes first. The database has the tracks that it lacks."""
    files, named = list(map(Description.of, tracks)), settings.rekordbox_library
    xml = named if named and named.suffix.lower() == ".xml" else settings.rekordbox_collection
    found = _XML.find(files, xml, partial(_in_xml, xml)) if xml else {}
    library = find_library(named)
    if library and library.suffix.lower() != ".edb" and (not xml or os.path.exists(library)):
        lacking = [file for file in files if Path(file.path) not in found]
        found |= _DATABASE.find(lacking, library, partial(_in_database, library)) if lacking else {}
    ours = exported_cues(Program.REKORDBOX, tracks)
    return {
        path: [cue._replace(is_ours=is_among(cue.point, ours[path])) for cue in entries[0]]
        for path, entries in found.items()
    }


def _in_xml(source: Path) -> Iterator[tuple[Description, list[StoredCue]]]:
    for description, entry in collection.described_entries(source):
        cues = [
            StoredCue(point_of(cue), role=FADE_TYPES.get(cue.get("Type", "")))
            for cue in entry.iterfind("POSITION_MARK")
        ]
        yield description, cues


def _in_database(library: Path) -> Iterator[tuple[Description, list[StoredCue]]]:
    for member, cues in database.cues(library):
        for description in at_places(member.description, member.paths):
            yield description, [StoredCue(CuePoint(start, name)) for start, name in cues]
