"""The tracks that Mixxx knows, and rows for those that it has not scanned."""

import os
import sys
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from integrations.common.adapter import plain_text, title_of
from integrations.common.entries import Entries, EntryMatch, EntryStatus, refusal
from integrations.common.paths import composed, without_long_prefix
from integrations.mixxx.database import Database, Row
from integrations.mixxx.keys import KEY_COLUMNS, StoredKey, key_values, our_key, stored_key
from tagger.errors import FileError
from tagger.library.files.identity import Description, is_out_of_reach
from tagger.library.track.track import Track
from tagger.system.permissions import remedy_for

_SELECT_ROWS = (
    f"SELECT library.id, track_locations.location, mixxx_deleted IS NOT 0, {KEY_COLUMNS} "
    "FROM library JOIN track_locations ON track_locations.id = library.location"
)
_TRACKS_AT_A_TIME = 50
_IF_IN_DOUBT = (
    "choose Library > Rescan Library in Mixxx, or purge that track in Tracks > Missing Tracks"
)
_IF_OUT_OF_REACH = (
    "plug in that drive; if it has a new letter or name, "
    "relink its folder in Mixxx's Preferences > Library"
)
_IF_RUNNING = "quit Mixxx and try again, and tagger gives it the new place"
# Columns of `library` that we leave empty and that Mixxx fills once a track is loaded or edited.
_SIGNS_OF_USE = (
    *("header_parsed", "timesplayed", "played", "rating", "color", "bpm_lock"),
    *("album", "album_artist", "comment", "composer", "genre", "grouping", "year"),
    "mixxx_deleted",
)
_TABLES_OF_USE = ("PlaylistTracks", "crate_tracks", "cues", "track_analysis")


class MixxxTrack(NamedTuple):
    """A row of Mixxx's library; ``hidden`` if the user has removed it from view."""

    id: int
    location: str
    hidden: bool
    stored: StoredKey


def read_tracks(database: Database, *, after: int = 0) -> Iterator[MixxxTrack]:
    """Yield the library's tracks by rising id, beginning ``after`` one."""
    return map(_track_of, database.pages(f"{_SELECT_ROWS} WHERE library.id > ?", after=after))


def read_track(database: Database, track_id: int) -> MixxxTrack | None:
    """Return one track, or None if it has been purged."""
    rows = database.query(f"{_SELECT_ROWS} WHERE library.id = ?", track_id)
    return _track_of(rows[0]) if rows else None


def _track_of(row: Row) -> MixxxTrack:
    track_id, location, hidden, *key = row
    return MixxxTrack(track_id, str(location), bool(hidden), stored_key(*key))


def read_descriptions(
    database: Database, *, after: int = 0
) -> Iterator[tuple[int, bool, Description]]:
    """Yield each track's id, whether it is hidden, and what Mixxx says of its file."""
    seconds = "duration" if "duration" in database.columns("library") else "0"
    rows = database.pages(
        f"SELECT library.id, mixxx_deleted, track_locations.location, {seconds}, artist, title, "
        "filesize FROM library JOIN track_locations ON track_locations.id = library.location "
        "WHERE library.id > ?",
        after=after,
    )
    return (
        (track_id, bool(hidden), Description.stored(*facts)) for track_id, hidden, *facts in rows
    )


class Moves(NamedTuple):
    """What to do with files that Mixxx does not have at their place, but may have at another."""

    rows: dict[Path, MixxxTrack]
    """The row of each file that has surely moved, with its old place."""
    refused: list[FileError]
    """Files that may have moved. They must neither get a new row nor take over an old one."""

    @property
    def leaving(self) -> set[int]:
        """The ids of the rows that an export gives a new place. A hidden row stays where it is."""
        return {row.id for row in self.rows.values() if not row.hidden}


class KnownTracks:
    """The library's tracks, found by any spelling of their paths, or after a move."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._read_again()

    def _read_again(self) -> None:
        self._ids: Entries[tuple[int, str]] = Entries()
        self._newest: tuple[int, str] | None = None
        self.catch_up()

    def catch_up(self) -> None:
        """Learn of the tracks that were added since; start again if the library was replaced."""
        if self._newest and not self._current(*self._newest):
            self._ids, self._newest = Entries(), None
        after = self._newest[0] if self._newest else 0
        for track_id, _, description in read_descriptions(self._database, after=after):
            self._newest = track_id, description.path
            self._ids.add(description, self._newest)

    def moves(self, files: Sequence[Description]) -> Moves:
        """Return what `relink` may do for these files."""
        lost = self._lost(files)
        if not all(self._current(*entry) for found in lost.values() for entry in found.entries):
            self._read_again()  # Mixxx's scanner has relinked or the DJ has purged a track.
            lost = self._lost(files)
        moves, database = Moves({}, []), self._database
        # Those that took another song's place come last: that song's row may move away.
        for path, found in sorted(lost.items(), key=lambda item: bool(item[1].other_song)):
            if found.other_song and found.entry[0] in moves.leaving:
                continue
            if found.status == EntryStatus.DOUBTFUL:
                moves.refused.append(refusal(path, found, "Mixxx", _IF_IN_DOUBT))
            elif is_out_of_reach(found.place):  # The file may be a copy of one on that drive.
                moves.refused.append(refusal(path, found, "Mixxx", _IF_OUT_OF_REACH))
            elif database.in_use:  # It may hold the track, with the old place, in memory.
                moves.refused.append(refusal(path, found, "Mixxx", _IF_RUNNING))
            elif row := self._current(*found.entry):
                moves.rows[path] = row
        return moves

    def _lost(self, files: Sequence[Description]) -> dict[Path, EntryMatch[tuple[int, str]]]:
        matches = self._ids.match(f._replace(path=Path(f.path).as_posix()) for f in files)
        return {path: m for path, m in matches.items() if m.status != EntryStatus.IN_PLACE}

    def relink(self, rows: Mapping[Path, MixxxTrack]) -> None:
        """Give rows the new places of their files, as Mixxx's scanner does. All else stays."""
        folders = _music_folders(self._database) if rows else {}
        places = {path: qt_spelling(_below(folders, path), sys.platform) for path in rows}
        sizes = {path: _size(path) for path in rows}

        def move(paths: Sequence[Path]) -> None:
            for path in paths:
                _relink(self._database, rows[path], places[path], sizes[path])

        self._database.write(list(rows), move, at_a_time=_TRACKS_AT_A_TIME)
        for path, row in rows.items():
            location = row.location if self._database.dry_run else places[path].as_posix()
            self._ids.add(Description(path.as_posix()), (row.id, location))

    def resolve_links(self) -> None:
        """Follow all links now, so that the first search for an unscanned track is quick."""
        self._ids.resolve_links()

    def has(self, path: Path) -> bool:
        """Whether a row named this file when the library was last read."""
        return any(self._ids.at(path.as_posix()))

    def find(self, path: Path) -> MixxxTrack | None:
        """Return a file's row as it is now, a visible one if it has several."""
        hidden = None
        for entry in self._ids.at(path.as_posix()):
            row = self._current(*entry)
            if row and not row.hidden:
                return row
            hidden = hidden or row
        return hidden

    def _current(self, track_id: int, location: str) -> MixxxTrack | None:
        row = read_track(self._database, track_id)
        return row if row and row.location == location else None

    def ids(self, tracks: Sequence[Track]) -> list[int]:
        """Return the tracks' ids in order, adding those that Mixxx has not scanned.

        In a dry run, those get negative ids.
        """
        ids = {track.path: row.id for track in tracks if (row := self.find(track.path))}
        new = {track.path: track for track in tracks if track.path not in ids}
        ids |= {path: -number for number, path in enumerate(new, 1)}
        sizes = {path: _size(path) for path in new}
        folders = _music_folders(self._database) if new else {}
        places = {path: qt_spelling(_below(folders, path), sys.platform) for path in new}

        def add(paths: Sequence[Path]) -> None:
            for path in paths:
                ids[path] = _add(self._database, new[path], places[path], sizes[path])

        self._database.write(list(new), add, at_a_time=_TRACKS_AT_A_TIME)
        return [ids[track.path] for track in tracks]


def qt_spelling(path: PurePath, platform: str) -> PurePath:
    """Return a path as Mixxx's scanner would store it: on macOS, Qt composes accents."""
    return PurePath(composed(str(path))) if platform == "darwin" else without_long_prefix(path)


def _music_folders(database: Database) -> dict[tuple[int, int], Path]:
    """Return the folders that Mixxx scans, as it spells them, by `_identity`."""
    if "directory" not in database.columns("directories"):
        return {}
    folders = (Path(str(name)) for (name,) in database.query("SELECT directory FROM directories"))
    return {identity: folder for folder in folders if (identity := _identity(folder))}


def _below(folders: dict[tuple[int, int], Path], path: Path) -> Path:
    """Spell a path from the music folder that holds it, or the scanner would add it again."""
    for parent in path.parents if folders else ():
        if (identity := _identity(parent)) and identity in folders:
            return folders[identity] / path.relative_to(parent)
    return path


def _identity(folder: Path) -> tuple[int, int] | None:
    try:
        status = folder.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else None  # Some shares give none.


def remove_added_tracks(
    database: Database, removed_members: set[tuple[str, int]], ungridded: Container[int]
) -> tuple[int, int]:
    """Delete the rows that we added, unless Mixxx or the user has since used them.

    ``removed_members`` are rows of other tables, as (table, rowid). They and the grids of
    ``ungridded`` are removed too, so they do not count as use. Returns (deleted, kept).
    """
    if not database.has_notes:
        return 0, 0
    used = {
        track_id
        for table in filter(database.columns, _TABLES_OF_USE)
        for row_id, track_id in database.pages(
            f"SELECT rowid, track_id FROM {table} WHERE rowid > ?"
        )
        if (table, row_id) not in removed_members
    }
    added = list(_added_tracks(database, ungridded))
    unused = [track_id for track_id, touched in added if not touched and track_id not in used]

    def delete(track_ids: Iterable[int]) -> None:
        for track_id in track_ids:
            location = "SELECT location FROM library WHERE id = ?"
            database.query(f"DELETE FROM track_locations WHERE id = ({location})", track_id)
            database.query("DELETE FROM library WHERE id = ?", track_id)

    database.write(unused, delete, at_a_time=_TRACKS_AT_A_TIME)
    return len(unused), len(added) - len(unused)


def _added_tracks(database: Database, ungridded: Container[int]) -> Iterator[tuple[int, bool]]:
    """Yield the id of each row that we added, and whether its columns show that it was used."""
    signs = [name for name in _SIGNS_OF_USE if name in database.columns("library")]
    edited = " OR ".join(f"coalesce(library.{name}, 0) NOT IN (0, '')" for name in signs)
    rows = database.pages(
        f"SELECT track_id, {edited} OR tagger_tracks.name IS NOT artist || ' - ' || title, "
        f"length(beats), folder_hash, directory, {KEY_COLUMNS} FROM tagger_tracks "
        "JOIN library ON library.id = track_id "
        "JOIN track_locations ON track_locations.id = library.location WHERE track_id > ?"
    )
    for track_id, is_edited, has_grid, folder_hash, folder, *key in rows:
        is_edited = is_edited or (has_grid and track_id not in ungridded)
        # Mixxx never looks again at a folder that it has scanned, so it would not find the track.
        scanned = _folder_hash(database, folder) != folder_hash
        yield track_id, bool(is_edited) or scanned or stored_key(*key).by_user


def _relink(database: Database, row: MixxxTrack, path: PurePath, size: int) -> None:
    location = path.as_posix()
    # A place is unique, and Mixxx may have kept this one after its track was purged.
    database.query(
        "DELETE FROM track_locations WHERE location = ? "
        "AND NOT EXISTS (SELECT 1 FROM library WHERE library.location = track_locations.id)",
        location,
    )
    database.query(
        "UPDATE OR IGNORE track_locations SET location = ?, filename = ?, directory = ?, "
        "filesize = ?, fs_deleted = 0, needs_verification = 0 WHERE location = ?",
        *(location, path.name, path.parent.as_posix(), size, row.location),
    )


def _add(database: Database, track: Track, path: PurePath, size: int) -> int:
    """Add a row that Mixxx completes from the file's tags when it first loads the track."""
    location, folder = path.as_posix(), path.parent.as_posix()
    if rows := database.query("SELECT id FROM track_locations WHERE location = ?", location):
        location_id = rows[0][0]
        if rows := database.query("SELECT id FROM library WHERE location = ?", location_id):
            return int(rows[0][0])  # Mixxx's scanner was quicker.
    else:
        place = {"location": location, "filename": path.name, "directory": folder}
        state = {"filesize": size, "fs_deleted": 0, "needs_verification": 0}
        location_id = database.insert("track_locations", {**place, **state})
    artist, title = plain_text(track.artist), title_of(track)
    row = {
        "location": location_id,
        "artist": artist,
        "title": title,
        "duration": track.analysis.duration,
        "bpm": track.bpm or 0,
        "filetype": track.path.suffix.lower().removeprefix("."),
        "mixxx_deleted": 0,
        "header_parsed": 0,
        "played": 0,
    }
    track_id = database.insert("library", row | key_values(database, our_key(track)))
    note = (track_id, f"{artist} - {title}", _folder_hash(database, folder))
    database.query(
        "REPLACE INTO tagger_tracks (track_id, name, folder_hash) VALUES (?, ?, ?)", *note
    )
    return track_id


def _folder_hash(database: Database, folder: str) -> object:
    """Return the scanner's digest of a folder's file names, or None if it has not been there."""
    if not database.columns("LibraryHashes") >= {"hash", "directory_path"}:
        return None
    rows = database.query("SELECT hash FROM LibraryHashes WHERE directory_path = ?", folder)
    return rows[0][0] if rows else None


def _size(path: Path) -> int:
    try:
        return os.path.getsize(path)
    except OSError as error:
        remedy = remedy_for(path, error, default="connect its drive")
        raise FileError(path, f"cannot be read: {error.strerror}", remedy) from error
