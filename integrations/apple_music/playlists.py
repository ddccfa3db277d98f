"""The playlists in the XML library of Apple Music or iTunes."""

import os
from collections.abc import Hashable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path

import platformdirs

from integrations.apple_music.plist import EXPORT_STEPS, PlistDict, records
from integrations.common.libraries import read_xml
from integrations.common.m3u_reader import spellings_of
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    NoLibraryError,
    Playlist,
    is_stream,
    names_along,
    stream,
)
from integrations.registry import Program
from tagger.library.files.identity import Description
from tagger.library.files.scan import look_at
from tagger.settings.values import Settings

# Below the Music folder. Music proposes the name "Library" in the user's language.
_FOLDERS = ("iTunes", "Music", "Apple Music", "")
_NAMES = (
    *("iTunes Music Library", "iTunes Library", "Library"),
    *("Mediathek", "Bibliothèque", "Biblioteca", "Libreria", "Bibliotheek"),
)
_OWN_DATABASES = (
    "iTunes/iTunes Library.itl",
    "Music/Music Library.musiclibrary/Library.musicdb",
    "Apple Music/Apple Music Library.musiclibrary/Library.musicdb",
)
_OUTDATED_SECONDS = 3600
_NOT_MUSIC = ("Podcast", "Movie", "TV Show", "Audiobook", "iTunesU")
_NOT_LISTS_OF_MUSIC = ("Master", "Folder", "Podcasts", "Movies", "TV Shows", "Audiobooks")


def read_library(settings: Settings) -> DjLibrary:
    """Read the file in the setting ``apple_library``, or else the newest in the usual places."""
    music, given = platformdirs.user_music_path(), settings.apple_library
    if given and not os.path.isdir(given):
        return read_xml(given, settings)
    place = given or music
    usual = (place / folder / f"{name}.xml" for folder in _FOLDERS for name in _NAMES)
    if file := max(filter(os.path.isfile, usual), key=_modified, default=None):
        return read_xml(file, settings)
    raise NoLibraryError(
        f"no XML library of Apple Music or iTunes in {place}; {EXPORT_STEPS}, and save it there "
        "as Library.xml, or name the file in the settings (apple_library)"
    )


def read_file(path: Path, settings: Settings) -> DjLibrary:
    """Read an exported library or playlist."""
    tracks, music, lists = _contents(path, look_at(path).stamp)
    folders: dict[Hashable, tuple[Hashable, str]] = {
        identifier: (each.text("Parent Persistent ID"), each.text("Name"))
        for each in lists
        if (identifier := each.text("Playlist Persistent ID"))
    }
    warning = _warning_if_outdated(path)

    def playlist(record: PlistDict) -> Playlist:
        def members() -> list[Member]:
            return [
                tracks.get(number) or Member(f"number {number}", absence=Absence.UNKNOWN)
                for number in record.track_ids
            ]

        names = *names_along(record.text("Parent Persistent ID"), folders), record.text("Name")
        kind = ListKind.SMART if "Smart Info" in record.fields else ListKind.PLAYLIST
        size = len(record.track_ids)
        return Playlist(Program.APPLE, names, kind, (path,), size, members, warning)

    return DjLibrary([playlist(each) for each in lists if _is_offered(each)], music.copy)


@lru_cache(maxsize=1)
def _contents(path: Path, stamp: str) -> tuple[dict[str, Member], list[Member], list[PlistDict]]:
    """Return all tracks by id, those that are music, and the playlists.

    A large library takes seconds, and the app asks often, so the result is kept for one ``stamp``.
    """
    tracks: dict[str, Member] = {}
    music: list[Member] = []
    lists: list[PlistDict] = []
    for record in records(path):
        if record.section == "Tracks":
            tracks[record.text("Track ID").strip()] = member = _member(record)
            if not record.has_flag(*_NOT_MUSIC):
                music.append(member)
        elif record.section == "Playlists":
            lists.append(record)
    return tracks, music, lists


def _is_offered(playlist: PlistDict) -> bool:
    """Leave out folders, and those of Apple's own lists that are hidden, empty or not music."""
    if playlist.has_flag(*_NOT_LISTS_OF_MUSIC) or playlist.text("Visible") == "false":
        return False
    return bool(playlist.track_ids) or "Distinguished Kind" not in playlist.fields


def _member(track: PlistDict) -> Member:
    location = track.text("Location").strip().rstrip("/")  # Old versions end it with a slash.
    described = Description.stored("", *map(track.text, ("Total Time", "Artist", "Name", "Size")))
    described = described._replace(seconds=described.seconds / 1000)
    name = " - ".join(filter(None, (described.artist, described.title))) or "no name"
    if is_stream(location):
        return stream(location, described.title)
    if track.has_flag("Apple Music"):  # Part of a subscription, also when it is downloaded.
        return Member(name, absence=Absence.STREAM)
    if track.has_flag("Protected") or location.lower().endswith((".m4p", ".movpkg")):
        return Member(name, absence=Absence.PROTECTED)
    if not location:
        in_cloud = track.text("Track Type") == "Remote"
        return Member(name, absence=Absence.IN_CLOUD if in_cloud else Absence.MISSING)
    paths = list(dict.fromkeys(spellings_of(location.encode())))
    return Member(paths[0], paths, description=described)


def _warning_if_outdated(path: Path) -> str:
    """Music does not keep the XML up to date, and iTunes does so only if it is asked to."""
    music, saved = platformdirs.user_music_path(), _modified(path)
    if max(_modified(music / each) for each in _OWN_DATABASES) <= saved + _OUTDATED_SECONDS:
        return ""
    return (
        f"{path.name} was saved on {date.fromtimestamp(saved)}, and your library has been used "
        f"since. If the playlist has changed: {EXPORT_STEPS} again."
    )


def _modified(path: Path) -> float:
    with suppress(OSError):
        return max(os.path.getmtime(path), 0)
    return 0
