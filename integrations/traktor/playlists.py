"""The playlists of an NML file: a collection, an exported playlist or a history."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath

import platformdirs

from integrations.common.libraries import read_xml
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    NoLibraryError,
    Playlist,
    smart_list,
    stream,
)
from integrations.common.xmlfile import Element, elements, folder_names
from integrations.registry import Program
from integrations.traktor.collection import find_collection
from integrations.traktor.entry import describe
from integrations.traktor.location import Location, boot_volume_name, is_stream
from tagger.library.files.identity import Description
from tagger.messages import Message, Remedy
from tagger.settings.values import Settings

_SEPARATOR = "/:"
_ON_SYSTEM_DISK = ("/:Users/:", "/:Library/:", "/:Applications/:")
_NO_VOLUME = "\0"


def read_library(settings: Settings) -> DjLibrary:
    """Read the collection that the settings name, or else that of the newest Traktor."""
    documents = platformdirs.user_documents_path()
    if found := settings.traktor_collection or find_collection(documents):
        return read_xml(found / "collection.nml" if found.is_dir() else found, settings)
    cause = f"no Traktor collection in {documents / 'Native Instruments'}"
    raise NoLibraryError(Message(cause, "; ", Remedy.LOCATE_TRAKTOR_FILE))


def read_file(path: Path, settings: Settings) -> DjLibrary:
    """Read an NML file."""
    described: dict[str, Description] = {}
    key, located = "", None
    lists: dict[Element, tuple[ListKind, list[str]]] = {}
    for element in elements(path):
        tag, parent = element.tag, element.parent
        if tag == "LOCATION" and parent and element.within("COLLECTION"):
            key = element.get("VOLUME") + element.get("DIR") + element.get("FILE")
            described[key], located = describe(dict(parent.attributes.items()), {}), parent
        elif tag == "INFO" and parent and parent is located:
            described[key] = describe(*(dict(e.attributes.items()) for e in (parent, element)))
        elif tag in ("PLAYLIST", "SMARTLIST") and (node := element.within("NODE")):
            kind = ListKind.HISTORY if element.get("TYPE") == "PROTOCOL" else ListKind.PLAYLIST
            lists[node] = ListKind.SMART if tag == "SMARTLIST" else kind, []
        elif tag == "PRIMARYKEY" and (node := element.within("NODE")) and node in lists:
            lists[node][1].append(element.get("KEY"))

    boot_volume = boot_volume_name(settings.traktor_boot_volume)
    members = partial(_members, described=described, boot_volume=boot_volume)

    def playlist(names: tuple[str, ...], kind: ListKind, keys: list[str]) -> Playlist:
        if kind == ListKind.SMART:
            return smart_list(Program.TRAKTOR, names, path)
        return Playlist(Program.TRAKTOR, names, kind, (path,), len(keys), lambda: members(keys))

    playlists = [playlist(folder_names(node, "NAME"), *content) for node, content in lists.items()]
    return DjLibrary(playlists, lambda: members(described))


def _members(
    keys: Iterable[str], described: Mapping[str, Description], boot_volume: str
) -> Sequence[Member]:
    return [_member(key, described.get(key, Description()), boot_volume) for key in keys]


def _member(key: str, description: Description, boot_volume: str) -> Member:
    """A key is a location's volume, folder and file, joined."""
    title = description.title
    if is_stream(key):
        return stream(key, title)
    if key.lower().endswith((".set", ".trak")):
        return Member(title or key, absence=Absence.REMIX_SET)
    volume, separator, rest = key.partition(_SEPARATOR)
    if not separator:  # A playlist that was exported together with its tracks.
        return Member(key, [key]) if key else Member("no name", absence=Absence.UNKNOWN)
    folder, _, file = (separator + rest).rpartition(_SEPARATOR)
    location = Location(volume, folder + _SEPARATOR, file)
    if isinstance(on_root := location.path(), PureWindowsPath) or not volume:
        paths = [on_root]
    elif boot_volume:  # The system disk may have been renamed, or be another Mac's.
        paths = [location.path(boot_volume), on_root]
    else:
        paths = [location.path(_NO_VOLUME), on_root]
        if location.folder.startswith(_ON_SYSTEM_DISK):
            paths.reverse()
    return Member(str(paths[0]), [path.as_posix() for path in paths], description=description)
