"""What every reader returns."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum
from pathlib import Path

from integrations.registry import Program
from tagger.errors import FileError, UsageError
from tagger.library.files.identity import Description
from tagger.library.files.scan import look_at

DEEPEST_NESTING = 200

# A scheme has two letters or more, unlike a drive. Rekordbox gives Beatport's tracks none.
_STREAM = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+:|/v\d/catalog/tracks/", re.IGNORECASE)


class NoLibraryError(UsageError):
    """The program has no library where we looked."""


class ListKind(StrEnum):
    """What a list is, in the words that are shown."""

    PLAYLIST = "playlist"
    CRATE = "crate"
    HISTORY = "history"
    SMART = "smart list"


class Absence(Enum):
    """Why a member has no file: the cause and the remedy."""

    STREAM = "is a streaming track", "download the track and list its file"
    REMIX_SET = "is a remix set", "list its samples instead"
    IN_CLOUD = "is only in the cloud", "download it in the program that lists it"
    PROTECTED = "is copy-protected", "list a copy without protection"
    UNKNOWN = "is not in the collection", "remove it from the list, or add its file again"
    MISSING = "is not there", "plug in its drive, or relocate it in the DJ program"


@dataclass(frozen=True, slots=True)
class Member:
    """One track in a list."""

    label: str
    """What a report calls it."""
    paths: Sequence[str] = ()
    """Where its file may be, likeliest first, in any system's spelling."""
    absence: Absence = Absence.MISSING
    """The reason to give if none of them exists."""
    description: Description = Description()  # noqa: RUF009
    """What else the program says of the file, which helps to find it after a move."""


@dataclass(frozen=True, slots=True)
class Playlist:
    """A playlist, crate or history, already read: `members` touches no library."""

    program: Program
    names: tuple[str, ...]
    """Its folders, then its own name."""
    kind: ListKind
    files: tuple[Path, ...]
    """What it was read from: one file, or for a Serato crate one on each drive."""
    size: int
    members: Callable[[], Sequence[Member]]
    """Returns them in order, with any repeats. Raises FileError if they cannot be known."""
    warning: str = ""
    """Shown to the user whenever the list is used."""
    is_ours: bool = False
    """Whether the program's library records that tagger made it."""

    @property
    def name(self) -> str:
        """Its own name."""
        return self.names[-1]


@dataclass(frozen=True, slots=True)
class DjLibrary:
    """A program's library, or a file exported from one."""

    playlists: Sequence[Playlist]
    tracks: Callable[[], Iterable[Member]]
    folders: Sequence[str] = ()
    """The music folders, if the program names them."""


def is_stream(location: str) -> bool:
    """Whether a location is a streaming service's address."""
    return bool(_STREAM.match(location))


def stream(location: str, title: str = "") -> Member:
    """Return the member for a streaming service's address."""
    return Member(f"{title}, {location}" if title else location, absence=Absence.STREAM)


def smart_list(
    program: Program, names: tuple[str, ...], file: Path, alternative: str = ""
) -> Playlist:
    """Return a smart list whose tracks we cannot know, because only its rules are stored."""

    def refuse() -> Sequence[Member]:
        name = program.label
        cause = f'"{names[-1]}" is a smart list, whose rules only {name} can evaluate'
        raise FileError(file, cause, f"copy its tracks into an ordinary list there{alternative}")

    return Playlist(program, names, ListKind.SMART, (file,), 0, refuse)


def unreadable_list(program: Program, names: tuple[str, ...], error: FileError) -> Playlist:
    """Return a list whose file is damaged. It fails only when used, so other lists still work."""

    def refuse() -> Sequence[Member]:
        raise error

    return Playlist(program, names, ListKind.PLAYLIST, (error.path,), 0, refuse)


def names_along(item: Hashable, tree: Mapping[Hashable, tuple[Hashable, str]]) -> tuple[str, ...]:
    """Return the names from the top down to an item, given each item's parent and name."""
    names: dict[Hashable, str] = {}
    while item in tree and item not in names and len(names) < DEEPEST_NESTING:
        parent, names[item] = tree[item]
        item = parent
    return tuple(reversed(names.values()))


def check_size(path: Path, most_bytes: int) -> None:
    """Raise FileError unless this is an ordinary, local file within a limit."""
    if look_at(path).size > most_bytes:
        cause = f"it is over {most_bytes >> 20:,} MB, more than tagger reads of such a file"
        raise FileError(path, cause, "export the one playlist from the DJ program, and give that")
