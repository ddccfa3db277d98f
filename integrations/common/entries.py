"""Matching our files to the entries in a DJ program's library, also after they have moved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Generic, TypeVar

from integrations.common.paths import PathMap
from tagger.errors import FileError
from tagger.library.files.identity import Description, Lookup, is_another_song, is_there
from tagger.library.index.index import open_index
from tagger.text import counted

Value = TypeVar("Value")


class EntryStatus(Enum):
    """How a file relates to the entry that it was matched to."""

    IN_PLACE = auto()
    """The entry names this file, in some spelling."""
    MOVED = auto()
    """The entry's file is missing from its old place, and this is certainly that file."""
    DOUBTFUL = auto()
    """The entry's file is missing from its old place, and this may be that file. Or the entry
    names this file but describes another song."""


@dataclass(frozen=True, slots=True)
class EntryMatch(Generic[Value]):
    """The entries of one file, the likeliest first."""

    status: EntryStatus
    entries: Sequence[Value]
    place: str
    """Where the first entry says that the file is."""
    other_song: str = ""
    """The title in an entry that names this file but describes another song."""

    @property
    def entry(self) -> Value:
        """The most likely entry."""
        return self.entries[0]


class Entries(Generic[Value]):
    """A program's entries. The caller gives each a value, such as its id."""

    def __init__(self) -> None:
        self._values: list[Value] = []
        self._lookup = Lookup()
        self._at_path: defaultdict[str, list[int]] = defaultdict(list)
        self._paths: PathMap[str] = PathMap()

    def add(self, description: Description, value: Value) -> None:
        """Add an entry."""
        self._at_path[description.path].append(len(self._values))
        self._values.append(value)
        self._lookup.add(description)
        self._paths.update([(description.path, description.path)])

    def resolve_links(self) -> None:
        """Follow all links now, so that the first search for an unknown file is quick."""
        self._paths.resolve_links()

    def at(self, path: str) -> Iterator[Value]:
        """Yield the entries that name a file, first those that spell the path the same way."""
        return (self._values[position] for position in self._positions_at(path))

    def _positions_at(self, path: str) -> Iterator[int]:
        for spelling in self._paths.all(path):
            yield from self._at_path[spelling]

    def _match_in_place(self, file: Description, positions: Sequence[int]) -> EntryMatch[Value]:
        values = [self._values[position] for position in positions]
        described = [self._lookup.descriptions[position] for position in positions]
        if all(is_another_song(entry, file) for entry in described):
            return EntryMatch(EntryStatus.DOUBTFUL, values, file.path, described[0].title)
        return EntryMatch(EntryStatus.IN_PLACE, values, file.path)

    def match(self, files: Iterable[Description]) -> dict[Path, EntryMatch[Value]]:
        """Return the match of each file that has one. The others are new to the program."""
        matches, unknown = {}, []
        for file in {file.path: file for file in files}.values():
            if in_place := list(self._positions_at(file.path)):
                matches[Path(file.path)] = self._match_in_place(file, in_place)
            elif is_there(file.path):
                unknown.append(file)
        if unknown and self._values:
            with open_index(create=False) as index:
                pairings = self._lookup.pair_lost(unknown, index)
            for number, (positions, is_sure) in pairings.items():
                matches[Path(unknown[number].path)] = EntryMatch(
                    EntryStatus.MOVED if is_sure else EntryStatus.DOUBTFUL,
                    [self._values[position] for position in positions],
                    self._lookup.descriptions[positions[0]].path,
                )
        return matches


def match(
    entries: Iterable[tuple[Description, Value]], files: Sequence[Description]
) -> dict[Path, EntryMatch[Value]]:
    """Return `Entries.match`, holding in memory only the entries that could matter."""
    paths, ours, kept = PathMap((file.path, True) for file in files), Lookup(), Entries[Value]()
    for file in files:
        ours.add(file)
    for entry, value in entries:
        if paths.get(entry.path) or ours.may_be_lost_by(entry):
            kept.add(entry, value)
    return kept.match(files)


def at_places(entry: Description, places: Sequence[str]) -> list[Description]:
    """Return the entry once for each possible place that has a file, or for the first place."""
    distinct = list(dict.fromkeys(places))
    present = list(filter(is_there, distinct)) if distinct[1:] else distinct
    return [entry._replace(path=place) for place in present or distinct[:1]]


def refusal(path: Path, found: EntryMatch[Value], program: str, remedy: str) -> FileError:
    """Return the error for a file that is left out. As a new track it would lack the DJ's cues."""
    if found.other_song:
        cause = f'{program} has another song, "{found.other_song:.200}", under this file\'s name'
        remedy = (
            f"give this file another name, and relocate that song in {program}; "
            f"if it is the same song, have {program} read the file's tags again"
        )
    elif found.status == EntryStatus.MOVED:
        cause = f"{program} still has this track, with any cues of yours, at {found.place}"
    elif more := len(found.entries) - 1:
        cause = (
            f"it may be the track that {program} is missing at {found.place}, "
            f"or one of {counted(more, 'other')}"
        )
    else:
        cause = f"it may be the track that {program} is missing at {found.place}"
    return FileError(path, f"left out: {cause}", remedy)


def moved_advice(matches: Iterable[EntryMatch[Value]], program: str) -> list[str]:
    """Tell the user that the exported file has the new places of moved tracks."""
    moved = sum(each.status == EntryStatus.MOVED for each in matches)
    advice = (
        f"{program} has {counted(moved, 'track')} at an old place. This file has the new place, "
        f"with your cues. For your other playlists to play them too, relocate them in {program} "
        "and export again before you import."
    )
    return [advice] if moved else []
