"""Reading tracks' cues from Mixxx's library."""

from collections.abc import Sequence
from pathlib import Path

from integrations.common.cues.dj_cues import StoredCue
from integrations.mixxx import cues
from integrations.mixxx.database import Database
from integrations.mixxx.locate import find_database
from integrations.mixxx.tracks import KnownTracks
from tagger.errors import UsageError
from tagger.library.track.track import Track
from tagger.settings.values import Settings


def stored_cues(tracks: Sequence[Track], settings: Settings) -> dict[Path, list[StoredCue]]:
    """Open the library read-only. Cues that a running Mixxx has not saved are not in it."""
    try:
        library = find_database(settings.mixxx_dir)
    except UsageError:
        if settings.mixxx_dir:
            raise
        return {}
    with Database(library, dry_run=True) as database:
        known = KnownTracks(database)
        ids = {track.path: row.id for track in tracks if (row := known.find(track.path))}
        found = dict(cues.stored_cues(database, ids.values()))
    return {path: found[track_id] for path, track_id in ids.items()}
