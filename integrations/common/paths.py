"""The same file under different names, and the drive that a file is on."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Generic, TypeVar

Value = TypeVar("Value")

_MAC_DATA_VOLUME = ("System", "Volumes", "Data")


def without_long_prefix(path: PurePath) -> PurePath:
    """Remove the prefix that Windows uses for long paths."""
    if not isinstance(path, PureWindowsPath):
        return path
    return PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\"))


def split_drive(path: PurePath) -> tuple[PurePath, tuple[str, ...]]:
    """Return the root of an absolute path's drive, and the names below it.

    The root is ``C:\\`` or a network share on Windows, and ``/Volumes/NAME`` or ``/`` elsewhere.
    """
    if isinstance(path, PureWindowsPath):
        plain = without_long_prefix(path)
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


def disk_speller() -> Callable[[Path], Path]:
    """Return a function that spells a path's accents as its folders list them.

    A Mac opens a name in either normal form, so a typed name may differ from the one on disk.
    """

    @cache
    def listed(folder: Path) -> dict[str, str]:
        try:
            names = os.listdir(folder)
        except OSError:
            return {}
        return {composed(name): name for name in names} | {name: name for name in names}

    def spell(path: Path) -> Path:
        if str(path).isascii() or path == path.parent:
            return path
        folder, name = spell(path.parent), path.name
        names = {} if name.isascii() else listed(folder)
        return folder / (names.get(name) or names.get(composed(name), name))

    return spell


class PathMap(Generic[Value]):
    """Finds the value of a file however its path is spelled: by links, accents or case.

    It reads the disk only when it is asked for a path that is not listed exactly.
    """

    def __init__(self, items: Iterable[tuple[str, Value]] = ()) -> None:
        self._values: dict[str, Value] = {}
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._unresolved: list[str] = []
        self.update(items)

    def update(self, items: Iterable[tuple[str, Value]]) -> None:
        """Add paths, or replace their values."""
        for path, value in items:
            if path not in self._values:
                self._unresolved.append(path)
            self._values[path] = value

    def get(self, path: str) -> Value | None:
        """Return the value listed under this spelling, else under another one, else None."""
        return next(self.all(path), None)

    def all(self, path: str) -> Iterator[Value]:
        """Yield the values of all spellings, this one first."""
        if path in self._values:
            yield self._values[path]
        self.resolve_links()
        for other in self._by_name.get(_real_name(path), ()):
            if other != path and _same_file(path, other):
                yield self._values[other]

    def resolve_links(self) -> None:
        """Look at every listed file now, so that later questions are quick."""
        for path in self._unresolved:
            self._by_name[_real_name(path)].append(path)
        self._unresolved.clear()


def _real_name(path: str) -> str:
    """Return what all spellings of a file's path share: its own name, links followed, folded."""
    if os.path.islink(path):
        path = os.path.realpath(path)
    return composed(os.path.basename(path)).casefold()


def _same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return composed(os.path.normpath(first)) == composed(os.path.normpath(second))
