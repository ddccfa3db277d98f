"""What Mixxx plays, as far as its history playlists tell."""

import os
from dataclasses import dataclass
from pathlib import Path

from integrations.mixxx.database import Database
from integrations.mixxx.tracks import MixxxTrack, read_track

NIGHT_HOURS = 12
_HISTORY = "SELECT id FROM Playlists WHERE hidden = 2"
_CHANGE_COUNTER = slice(24, 28)  # In the header of every SQLite file.


@dataclass(frozen=True, slots=True)
class Night:
    """The track that started last, and all tracks played tonight, including that one."""

    playing: MixxxTrack
    played: frozenset[MixxxTrack]


def read_night(database: Database) -> Night | None:
    """Return None if nothing has been played since Mixxx last started.

    Each start of Mixxx begins a new history, so tonight is that one and the hours before it.
    """
    newest = database.query(f"{_HISTORY} ORDER BY id DESC LIMIT 1")
    if not newest:
        return None
    rows = list(
        database.pages(
            "SELECT id, playlist_id, position, track_id FROM PlaylistTracks "
            f"WHERE playlist_id IN ({_HISTORY}) "
            "AND (playlist_id = ? OR pl_datetime_added > datetime('now', ?)) AND id > ?",
            newest[0][0],
            f"-{NIGHT_HOURS} hours",
        )
    )
    session = [
        (position or 0, track_id) for _, id_, position, track_id in rows if id_ == newest[0][0]
    ]
    if not session or not (playing := read_track(database, max(session)[1])):
        return None
    played = (read_track(database, track_id) for track_id in {row[3] for row in rows})
    return Night(playing, frozenset(filter(None, played)))


def change_mark(path: Path) -> object:
    """Return a value that differs after every commit to a library, without taking a lock.

    Closing a file drops the process's locks on it, so no transaction may be open.
    """
    journal = f"{path}-wal"  # Only if someone has changed Mixxx's journal mode.
    try:
        with path.open("rb", buffering=0) as file:
            header = file.read(_CHANGE_COUNTER.stop)
            identity = os.fstat(file.fileno()).st_ino
        return (
            header[_CHANGE_COUNTER],
            identity,
            os.path.exists(journal) and os.path.getmtime(journal),
        )
    except OSError:
        return None
