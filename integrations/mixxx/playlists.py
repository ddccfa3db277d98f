"""Mixxx's playlists, crates, Auto DJ queue and histories, named as in its sidebar."""

import os
from collections import defaultdict
from pathlib import Path

from integrations.common import snapshot
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    NoLibraryError,
    Playlist,
    stream,
)
from integrations.mixxx.database import Database
from integrations.mixxx.lists import CRATE, PLAYLIST, our_lists
from integrations.mixxx.locate import find_database
from integrations.mixxx.tracks import read_descriptions
from integrations.registry import Program
from tagger.errors import FileError, UsageError
from tagger.library.files.identity import Description
from tagger.settings.values import Settings

# The column `hidden` -> the folder and the kind. Other values are Mixxx's placeholders.
_PLACES = {
    0: (("Playlists",), ListKind.PLAYLIST),
    1: ((), ListKind.PLAYLIST),  # The queue, whose name is "Auto DJ".
    2: (("History",), ListKind.HISTORY),
}
_WRITE_VERSION, _WAL = slice(18, 19), b"\2"  # In the header of every SQLite file.


def read_library(settings: Settings) -> DjLibrary:
    """Read the library in small pages, so that a running Mixxx never has to wait.

    After a crash, or in WAL mode, even a reader would write to the file. Then a copy is read.
    """
    try:
        path = find_database(settings.mixxx_dir)
    except UsageError as error:
        raise NoLibraryError(error.message) from error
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
            return stream(location)
        if location:
            return Member(location, [location], description=description)
        return Member(f"number {track}", absence=Absence.UNKNOWN)

    ours = {(each.kind, each.id) for each in our_lists(database)}

    def playlist(names: tuple[str, ...], kind: ListKind, item: int) -> Playlist:
        tables, tracks = (CRATE, crates) if kind == ListKind.CRATE else (PLAYLIST, playlists)
        shown = [each for each in tracks[item] if kind == ListKind.HISTORY or each not in hidden]

        def members() -> list[Member]:
            return list(map(member, shown))

        is_ours = (tables, item) in ours
        return Playlist(Program.MIXXX, names, kind, (path,), len(shown), members, is_ours=is_ours)

    lists = [
        playlist((*_PLACES[place][0], str(name or "")), _PLACES[place][1], item)
        for item, name, place in database.query(
            "SELECT id, name, hidden FROM Playlists ORDER BY hidden, name COLLATE NOCASE, id"
        )
        if place in _PLACES
    ]
    lists += [
        playlist(("Crates", str(name or "")), ListKind.CRATE, item)
        for item, name in database.query("SELECT id, name FROM crates ORDER BY name COLLATE NOCASE")
    ]
    has_folders = "directory" in database.columns("directories")
    folders = database.query("SELECT directory FROM directories") if has_folders else []
    return DjLibrary(
        lists,
        lambda: [member(track) for track in described if track not in hidden],
        [str(folder) for (folder,) in folders if folder],
    )
