"""Reading tracks' cues from Mixxx's library."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from integrations.common.cues.dj_cues import StoredCue
from integrations.common.cues.remembered import RememberedLibrary
from integrations.mixxx import cues
from integrations.mixxx.database import Database
from integrations.mixxx.locate import find_database
from integrations.mixxx.tracks import read_descriptions, read_track
from tagger.errors import UsageError
from tagger.library.files.identity import Description
from tagger.library.track.track import Track
from tagger.settings.values import Settings

_LIBRARY: RememberedLibrary[int] = RememberedLibrary()


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """Open the library read-only. Cues that a running Mixxx has not saved are not in it."""
    try:
        library = find_database(settings.mixxx_dir)
    except UsageError:
        if settings.mixxx_dir:
            raise
        return {}
    with Database(library, dry_run=True) as database:
        files = [Description.of(track)._replace(path=track.path.as_posix()) for track in tracks]
        ids = {}
        for path, entries in _LIBRARY.find(files, library, partial(_ids, database)).items():
            if rows := [row for id_ in entries if (row := read_track(database, id_))]:
                ids[path] = min(rows, key=lambda row: row.hidden).id
        found = dict(cues.stored_cues(database, ids.values()))
    return {path: found[track_id] for path, track_id in ids.items()}


def _ids(database: Database) -> Iterator[tuple[Description, int]]:
    return ((description, id_) for id_, _, description in read_descriptions(database))
