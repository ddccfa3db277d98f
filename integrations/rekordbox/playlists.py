"""Rekordbox's playlists, from its database or from an XML file."""

from pathlib import Path

from integrations.common.libraries import read_xml
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    Playlist,
    is_stream,
    stream,
)
from integrations.common.xmlfile import Element, elements, folder_names
from integrations.registry import Program
from integrations.rekordbox import database
from integrations.rekordbox.collection import describe, path_of, places_of
from tagger.library.files.identity import Description
from tagger.library.files.other_files import refuse_foreign_content
from tagger.library.files.scan import absolute
from tagger.settings.values import Settings

_FOLDER, _KEYS_ARE_LOCATIONS = "0", "1"


def read_library(settings: Settings) -> DjLibrary:
    """Read the library that the settings name, or else Rekordbox's own."""
    file = database.find(settings.rekordbox_library, settings.rekordbox_collection)
    if file.suffix.lower() == ".xml":
        return read_xml(file, settings)
    refuse_foreign_content(file)
    return database.read(absolute(file))


def read_file(path: Path, settings: Settings) -> DjLibrary:
    """Read an XML file."""
    tracks: list[tuple[str, Description]] = []
    by_id: dict[str, tuple[str, Description]] = {}
    lists: dict[Element, list[str]] = {}
    for element in elements(path):
        if element.tag == "NODE" and element.get("Type").strip() != _FOLDER:
            lists[element] = []
        elif element.tag == "TRACK" and (parent := element.parent):
            if parent in lists:
                lists[parent].append(element.get("Key"))
            elif parent.tag == "COLLECTION":
                tracks.append((element.get("Location"), describe(dict(element.attributes.items()))))
                by_id.setdefault(_id(element.get("TrackID")), tracks[-1])

    by_location = dict(tracks)

    def playlist(node: Element, keys: list[str]) -> Playlist:
        def member(key: str) -> Member:
            if node.get("KeyType").strip() == _KEYS_ARE_LOCATIONS:
                return _member(key, by_location.get(key, Description()))
            if track := by_id.get(_id(key)):
                return _member(*track)
            return Member(f"number {key}", absence=Absence.UNKNOWN)

        names, kind = folder_names(node, "Name"), ListKind.PLAYLIST
        return Playlist(
            Program.REKORDBOX, names, kind, (path,), len(keys), lambda: list(map(member, keys))
        )

    playlists = [playlist(node, keys) for node, keys in lists.items()]
    return DjLibrary(playlists, lambda: [_member(*track) for track in tracks])


def _id(text: str) -> str:
    """Converters pad the number in one place and not in the other."""
    return text.strip().lstrip("0")


def _member(location: str, description: Description) -> Member:
    title = description.title
    if is_stream(plain := path_of(location)):
        return stream(plain, title)
    if not plain:
        return Member(title or "no name", absence=Absence.UNKNOWN)
    return Member(plain, places_of(location), description=description)
