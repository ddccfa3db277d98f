"""Mixxx's playlists, crates, Auto DJ queue and histories, named as in its sidebar."""

import os
from collections import defaultdict
from pathlib import Path

from integrations.common import playlist as model
from integrations.common import snapshot
from integrations.common.playlist import Absence, DjLibrary, Kind, Member, Playlist
from integrations.mixxx.database import Database
from integrations.mixxx.locate import find_database
from integrations.mixxx.tracks import read_descriptions
from tagger.errors import FileError, UsageError
from tagger.library.files.identity import Description
from tagger.settings.values import Program

# The column `hidden` -> the folder and the kind. Other values are Mixxx's placeholders.
_PLACES = {
    0: (("Playlists",), Kind.PLAYLIST),
    1: ((), Kind.PLAYLIST),  # The queue, whose name is "Auto DJ".
    2: (("History",), Kind.HISTORY),
}
_WRITE_VERSION, _WAL = slice(18, 19), b"\2"  # In the header of every SQLite file.


def find(folder: Path | None) -> Path:
    """Return the library in ``folder``, or the last used of those in the usual folders."""
    try:
        return find_database(folder)
    except UsageError as error:
        raise model.NoLibraryError(error.message) from error


def read(path: Path) -> DjLibrary:
    """Read in pages, so that a running Mixxx never waits.

    A journal that a crash has left, or WAL mode, would make a reader write: then read a copy.
    """
    if snapshot.header(path)[_WRITE_VERSION] != _WAL and not os.path.exists(f"{path}-journal"):
        with Database(path, dry_run=True) as database:
            return _library(path, database)
    with snapshot.copied(path) as copy:
        try:
            with Database(copy) as database:
                return _library(path, database)
        except FileError as error:
            raise FileError(path, error.cause, error.remedy) from error


def _library(path: Path, database: Database) -> DjLibrary:
    playlists, crates = defaultdict(list), defaultdict(list)
    sql = "SELECT id, playlist_id, CAST(position AS INTEGER), track_id FROM PlaylistTracks"
    for _, owner, _, track in sorted(
        database.pages(f"{sql} WHERE id > ?"), key=lambda r: r[2] or 0
    ):
        playlists[owner].append(track)
    # A crate has no order; this is the one in which its tracks were added.
    sql = "SELECT rowid, crate_id, track_id FROM crate_tracks WHERE rowid > ?"
    for _, owner, track in database.pages(sql):
        crates[owner].append(track)
    described, hidden = {}, set()
    for track, is_hidden, description in read_descriptions(database):
        described[track] = description
        if is_hidden:
            hidden.add(track)

    def member(track: int) -> Member:
        description = described.get(track, Description())
        if "://" in (location := description.path):
            return model.stream(location)
        if location:
            return Member(location, [location], description=description)
        return Member(f"number {track}", absence=Absence.UNKNOWN)

    def playlist(names: tuple[str, ...], kind: Kind, tracks: list[int]) -> Playlist:
        shown = [track for track in tracks if kind == Kind.HISTORY or track not in hidden]
        return Playlist(
            Program.MIXXX, names, kind, (path,), len(shown), lambda: list(map(member, shown))
        )

    lists = [
        playlist((*_PLACES[place][0], str(name or "")), _PLACES[place][1], playlists[item])
        for item, name, place in database.query(
            "SELECT id, name, hidden FROM Playlists ORDER BY hidden, name COLLATE NOCASE, id"
        )
        if place in _PLACES
    ]
    lists += [
        playlist(("Crates", str(name or "")), Kind.CRATE, crates[item])
        for item, name in database.query("SELECT id, name FROM crates ORDER BY name COLLATE NOCASE")
    ]
    has_folders = "directory" in database.columns("directories")
    folders = database.query("SELECT directory FROM directories") if has_folders else []
    return DjLibrary(
        lists,
        lambda: [member(track) for track in described if track not in hidden],
        [str(folder) for (folder,) in folders if folder],
    )
