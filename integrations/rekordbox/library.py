"""Which tracks could lose cues in an import, judged by Rekordbox's library on this computer."""

import math
import os
import sys
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from integrations.common.adapter import CuesRefusedError
from integrations.common.entries import EntryMatch, at_places, match
from integrations.rekordbox import database
from integrations.rekordbox.collection import HOW_TO_EXPORT
from tagger.errors import FileError
from tagger.library.files.identity import Description
from tagger.messages import Message

_VERSION_5_NAME = "datafile.edb"
# Rekordbox writes to its library as it quits, so an export is always a little older.
_GRACE_SECONDS = 3600


def find_library(given: Path | None) -> Path | None:
    """Return the database named in our settings or Rekordbox's, else the usual one if it exists.

    A named database is returned even if it is missing, because its drive may be unplugged.
    """
    system = sys.platform, Path.home(), os.environ
    named = database.stated_place(*system)
    if given and given.suffix.lower() != ".xml":
        named = database.find(given, None)
    file = named or database.usual_places(*system)[0]
    return next(filter(os.path.exists, (file, file.with_name(_VERSION_5_NAME))), named)


def changed_at(path: Path) -> float:
    """Return when a file, or a database's journal, last changed; 0 if there is neither."""
    files = filter(os.path.exists, (str(path), f"{path}-wal"))
    return max(map(os.path.getmtime, files), default=0.0)


def last_changes(
    library: Path, files: Sequence[Description]
) -> dict[Path, EntryMatch[float]] | None:
    """Return when the library's entries of each file last changed; None if it cannot be read."""
    try:
        tracks = database.last_changes(library)
    except FileError:
        return None
    entries = (
        (description, changed)
        for member, changed in tracks
        for description in at_places(member.description, member.paths)
    )
    return match(entries, files)


def at_risk(
    changes: Mapping[Path, EntryMatch[float]] | None,
    library: Path,
    exported: Path | None,
    known: Container[Path],
) -> set[Path]:
    """Return the library's files whose current cues may be missing from the ``exported`` XML."""
    made = changed_at(exported) if exported else -math.inf
    is_fresh = changed_at(library) <= made + _GRACE_SECONDS
    if changes is None and not is_fresh:
        cause = (
            "an import could erase cues that you have in Rekordbox, and tagger can read neither "
            f"{library} nor a fresh export of it"
        )
        raise CuesRefusedError(Message(cause, "; ", HOW_TO_EXPORT))
    return {
        path
        for path, found in (changes or {}).items()
        if not (is_fresh and path in known and max(found.entries) <= made)
    }
