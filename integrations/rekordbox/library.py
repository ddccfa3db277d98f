"""Which tracks could lose cues to an import, going by Rekordbox's library on this computer."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from integrations.adapter import CuesRefusedError
from integrations.paths import PathMap
from integrations.playlists import rekordbox_database
from integrations.rekordbox.collection import HOW_TO_EXPORT
from tagger.errors import FileError

_VERSION_5_NAME = "datafile.edb"
# Rekordbox writes to its library as it quits, so an export is always a little older.
_GRACE_SECONDS = 3600


def find_library(given: Path | None) -> Path | None:
    """Return the database that the settings name, or the usual one, if it is there."""
    if given and given.suffix.lower() != ".xml":
        database = rekordbox_database.find(given, None)
    else:
        database = rekordbox_database.usual_places(sys.platform, Path.home(), os.environ)[0]
    return next(filter(os.path.exists, (database, database.with_name(_VERSION_5_NAME))), None)


def changed_at(path: Path) -> float:
    """Return when a file, or a database's journal, last changed; 0 if there is neither."""
    files = filter(os.path.exists, (str(path), f"{path}-wal"))
    return max(map(os.path.getmtime, files), default=0.0)


def at_risk(paths: Iterable[Path], library: Path, exported: Path | None) -> set[Path]:
    """Return the files that the library has, unless ``exported`` is a fresh copy of it."""
    if exported and changed_at(library) <= changed_at(exported) + _GRACE_SECONDS:
        return set()
    try:
        theirs = rekordbox_database.read(library).tracks()
    except FileError as error:
        raise CuesRefusedError(
            "an import could erase cues that you have in Rekordbox, and tagger can read neither "
            f"{library} nor a fresh export of it; {HOW_TO_EXPORT}"
        ) from error
    ours = PathMap((str(path), path) for path in paths)
    return {path for track in theirs for place in track.paths for path in ours.all(place)}
