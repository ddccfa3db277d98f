"""One ordered list, as a crate and a playlist of the same name."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from integrations.adapter import Delivery, NothingToExportError
from integrations.mixxx import keys, lists
from integrations.mixxx.database import Database
from integrations.mixxx.lists import Outcome, Purpose
from integrations.mixxx.tracks import KnownTracks
from tagger.errors import FileError, TaggerError
from tagger.library.track import Track

HOW_TO_IMPORT = "In Mixxx: right-click Playlists > Import Playlist, and choose this file."


@dataclass(frozen=True, slots=True)
class Mixxx:
    """Writes into the library at ``database``."""

    database: Path

    def check_output(self) -> None:
        """Refuse a database that is no library of Mixxx's."""
        with Database(self.database):
            pass

    def check(self, track: Track) -> None:
        """Accept every track: the library can hold any Unicode path."""

    def write(self, name: str, tracks: Sequence[Track]) -> Delivery:
        """Create or refill our crate and playlist, adding the tracks that Mixxx has not scanned."""
        with Database(self.database) as database:
            refuse_locked(database, Purpose.EXPORT, name)
            known = KnownTracks(database)
            hidden = [
                track.path for track in tracks if (row := known.find(track.path)) and row.hidden
            ]
            left_out = [
                FileError(
                    path, "left out: it is hidden in Mixxx", "unhide it in Tracks > Hidden Tracks"
                )
                for path in hidden
            ]
            unwanted = set(hidden)
            if not (visible := [track for track in tracks if track.path not in unwanted]):
                raise NothingToExportError(left_out)
            given_name, outcome = lists.fill(database, Purpose.EXPORT, name, known.ids(visible))
            keys.write_keys(database, keys.keys_to_repair(database))
            if not database.in_use:
                advice = "Start Mixxx: the list is under Playlists, in order, and under Crates."
            elif outcome == Outcome.CREATED:
                advice = "Mixxx is running: restart it to see the list under Playlists and Crates."
            else:
                advice = "Mixxx is running: click the playlist or the crate to see its new tracks."
        return Delivery(given_name, [self.database], len(visible), [advice], left_out)


def refuse_locked(database: Database, purpose: Purpose, title: str) -> None:
    """Raise TaggerError if the user has locked this list of ours."""
    for ours in lists.find(database, purpose, title):
        if ours.locked:
            raise TaggerError(
                f'"{ours.name}" is locked in Mixxx, so it was not changed; '
                "unlock it there, and rename it if you want to keep it"
            )
