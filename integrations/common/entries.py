"""Which entry of a DJ program is this file? Every export, sync and guard asks here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Generic, TypeVar

from integrations.common.paths import PathMap
from tagger.errors import FileError
from tagger.library.files.identity import Description, Lookup, is_there
from tagger.library.index.index import open_index
from tagger.text import counted

Value = TypeVar("Value")


class Standing(Enum):
    """How a file stands to a program's entries."""

    IN_PLACE = auto()
    """The entry names this file, in some spelling."""
    MOVED = auto()
    """The entry's own file is missing, and this one is surely it."""
    DOUBTFUL = auto()
    """It may be the file of an entry that is missing its own."""


@dataclass(frozen=True, slots=True)
class Match(Generic[Value]):
    """The entries of one file, the likeliest first."""

    standing: Standing
    entries: Sequence[Value]
    place: str
    """Where the first entry says that the file is."""

    @property
    def entry(self) -> Value:
        """The likeliest."""
        return self.entries[0]


class Entries(Generic[Value]):
    """A program's entries. Each has a value, by which the caller knows it."""

    def __init__(self) -> None:
        self._values: list[Value] = []
        self._lookup = Lookup()
        self._at_path: defaultdict[str, list[Value]] = defaultdict(list)
        self._paths: PathMap[str] = PathMap()

    def add(self, description: Description, value: Value) -> None:
        """Add an entry."""
        self._values.append(value)
        self._lookup.add(description)
        self._at_path[description.path].append(value)
        self._paths.update([(description.path, description.path)])

    def resolve_links(self) -> None:
        """Do now what the first search for a file with no entry would have to."""
        self._paths.resolve_links()

    def at(self, path: str) -> Iterator[Value]:
        """Yield the entries that name a file, those that spell it like this first."""
        for spelling in self._paths.all(path):
            yield from self._at_path[spelling]

    def match(self, files: Iterable[Description]) -> dict[Path, Match[Value]]:
        """Return the match of each file that has one. The others are new to the program."""
        matches, unknown = {}, []
        for file in {file.path: file for file in files}.values():
            if entries := list(self.at(file.path)):
                matches[Path(file.path)] = Match(Standing.IN_PLACE, entries, file.path)
            elif is_there(file.path):
                unknown.append(file)
        if unknown and self._values:
            with open_index(create=False) as index:
                pairings = self._lookup.pair_lost(unknown, index)
            for number, (positions, is_sure) in pairings.items():
                matches[Path(unknown[number].path)] = Match(
                    Standing.MOVED if is_sure else Standing.DOUBTFUL,
                    [self._values[position] for position in positions],
                    self._lookup.descriptions[positions[0]].path,
                )
        return matches


def match(
    entries: Iterable[tuple[Description, Value]], files: Sequence[Description]
) -> dict[Path, Match[Value]]:
    """Return `Entries.match`, holding in memory only the entries that could matter."""
    paths, ours, kept = PathMap((file.path, True) for file in files), Lookup(), Entries[Value]()
    for file in files:
        ours.add(file)
    for entry, value in entries:
        if paths.get(entry.path) or (ours.has_any_like(entry) and not is_there(entry.path)):
            kept.add(entry, value)
    return kept.match(files)


def at_places(entry: Description, places: Sequence[str]) -> list[Description]:
    """Describe an entry at each of its possible places that has a file, else at the likeliest."""
    distinct = list(dict.fromkeys(places))
    present = list(filter(is_there, distinct)) if distinct[1:] else distinct
    return [entry._replace(path=place) for place in present or distinct[:1]]


def refusal(path: Path, found: Match[Value], program: str, remedy: str) -> FileError:
    """Return why a file is left out: as a new track, it would be parted from the DJ's cues."""
    if found.standing == Standing.MOVED:
        cause = f"{program} still has this track, with any cues of yours, at {found.place}"
    elif more := len(found.entries) - 1:
        cause = (
            f"it may be the track that {program} is missing at {found.place}, "
            f"or one of {counted(more, 'other')}"
        )
    else:
        cause = f"it may be the track that {program} is missing at {found.place}"
    return FileError(path, f"left out: {cause}", remedy)


def moved_advice(matches: Iterable[Match[Value]], program: str) -> list[str]:
    """Say that a file to import has the DJ's entries of moved tracks, at their new places."""
    moved = sum(each.standing == Standing.MOVED for each in matches)
    advice = (
        f"{program} has {counted(moved, 'track')} at an old place. This file has the new place, "
        f"with your cues. For your other playlists to play them too, relocate them in {program} "
        "and export again before you import."
    )
    return [advice] if moved else []
