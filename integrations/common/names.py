"""Finding playlists by name, and giving each playlist a unique name."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from integrations.common.paths import composed
from integrations.common.playlist import ListKind, Playlist
from tagger.errors import FileError
from tagger.text import fold

_SEPARATOR = "/"


def unique_names(playlists: Sequence[Playlist]) -> list[str]:
    """Return each list's folders and name, with ``#1``, ``#2`` after those that are the same."""
    full = [composed(_SEPARATOR.join(playlist.names)) for playlist in playlists]
    uses = Counter(full)
    numbers = {name: count(1) for name in uses}

    def numbered(name: str) -> str:
        return next(free for n in numbers[name] if (free := f"{name}#{n}") not in uses)

    return [name if name and uses[name] == 1 else numbered(name) for name in full]


def matches(name: str, playlists: Sequence[Playlist]) -> list[int]:
    """Return the indexes of the lists that fit best. An identical crate and playlist count once.

    The exact spelling beats one without case and accents. Within each, a list's whole path
    beats the end of one. Names are compared as joined text, so they may hold the separator.
    """
    unique = unique_names(playlists)
    spellings: tuple[Callable[[str], str], ...] = (composed, _loose)
    for spell in spellings:
        wanted = spell(name)
        whole = [n for n, each in enumerate(unique) if spell(each) == wanted]
        if found := whole or ending_in(name, playlists, spell):
            same = len(found) > 1 and _playlist_of_pair([playlists[n] for n in found])
            return [next(n for n in found if playlists[n] is same)] if same else found
    return []


def ending_in(
    name: str, playlists: Sequence[Playlist], spell: Callable[[str], str] = composed
) -> list[int]:
    """Return the indexes of the lists that have this name, with any of their folders before it."""
    wanted = spell(name)
    return [
        n
        for n, each in enumerate(playlists)
        if any(spell(_SEPARATOR.join(each.names[k:])) == wanted for k in range(len(each.names)))
    ]


def in_folder(name: str, playlists: Sequence[Playlist]) -> list[int]:
    """Return the indexes of the lists that are below a folder of this name."""
    wanted = f"/{_loose(name)}/"
    return [n for n, each in enumerate(playlists) if wanted in f"/{_loose('/'.join(each.names))}"]


def likeliest(name: str, playlists: Sequence[Playlist]) -> list[int]:
    """Return all indexes, first those of the lists whose names are most like this one."""
    wanted = _loose(name).rpartition(_SEPARATOR)[2][:100]

    def likeness(n: int) -> float:
        own = _loose(playlists[n].name)[:100]
        return (wanted in own) + difflib.SequenceMatcher(None, wanted, own).ratio()

    return sorted(range(len(playlists)), key=likeness, reverse=True)


def _loose(name: str) -> str:
    """Ignore case and accents. A slash may be a backslash on Windows, or a colon on a Mac."""
    parts: Iterable[str] = (" ".join(part.split()) for part in re.split(r"[/\\:]", fold(name)))
    return _SEPARATOR.join(filter(None, parts)) or name


def _playlist_of_pair(playlists: Sequence[Playlist]) -> Playlist | None:
    """If these are a crate and a playlist with the same tracks, return the playlist."""
    by_kind = {playlist.kind: playlist for playlist in playlists}
    if len(playlists) != 2 or by_kind.keys() != {ListKind.CRATE, ListKind.PLAYLIST}:
        return None
    try:
        one, other = ({member.label for member in each.members()} for each in playlists)
    except FileError:
        return None
    return by_kind[ListKind.PLAYLIST] if one == other else None
