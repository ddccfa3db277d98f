"""The DJ programs' playlists and crates: listing them, choosing one, and finding its files."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from integrations.common import names
from integrations.common.finder import Finder
from integrations.common.libraries import read_library
from integrations.common.playlist import DjLibrary, ListKind, Member, NoLibraryError, Playlist
from integrations.registry import READERS, Program
from tagger.errors import AmbiguousError, FileError, UsageError
from tagger.library.files.identity import moved_files, replaced_among
from tagger.library.index.index import open_index
from tagger.settings.values import ListName, Settings
from tagger.text import counted, quoted
from tagger.workflows.context import Events

_LISTED = 30


@dataclass(frozen=True, slots=True)
class NamedPlaylist:
    """A playlist, and the name that means only it. ``str(source)`` is what a user would type."""

    source: ListName
    playlist: Playlist

    def __str__(self) -> str:
        typed, kind, size = str(self.source), self.playlist.kind, self.playlist.size
        tracks = "" if kind == ListKind.SMART and not size else f", {counted(size, 'track')}"
        return f"{quoted(typed)}  ({kind}{tracks})"


def list_playlists(
    settings: Settings, events: Events, only: Program | Path | None = None
) -> list[NamedPlaylist]:
    """Return the playlists, crates and histories of every DJ program on this computer.

    A library that cannot be read counts as failed. With ``only``, return those of one program
    or file, and raise if there is no such library or it cannot be read.
    """
    found = [(only, read_library(only, settings))] if only else libraries(settings, events)
    return [
        NamedPlaylist(ListName(origin, name), playlist)
        for origin, library in found
        for name, playlist in zip(
            names.unique_names(library.playlists), library.playlists, strict=True
        )
    ]


def libraries(settings: Settings, events: Events) -> Iterator[tuple[Program, DjLibrary]]:
    """Yield the library of each program that has one; one that cannot be read counts as failed."""
    for program in READERS:
        try:
            yield program, read_library(program, settings)
        except NoLibraryError:
            continue
        except FileError as error:
            events.failed([error])


def choose(wanted: ListName, choices: Sequence[NamedPlaylist], events: Events) -> Playlist:
    """Return the list that a name means, or a file's only one. Else raise AmbiguousError."""
    name, playlists = wanted.name, [choice.playlist for choice in choices]
    is_file = isinstance(wanted.library, Path)
    owner = wanted.library.label if isinstance(wanted.library, Program) else str(wanted.library)
    if not choices:
        raise UsageError(f"{owner} has no playlists or crates; make one there, or name a folder")
    if not name:
        if is_file and len(choices) == 1:
            return playlists[0]
        text = f"{owner} has {counted(len(choices), 'list')}; name one of those listed"
        raise AmbiguousError(text, list(map(str, choices)))

    found, below = names.matches(name, playlists), names.in_folder(name, playlists)
    if len(found) == 1 and (playlists[found[0]].size or not below):
        chosen = playlists[found[0]]
        others = [choices[n] for n in names.ending_in(name, playlists) if n != found[0]]
        if others and len(chosen.names) == 1:
            events.note(f"Took {choices[found[0]]}. There is also {', '.join(map(str, others))}.")
        return chosen
    if len(found) > 1:
        text = f'{len(found)} lists in {owner} fit "{name}"; name one of those listed'
    elif below:
        found, text = below, f'"{name}" is a folder in {owner}; name one of those listed'
    else:
        found = names.likeliest(name, playlists)[:_LISTED]
        text = f'{owner} has no list "{name}"; name one of those listed'
        if len(choices) > _LISTED:
            text += f", or write {ListName(wanted.library, '')} alone to see all {len(choices):,}"
    raise AmbiguousError(text, [str(choices[n]) for n in found])


def files_of(playlist: Playlist, events: Events) -> list[Path | FileError]:
    """Return each member's file, or why it has none, in order and with any repeats."""
    origin, name = playlist.files[0], playlist.name
    try:
        members = playlist.members()
    except FileError as error:
        return [error]
    if not members:
        return [FileError(origin, f'"{name}" has no tracks', "add some, or name another list")]
    if playlist.warning:
        events.note(playlist.warning)
    if playlist.kind == ListKind.SMART:
        program = playlist.program.label
        events.note(f'"{name}" is a smart list: these are its tracks as {program} last saved them.')
    files = _files(members, origin.parent, name, events)
    entries: list[Path | FileError] = []
    for number, member in enumerate(members, 1):
        # A damaged entry that names a folder must not stand for all the music in it.
        if (path := files[number - 1]) and not os.path.isdir(path):
            entries.append(path)
        else:
            cause, remedy = member.absence.value
            cause = f'left out: track {number} of "{name}" {cause} ({member.label:.1000})'
            entries.append(FileError(origin, cause, remedy))
    return entries


def _files(members: Sequence[Member], folder: Path, name: str, events: Events) -> list[Path | None]:
    """Look where each member says, then for the same track elsewhere in our library."""
    finder = Finder(folder)
    files = [finder.find(member.paths, member.description) for member in members]
    present = [
        member.description._replace(path=str(file))
        for member, file in zip(members, files, strict=True)
        if file
    ]
    with open_index(create=False) as index:
        replaced = replaced_among(present, index)
        lost = {
            member.paths[0]: member.description._replace(path=str(file or member.paths[0]))
            for member, file in zip(members, files, strict=True)
            if member.paths and (not file or str(file) in replaced)
        }
        if not lost:
            return files
        found = moved_files(list(lost.values()), index)
    # A file that the list also has under its own name is another of its tracks.
    listed = set(files)
    moved = {old: found[n] for n, old in enumerate(lost) if n in found and found[n] not in listed}
    if moved:
        events.note(f'"{name}": found {counted(len(moved), "missing track")} at another place.')
    for old, entry in lost.items():
        if entry.path in replaced and old not in moved:
            events.note(
                f'"{name}" lists "{entry.title:.200}", but {entry.path} is another song now.'
            )
    return [
        moved.get(member.paths[0], file) if member.paths else file
        for member, file in zip(members, files, strict=True)
    ]
