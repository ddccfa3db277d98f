"""The playlists of a Rekordbox XML file."""

from collections.abc import Iterable
from pathlib import Path

from integrations.common import playlist as model
from integrations.common.playlist import Absence, DjLibrary, Kind, Member, Playlist
from integrations.common.xmlfile import Element, folder_names
from integrations.rekordbox.collection import describe, path_of, places_of
from tagger.library.files.identity import Description
from tagger.settings.values import Program

_FOLDER, _KEYS_ARE_LOCATIONS = "0", "1"


def read(path: Path, elements: Iterable[Element]) -> DjLibrary:
    """Return what the elements below DJ_PLAYLISTS hold."""
    tracks: list[tuple[str, Description]] = []
    by_id: dict[str, tuple[str, Description]] = {}
    lists: dict[Element, list[str]] = {}
    for element in elements:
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

        names, kind = folder_names(node, "Name"), Kind.PLAYLIST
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
    if model.is_stream(plain := path_of(location)):
        return model.stream(plain, title)
    if not plain:
        return Member(title or "no name", absence=Absence.UNKNOWN)
    return Member(plain, places_of(location), description=description)
