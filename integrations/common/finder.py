"""Finding the file that a playlist means, although another computer may have written it."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from tagger.library.files.identity import Description, Verdict, compare, is_there, stated_seconds
from tagger.library.files.scan import absolute
from tagger.library.files.spelling import folded

_WINDOWS_ROOT = re.compile(r"[a-z]:/|//", re.IGNORECASE)
_DRIVE_OR_HOME = re.compile(r"/(Volumes|Users|home|mnt|(run/)?media/[^/]+)/[^/]+(?=/)")
_MOST_NAMES = 256


class Finder:
    """Finds a playlist's files, starting from its folder. It ignores case and Unicode form."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listing = cache(_names_in)

    def find(self, spellings: Iterable[str], entry: Description | None = None) -> Path | None:
        """Return the absolute path of an entry, given its possible spellings, likeliest first.

        ``entry`` is what else the playlist says of the file.
        """
        names = []
        for name in filter(None, spellings):
            if is_there(self._folder / name):
                return absolute(self._folder / name)
            names.append(name.replace("\\", "/"))
        names = [name for name in dict.fromkeys(names) if name.count("/") <= _MOST_NAMES]
        for path in (path for name in names for path in self._places(name)):
            if found := self._respelled(path):
                return absolute(found)
        for name in names:
            lost = (entry or Description())._replace(path=name)
            for found in filter(None, map(self._respelled, self._beside(name))):
                seconds = stated_seconds(found) if lost.seconds else 0
                file = Description(str(absolute(found)), seconds)
                if compare(lost, file) == Verdict.SAME:
                    return absolute(found)
        return None

    def _places(self, name: str) -> Iterator[Path]:
        yield self._folder / name
        if name.startswith("~/"):
            yield Path(os.path.expanduser(name))

    def _beside(self, name: str) -> Iterator[Path]:
        """Yield places beside the playlist, which may have been copied here with its music."""
        top = _DRIVE_OR_HOME.match(name)
        if _WINDOWS_ROOT.match(name) or (top and not os.path.isdir(top[0])):
            parts = name.split("/")
            for start in range(1, len(parts)):
                if parts[start]:
                    yield self._folder.joinpath(*parts[start:])

    def _respelled(self, path: Path) -> Path | None:
        found = Path(path.anchor)
        for part in path.parts[1:]:
            if is_there(found / part):
                found /= part
            elif len(alike := self._listing(found).get(folded(part), [])) == 1:
                found /= alike[0]
            else:
                return None
        return found if is_there(found) else None  # It may be a bare drive letter.


def _names_in(folder: Path) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with suppress(OSError):
        for name in os.listdir(folder):
            names.setdefault(folded(name), []).append(name)
    return names
