"""The same file under different names, and the drive that a file is on."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import PurePath, PurePosixPath, PureWindowsPath
from typing import Generic, TypeVar

Value = TypeVar("Value")

_MAC_DATA_VOLUME = ("System", "Volumes", "Data")


def split_drive(path: PurePath) -> tuple[PurePath, tuple[str, ...]]:
    """Return the root of an absolute path's drive, and the names below it.

    The root is ``C:\\`` or a network share on Windows, and ``/Volumes/NAME`` or ``/`` elsewhere.
    """
    if isinstance(path, PureWindowsPath):
        plain = PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\"))
        return PureWindowsPath(plain.anchor), plain.parts[1:]
    names = path.parts[1:]
    if names[:3] == _MAC_DATA_VOLUME:
        names = names[3:]
    if len(names) > 2 and names[0] == "Volumes":
        return PurePosixPath("/", *names[:2]), names[2:]
    return PurePosixPath("/"), names


def composed(text: str) -> str:
    """Return text with each accented letter as one character (NFC)."""
    return unicodedata.normalize("NFC", text)


def real_name(path: str) -> str:
    """Return what all spellings of a file's path share: its own name, links followed, folded."""
    if os.path.islink(path):
        path = os.path.realpath(path)
    return composed(os.path.basename(path)).casefold()


class PathMap(Generic[Value]):
    """Finds the value of a file however its path is spelled: by links, accents or case.

    The disk is consulted only for a path that is not listed exactly. ``name_of`` is
    `real_name`, or a cache of it.
    """

    def __init__(
        self, items: Iterable[tuple[str, Value]], name_of: Callable[[str], str] = real_name
    ) -> None:
        self._values = dict(items)
        self._name_of = name_of

    def get(self, path: str) -> Value | None:
        """Return the value listed under this spelling, else under another one, else None."""
        if path in self._values:
            return self._values[path]
        return next(iter(self.get_all(path)), None)

    def get_all(self, path: str) -> list[Value]:
        """Return the values of all spellings, this one first."""
        namesakes = self._by_name.get(self._name_of(path), [])
        spellings = [other for other in namesakes if other == path or _same_file(path, other)]
        return [self._values[other] for other in sorted(spellings, key=path.__ne__)]

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        paths = defaultdict(list)
        for path in self._values:
            paths[self._name_of(path)].append(path)
        return paths


def _same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return composed(os.path.normpath(first)) == composed(os.path.normpath(second))
