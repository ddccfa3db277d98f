"""The folders in which the DJ's programs, and tagger, find their music."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from integrations.common.playlist import DjLibrary
from integrations.registry import RECORDS, Program
from tagger.errors import FileError, UsageError
from tagger.library.index.index import Index
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.playlists import libraries

_SAMPLE_FOLDERS = [folder for record in RECORDS.values() for folder in record.sample_folders]
_NOT_THE_DJS = re.compile(f"/({'|'.join(map(re.escape, _SAMPLE_FOLDERS))})/", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class MusicFolder:
    """A folder that exists, and the programs that have music in it."""

    path: Path
    programs: tuple[Program, ...]
    tracks: int
    """How many different files their libraries list in it."""


def music_folders(settings: Settings, events: Events) -> list[MusicFolder]:
    """Return the folders, the fullest first and none within another.

    Mixxx names its folders. For the other programs, they are where their tracks are.
    """
    used: dict[Path, set[Program]] = defaultdict(set)
    files: set[Path] = set()
    for program, library in libraries(settings, events):
        try:
            files |= (own := _files(library))
        except FileError as error:
            events.failed([error])
            continue
        named = [Path(folder) for folder in library.folders if os.path.isdir(folder)]
        for folder in named or _enclosing({file.parent for file in own}):
            used[folder].add(program)

    counts = Counter(file.parent for file in files)
    found = [
        MusicFolder(
            top,
            tuple(
                sorted({p for folder in used if folder.is_relative_to(top) for p in used[folder]})
            ),
            sum(count for folder, count in counts.items() if folder.is_relative_to(top)),
        )
        for top in used
        if used.keys().isdisjoint(top.parents)
    ]
    return sorted(found, key=lambda folder: (-folder.tracks, folder.path))


def library_folders(chosen: Iterable[Path], index: Index) -> dict[Path, int]:
    """Return those chosen and the folders of all other indexed tracks, with each one's count."""
    names = Counter(os.path.dirname(each.path) for each in index.listing())
    tracks = {Path(name): count for name, count in names.items()}
    folders = dict.fromkeys(chosen, 0)
    others = [each for each in tracks if folders.keys().isdisjoint((each, *each.parents))]
    folders |= dict.fromkeys(sorted(_enclosing(others)), 0)
    for folder, count in tracks.items():
        for above in folders.keys() & {folder, *folder.parents}:
            folders[above] += count
    return folders


def forget_folder(folder: Path, index: Index) -> int:
    """Drop the tracks of a folder that is gone for good; return how many.

    No scan does that, because the folder may be on a drive that is only unplugged.
    """
    if os.path.isdir(folder):
        raise UsageError(f"{folder}: it is there again, so its tracks stay in the library")
    tracks = index.known([folder])
    index.forget(map(Path, {*tracks, *index.held(folder)}))
    return len(tracks)


def _files(library: DjLibrary) -> set[Path]:
    """Return the tracks whose folders exist. The files themselves are not looked at."""
    exists = cache(lambda folder: os.path.isabs(folder) and os.path.isdir(folder))
    places = (
        next((path for path in track.paths if exists(os.path.dirname(path))), None)
        for track in library.tracks()
    )
    return {Path(place) for place in places if place and not _NOT_THE_DJS.search(place)}


def _enclosing(folders: Iterable[Path]) -> list[Path]:
    """Join folders under the deepest one that holds them, but never under home or a drive."""
    home = Path.home()
    is_limit = cache(lambda folder: home.is_relative_to(folder) or os.path.ismount(folder))
    groups = defaultdict(list)
    for folder in folders:
        if not home.is_relative_to(folder):  # A stray download there must not bring in all of it.
            top = folder
            while not (is_limit(top) or is_limit(top.parent) or top == top.parent):
                top = top.parent
            groups[top].append(folder)
    return [Path(os.path.commonpath(group)) for group in groups.values()]
