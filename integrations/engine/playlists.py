"""Engine DJ's playlists. It keeps a library on each drive, and a list can use several."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs

from integrations.common import drives
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    NoLibraryError,
    Playlist,
    smart_list,
    unreadable_list,
)
from integrations.engine import database
from integrations.engine.database import NAME, SUBFOLDER, EngineDatabase, StoredList, TrackKey
from integrations.registry import Program
from tagger.errors import FileError
from tagger.library.files.scan import absolute
from tagger.messages import Message
from tagger.settings.values import Settings

_FOLDER = "Engine Library"
_HISTORIES = "hm.db"


def read_library(settings: Settings) -> DjLibrary:
    """Read the libraries of all drives. The setting ``engine_dir`` replaces the system disk's."""
    home, files = _home(settings), _library_files(settings)
    if not files or (settings.engine_dir and not _database_in(home)):
        remedy = f"name the folder {_FOLDER} in the settings (engine_dir)"
        raise NoLibraryError(Message(f"no Engine DJ library at {home}; ", remedy))
    first, failures = _read(files[0])
    databases = [first]
    for file in files[1:]:  # A damaged USB drive must not hide the other lists.
        try:
            other, failed = _read(file)
        except FileError as error:
            failures.append(error)
        else:
            databases.append(other)
            failures += failed
    return _library(databases, databases, failures)


def read_file(file: Path, settings: Settings) -> DjLibrary:
    """Read the lists of one ``m.db``. Other libraries are opened only if it uses their tracks."""
    own, failures = _read(file)
    databases = [own]
    used = {key for each in own.lists for key in each.tracks}
    if any(key.library != own.uuid for key in used - own.tracks.keys() - own.played.keys()):
        for other in _library_files(settings):
            with suppress(FileError):  # Its tracks are then reported as missing.
                databases.append(database.read(other))
    return _library([own], databases, failures)


def _home(settings: Settings) -> Path:
    return settings.engine_dir or platformdirs.user_music_path() / _FOLDER


def _library_files(settings: Settings) -> list[Path]:
    """Return each drive's database, the system disk's first."""
    places = [_home(settings), *(drive / _FOLDER for drive in drives.roots())]
    files: dict[str, Path] = {}
    for file in filter(None, map(_database_in, places)):
        files.setdefault(os.path.realpath(file), absolute(file))
    return list(files.values())


def _database_in(place: Path) -> Path | None:
    """After an upgrade, Engine Prime's outdated database is still there, so it comes second."""
    folders = (place / SUBFOLDER, place, place / _FOLDER / SUBFOLDER, place / _FOLDER)
    return next(filter(os.path.isfile, [place, *(folder / NAME for folder in folders)]), None)


def _read(file: Path) -> tuple[EngineDatabase, list[FileError]]:
    found = database.read(file)
    try:
        if os.path.isfile(histories := file.with_name(_HISTORIES)):
            database.add_histories(found, histories)
    except FileError as error:
        return found, [error]
    return found, []


def _library(
    listed: Sequence[EngineDatabase], known: Sequence[EngineDatabase], failures: Sequence[FileError]
) -> DjLibrary:
    """Return the lists of the ``listed`` libraries, with tracks from all that are ``known``."""

    def playlist(stored: StoredList, holders: list[EngineDatabase]) -> Playlist:
        names, kind, keys = stored
        if kind == ListKind.SMART:
            return smart_list(Program.ENGINE, names, holders[0].file)

        def members() -> list[Member]:
            return [_member(key, holders[0], known) for key in keys]

        files = tuple(each.file for each in holders)
        return Playlist(Program.ENGINE, names, kind, files, len(keys), members)

    def tracks() -> Iterator[Member]:
        """Copies that were exported to a USB drive are not the DJ's music folders."""
        for each in listed:
            originals = (track for key, track in each.tracks.items() if key.library == each.uuid)
            yield from each.tracks.values() if each is listed[0] else originals

    playlists = [playlist(*each) for each in _joined(listed)]
    playlists += [unreadable_list(Program.ENGINE, (str(each.path),), each) for each in failures]
    return DjLibrary(playlists, tracks)


def _joined(databases: Sequence[EngineDatabase]) -> list[tuple[StoredList, list[EngineDatabase]]]:
    """Return each list once, with the libraries that hold it.

    A later drive adds only tracks that were first imported there. Its other tracks are exported
    copies, and the DJ may have taken those out of the list since.
    """
    joined: list[tuple[StoredList, list[EngineDatabase]]] = []
    earlier: dict[object, tuple[StoredList, list[EngineDatabase]]] = {}
    for each in databases:
        new: dict[object, tuple[StoredList, list[EngineDatabase]]] = {}
        for names, kind, keys in each.lists:
            # Two nights' histories can have one name.
            identity = names, kind, tuple(keys) if kind == ListKind.HISTORY else ()
            if identity in earlier:
                stored, holders = earlier[identity]
                held = set(stored.tracks)
                stored.tracks.extend(k for k in keys if k.library == each.uuid and k not in held)
                holders.append(each)
            else:
                new[identity] = StoredList(names, kind, list(keys)), [each]
                joined.append(new[identity])
        earlier |= new
    return joined


def _member(key: TrackKey, holder: EngineDatabase, known: Sequence[EngineDatabase]) -> Member:
    """Look on the list's own drive first, then on the drive where the track was imported."""
    origins = [each for each in known if each.uuid == key.library]
    records = [holder.tracks, *(each.tracks for each in origins), holder.played]
    found = [record[key] for record in records if key in record]
    found = found or [each.tracks[key] for each in known if key in each.tracks]
    if found:
        return replace(found[0], paths=list(dict.fromkeys(p for each in found for p in each.paths)))
    if origins or key.library is None:
        return Member(f"number {key.number}", absence=Absence.UNKNOWN)
    return Member(f"number {key.number} in the Engine library of another drive")
