"""From the files, folders and playlists that a user names to files and folders.

The readers of DJ programs' lists are imported only once such a list is named.
"""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from integrations.common.m3u_reader import with_playlists_read
from integrations.registry import Program, owners_of
from tagger.errors import FileError
from tagger.settings.values import ListName, SetName, Settings, Source
from tagger.system import cloud
from tagger.workflows.context import Events

if TYPE_CHECKING:
    from integrations.common.playlist import Playlist
    from tagger.library.sets.saved_set import SavedSet
    from tagger.workflows.playlists import NamedPlaylist

Opened: TypeAlias = "Path | Playlist | SavedSet | FileError"
"""A path, a DJ program's playlist or a saved set that was read, or the error from reading it."""
Sources: TypeAlias = "Sequence[Source | Opened]"


def entries_of(
    sources: "Iterable[Source | Opened]",
    settings: Settings,
    events: Events,
    *,
    download: bool = False,
) -> list[Path | FileError]:
    """Return the sources with each playlist replaced by its files, or by its error.

    A name that fits no list, or several, raises AmbiguousError.
    """
    entries: list[Path | FileError] = []
    for source in open_lists(sources, settings, events, download=download):
        if isinstance(source, Path):
            entries += with_playlists_read([source], download=download)
        elif isinstance(source, FileError):
            entries.append(source)
        else:
            entries += _files_of(source, events)
    return entries


def open_lists(
    sources: "Iterable[Source | Opened]",
    settings: Settings,
    events: Events,
    *,
    download: bool = False,
) -> "list[Opened]":
    """Return the sources with each DJ program's list chosen. A library is read only once."""
    read: dict[Program | Path, list[NamedPlaylist]] = {}
    opened: list[Opened] = []
    for source in sources:
        if isinstance(source, Path) and _is_library(source):
            source = ListName(source, "")
        if isinstance(source, SetName):
            from tagger.workflows.inputs.set_names import find_set

            source = find_set(source, events)
        if not isinstance(source, ListName):
            opened.append(source)
            continue
        from integrations.mixxx.database import BusyError
        from tagger.workflows.playlists import choose

        try:
            if source.library not in read:
                read[source.library] = _choices(source.library, settings, events, download)
            opened.append(choose(source, read[source.library], events))
        except BusyError:  # The lock is temporary, and the watcher tries again.
            raise
        except FileError as error:
            opened.append(error)
    return opened


def _files_of(opened: "Playlist | SavedSet", events: Events) -> list[Path | FileError]:
    from integrations.common.playlist import Playlist
    from tagger.workflows import playlists
    from tagger.workflows.inputs import set_names

    if isinstance(opened, Playlist):
        return playlists.files_of(opened, events)
    return set_names.files_of(opened)


def _is_library(path: Path) -> bool:
    return bool(owners_of(path)) and not os.path.isdir(path)


def _choices(
    library: Program | Path, settings: Settings, events: Events, download: bool
) -> "list[NamedPlaylist]":
    from tagger.workflows.playlists import list_playlists

    try:
        return list_playlists(settings, events, library)
    except cloud.InCloudError as error:
        if not download:
            raise
        with cloud.downloaded(error.path):
            return list_playlists(settings, events, library)
