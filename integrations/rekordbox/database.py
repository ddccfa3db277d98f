"""The playlists and histories in ``master.db``, the library of Rekordbox 6 and 7."""

import json
import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from integrations.common import playlist, snapshot, xmlfile
from integrations.common.playlist import Absence, DjLibrary, ListKind, Member, Playlist
from integrations.registry import Program
from tagger.errors import FileError
from tagger.library.files.identity import Description

NAME = "master.db"

_LIST, _SMART = 0, 4  # Of the column Attribute; 1 is a folder.
_PRESENT = "NOT coalesce(rb_local_deleted, 0)"
_IN_CLOUD = "/contents_"
_CLOUD_SETTINGS = "rekordbox6/rekordbox3.settings"  # Rekordbox 7 keeps this name.
_AS_XML = "choose File > Export Collection in xml format, and give that file"


class _Tables(NamedTuple):
    lists: str
    members: str
    owner: str
    kind: ListKind
    top: tuple[str, ...]


_TABLES = (
    _Tables("djmdPlaylist", "djmdSongPlaylist", "PlaylistID", ListKind.PLAYLIST, ()),
    _Tables("djmdHistory", "djmdSongHistory", "HistoryID", ListKind.HISTORY, ("Histories",)),
)


def usual_places(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    """Return where the database is on a `sys.platform`: the place the DJ chose, or the usual."""
    # If the DJ has moved the database, one left in the usual place is out of date.
    data = _folders(platform, home, environment)[1]
    return [stated_place(platform, home, environment) or data / "rekordbox" / NAME]


def stated_place(platform: str, home: Path, environment: Mapping[str, str]) -> Path | None:
    """Return where Rekordbox's own settings say that the database is."""
    settings = _folders(platform, home, environment)[0]
    with suppress(OSError, ValueError, LookupError, TypeError):
        options = json.loads((settings / "rekordboxAgent/storage/options.json").read_bytes())
        if stated := dict(options["options"])["db-path"]:
            return Path(stated)
    return None


def _folders(platform: str, home: Path, environment: Mapping[str, str]) -> tuple[Path, Path]:
    """Return Rekordbox's settings folder and its data folder."""
    if platform == "win32":
        both = Path(environment.get("APPDATA") or home / "AppData/Roaming") / "Pioneer"
        return both, both
    return home / "Library/Application Support/Pioneer", home / "Library/Pioneer"


def find(given: Path | None, exported: Path | None) -> Path:
    """Return the library: the file or folder given, else Rekordbox's, else the exported XML."""
    if given:
        return given / NAME if given.is_dir() else given
    places = usual_places(sys.platform, Path.home(), os.environ)
    if found := next(filter(os.path.isfile, places), exported):
        return found
    raise playlist.NoLibraryError(
        f"no Rekordbox library at {places[0]}; set rekordbox_library, or in Rekordbox {_AS_XML}"
    )


@contextmanager
def opened(path: Path) -> Iterator[snapshot.Query]:
    """Yield a function that queries a copy of the database."""
    playlist.check_size(path, snapshot.MAX_BYTES)
    if snapshot.header(path).startswith(snapshot.PLAIN_HEADER):
        with snapshot.opened(path, "Rekordbox") as query:
            yield query
        return
    try:
        with warnings.catch_warnings():  # Importing it changes the filters.
            from pyrekordbox.masterdb.database import BLOB
            from pyrekordbox.utils import deobfuscate
            from sqlcipher3 import dbapi2
    except ImportError as error:
        cause = "reading it needs pyrekordbox, which is not installed"
        raise FileError(path, cause, f"in Rekordbox, {_AS_XML}") from error
    with snapshot.opened(path, "Rekordbox", dbapi2) as query:
        query(f"PRAGMA key = '{deobfuscate(BLOB)}'")
        query("PRAGMA cipher_log_level = NONE")
        yield query


def read(path: Path) -> DjLibrary:
    """Return what the database holds."""
    with opened(path) as query:
        tracks = _tracks(query)
        playlists = [each for tables in _TABLES for each in _lists(path, query, tables, tracks)]
    return DjLibrary(playlists, tracks.values)


def last_changes(path: Path) -> list[tuple[Member, float]]:
    """Return each track with when its entry or one of its cues last changed; 0 if unknown."""
    seconds = "coalesce(strftime('%s', updated_at), 0) + 0"
    with opened(path) as query:
        has_cues = query("SELECT 1 FROM sqlite_master WHERE name = 'djmdCue'")
        sql = f"SELECT ContentID, max({seconds}) FROM djmdCue GROUP BY 1"
        cued = {str(track): when for track, when in (query(sql) if has_cues else ())}
        changed = {str(i): when for i, when in query(f"SELECT ID, {seconds} FROM djmdContent")}
        tracks = _tracks(query)
    return [(member, max(changed[track], cued.get(track, 0))) for track, member in tracks.items()]


def cues(path: Path) -> list[tuple[Member, list[tuple[float, str]]]]:
    """Return each track with the seconds and names of its hot cues, memory cues and loops."""
    found = defaultdict(list)
    with opened(path) as query:
        for track, start, name in _rows(query, "djmdCue", "ContentID InMsec Comment", _PRESENT):
            if isinstance(start, int | float):
                found[str(track)].append((start / 1000, str(name or "")))
        return [(member, found[track]) for track, member in _tracks(query).items()]


def _tracks(query: snapshot.Query) -> dict[str, Member]:
    """Return the tracks by their ids, each at the places where Rekordbox looks for it."""
    artists = {str(artist): name for artist, name in _rows(query, "djmdArtist", "ID Name")}
    properties = _rows(query, "djmdProperty", "BaseDBDrive CurrentDBDrive DeviceID")
    base, current, this_device = (str(text or "") for text in next(iter(properties), [""] * 3))
    dropbox = _dropbox_folder()
    columns = (
        "ID FolderPath OrgFolderPath rb_LocalFolderPath DeviceID Length ArtistID Title FileSize"
    )
    tracks = {}
    for row in _rows(query, "djmdContent", columns, _PRESENT):
        track, place, original, download, device, seconds, artist, title, size = (
            str(value or "") for value in row
        )
        if playlist.is_stream(place):
            tracks[track] = playlist.stream(place, title)
            continue
        # A library on an external drive keeps the name that the drive had when it was made.
        if base and current and place[: len(base)].lower() == base.lower():
            place = current + place[len(base) :]
        elif dropbox and place.lower().startswith(_IN_CLOUD):
            place = f"{dropbox}/rekordbox{place}"
        # The computer that copied a track to the cloud goes on playing the original.
        is_own = bool(device) and device == this_device and _IN_CLOUD in place.lower()
        places = (original, place, download) if is_own else (place, download, original)
        paths = [path for path in places if path]
        description = Description.stored("", seconds, artists.get(artist), title, size)
        tracks[track] = Member(paths[0] if paths else title, paths, description=description)
    return tracks


def _rows(
    query: snapshot.Query, table: str, columns: str, condition: str = "1"
) -> Sequence[Sequence[object]]:
    """Select columns, with None for those that this version of Rekordbox lacks."""
    present = {row[1] for row in query(f"PRAGMA table_info({table})")}
    names = ", ".join(name if name in present else "NULL" for name in columns.split())
    is_needed = table == "djmdContent"  # Without it, the query must fail: this is no library.
    return query(f"SELECT {names} FROM {table} WHERE {condition}") if present or is_needed else []


def _dropbox_folder() -> str:
    """Return the folder in which Cloud Library Sync keeps ``rekordbox/contents_N``, if any."""
    settings = _folders(sys.platform, Path.home(), os.environ)[0] / _CLOUD_SETTINGS
    with suppress(FileError), closing(xmlfile.elements(settings)) as elements:
        for element in elements:
            if element.get("name") == "DropboxSharingPath":
                return element.get("val").replace("\\", "/").rstrip("/")
    return ""


def _lists(
    path: Path, query: snapshot.Query, tables: _Tables, tracks: Mapping[str, Member]
) -> Iterator[Playlist]:
    members = defaultdict(list)
    for owner, track in query(
        f"SELECT {tables.owner}, ContentID FROM {tables.members} WHERE {_PRESENT} ORDER BY TrackNo"
    ):
        unknown = Member(f"number {track}", absence=Absence.UNKNOWN)
        members[str(owner)].append(tracks.get(str(track), unknown))
    rows = query(
        f"SELECT ID, ParentID, Name, Attribute FROM {tables.lists} WHERE {_PRESENT} ORDER BY Seq"
    )
    tree: dict[Hashable, tuple[Hashable, str]] = {
        str(item): (str(parent), str(name or "")) for item, parent, name, _ in rows
    }
    for item, _, _, attribute in rows:
        names, held = tables.top + playlist.names_along(str(item), tree), members[str(item)]
        if attribute == _SMART:
            yield playlist.smart_list(Program.REKORDBOX, names, path, f", or {_AS_XML}")
        elif attribute == _LIST or held:
            yield Playlist(Program.REKORDBOX, names, tables.kind, (path,), len(held), held.copy)
