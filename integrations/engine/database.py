"""Reading one drive's Engine library: ``m.db``, and the histories in ``hm.db`` beside it.

Schema 1 is Engine Prime's. Schemas 2 and 3 are Engine DJ's, and are the same in what is read here.
"""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from integrations.common import snapshot
from integrations.common.playlist import (
    Absence,
    ListKind,
    Member,
    is_stream,
    names_along,
    stream,
)
from integrations.common.snapshot import Query
from tagger.library.files.identity import Description

NAME = "m.db"
SUBFOLDER = "Database2"
"""Holds the databases from schema 2 on. Paths still start at the folder above it."""

_PROGRAM = "Engine DJ"
_HISTORY = "History"
_ABSOLUTE = re.compile(r"([a-z]:)?[/\\]", re.IGNORECASE)
_KINDS_IN_SCHEMA_1 = {1: ListKind.PLAYLIST, 2: ListKind.HISTORY, 4: ListKind.CRATE}

# Each gives the id, the origin, an address for streaming, and the fields of `Description`.
_TRACKS = """SELECT id, originDatabaseUuid, originTrackId, uri,
    path, length, artist, title, fileBytes FROM Track"""
_TRACKS_1 = """SELECT id, uuidOfExternalDatabase, idTrackInExternalDatabase, NULL, path, length,
    (SELECT text FROM MetaData WHERE MetaData.id = Track.id AND type = 2),
    (SELECT text FROM MetaData WHERE MetaData.id = Track.id AND type = 1), 0 FROM Track"""

# Each pair gives the lists (type, id, path) and their tracks in order (type, list, track).
_LISTS_1 = (
    "SELECT type, id, coalesce(path, title) FROM List WHERE NOT coalesce(isFolder, 0)",
    "SELECT listType, listId, trackId FROM ListTrackList ORDER BY trackNumber, rowid",
)
_EARLY_LISTS_1 = (
    """SELECT 1, id, title FROM Playlist UNION ALL SELECT 2, id, title FROM Historylist
    UNION ALL SELECT 4, id, coalesce(path, title) FROM Crate""",
    """SELECT type, list, trackId FROM (
        SELECT 1 type, playlistId list, trackId, trackNumber place, rowid n FROM PlaylistTrackList
        UNION ALL SELECT 2, historylistId, trackId, date, rowid FROM HistorylistTrackList
        UNION ALL SELECT 4, crateId, trackId, 0, rowid FROM CrateTrackList) ORDER BY place, n""",
)
_HISTORIES = """SELECT id, coalesce(nullif(title, ''), date(startTime, 'unixepoch', 'localtime'))
    FROM Historylist WHERE NOT coalesce(isDeleted, 0) ORDER BY startTime"""


class TrackKey(NamedTuple):
    """A track's number in one library. A copy on another drive keeps its original's key."""

    library: object
    """The library's UUID."""
    number: object


class StoredList(NamedTuple):
    """A list as one drive has it."""

    names: tuple[str, ...]
    kind: ListKind
    tracks: list[TrackKey]


@dataclass(slots=True)
class EngineDatabase:
    """What one drive's library holds."""

    file: Path
    uuid: object
    tracks: dict[TrackKey, Member] = field(default_factory=dict)
    played: dict[TrackKey, Member] = field(default_factory=dict)
    """The histories' own records of tracks, which may since have left the library."""
    lists: list[StoredList] = field(default_factory=list)


def read(file: Path) -> EngineDatabase:
    """Read a library through a copy. Raise FileError if it is damaged."""
    with snapshot.opened(file, _PROGRAM) as query:
        tables = {name for (name,) in query("SELECT name FROM sqlite_master")}
        database = EngineDatabase(file, _uuid(query))
        is_schema_1 = "PlaylistEntity" not in tables
        sql = _TRACKS_1 if is_schema_1 else _TRACKS
        keys = _read_tracks(query, sql, file, database.tracks)
        if is_schema_1:
            database.lists += _lists_of_schema_1(query, "List" in tables, keys, database.uuid)
        else:
            database.lists += _playlists(query, keys, database.uuid)
        if "Smartlist" in tables:
            database.lists += _smart_lists(query)
    return database


def add_histories(database: EngineDatabase, file: Path) -> None:
    """Add the histories in an ``hm.db``. Raise FileError if it is damaged."""
    with snapshot.opened(file, _PROGRAM) as query:
        keys = _read_tracks(query, _TRACKS, file, database.played)
        played = defaultdict(list)
        sql = "SELECT listId, trackId FROM HistorylistEntity ORDER BY startTime, rowid"
        for owner, track in query(sql):
            played[owner].append(keys.get(track, TrackKey(None, track)))
        database.lists += [
            StoredList((_HISTORY, str(name or number)), ListKind.HISTORY, played[number])
            for number, name in query(_HISTORIES)
        ]


def linked_order(following: Mapping[Hashable, Hashable]) -> list[Hashable]:
    """Return the items of a linked list, given the one after each.

    If links are broken or form a circle, each item still comes once.
    """
    linked_to = set(following.values())
    ordered: dict[Hashable, None] = {}
    for item in [*(each for each in following if each not in linked_to), *following]:
        while item in following and item not in ordered:
            ordered[item] = None
            item = following[item]
    return list(ordered)


def _uuid(query: Query) -> object:
    return next((uuid for (uuid,) in query("SELECT uuid FROM Information")), None)


def _read_tracks(
    query: Query, sql: str, file: Path, tracks: dict[TrackKey, Member]
) -> dict[object, TrackKey]:
    """Fill ``tracks``, and return the key of each row."""
    folder = file.parent.parent if file.parent.name.lower() == SUBFOLDER.lower() else file.parent
    uuid, keys = _uuid(query), {}
    for number, library, original, address, *described in query(sql):
        key = TrackKey(library, original) if library and original else TrackKey(uuid, number)
        keys[number] = key
        tracks.setdefault(key, _member(Description.stored(*described), str(address or ""), folder))
    return keys


def _member(track: Description, address: str, folder: Path) -> Member:
    path = track.path
    if is_stream(path or address):
        return stream(path or address, track.title)
    if not path:
        return Member(track.title or "no name", absence=Absence.UNKNOWN)
    if not _ABSOLUTE.match(path):
        path = os.path.normpath(os.path.join(folder, path))
    absence = Absence.STREAM if is_stream(address) else Absence.MISSING
    return Member(path, [path], absence, track)


def _playlists(query: Query, keys: Mapping[object, TrackKey], uuid: object) -> Iterator[StoredList]:
    following: dict[object, dict[Hashable, Hashable]] = defaultdict(dict)
    tracks: dict[Hashable, TrackKey] = {}
    sql = "SELECT id, listId, trackId, databaseUuid, nextEntityId FROM PlaylistEntity ORDER BY id"
    for entry, owner, track, library, next_entry in query(sql):
        following[owner][entry] = next_entry
        key = TrackKey(library or uuid, track)
        tracks[entry] = keys.get(track, key) if key.library == uuid else key
    tree: dict[Hashable, tuple[Hashable, str]] = {
        number: (parent, str(title or ""))
        for number, parent, title in query("SELECT id, parentListId, title FROM Playlist")
    }
    for number in tree:
        ordered = [tracks[entry] for entry in linked_order(following[number])]
        yield StoredList(names_along(number, tree), ListKind.PLAYLIST, ordered)


def _smart_lists(query: Query) -> Iterator[StoredList]:
    for title, folders in query("SELECT title, parentPlaylistPath FROM Smartlist"):
        yield StoredList((*_split(folders), str(title or "")), ListKind.SMART, [])


def _lists_of_schema_1(
    query: Query, has_one_table: bool, keys: Mapping[object, TrackKey], uuid: object
) -> Iterator[StoredList]:
    lists, entries = map(query, _LISTS_1 if has_one_table else _EARLY_LISTS_1)
    tracks = defaultdict(list)
    for list_type, owner, track in entries:
        tracks[list_type, owner].append(keys.get(track, TrackKey(uuid, track)))
    for list_type, number, path in lists:
        if kind := _KINDS_IN_SCHEMA_1.get(list_type):
            heading = [_HISTORY] if kind == ListKind.HISTORY else []
            yield StoredList((*heading, *(_split(path) or [""])), kind, tracks[list_type, number])


def _split(path: object) -> list[str]:
    """Return the names in a path such as ``Gigs;Friday;``."""
    return [name for name in str(path or "").split(";") if name]
