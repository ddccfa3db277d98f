"""One file under several paths: through links, or in another case or Unicode form."""

import os
import unicodedata
from pathlib import Path


def folded(name: str) -> str:
    """Return a name or path as drives that overlook case and Unicode form compare it."""
    return unicodedata.normalize("NFD", name.casefold())


def place_of(path: str | Path) -> str:
    """Return what all spellings of a path share. Where case counts, other files may share it."""
    return folded(os.path.realpath(path))


def is_same_file(first: str | Path, second: str | Path) -> bool:
    """Tell whether two paths name one file. Hard links do not: tagging one parts them."""
    try:
        one, other = os.stat(first), os.stat(second)
    except (OSError, ValueError):
        return False
    if not (one.st_ino and os.path.samestat(one, other)):  # Some shares have no inodes.
        return os.path.realpath(first) == os.path.realpath(second)
    return one.st_nlink <= 1 or place_of(first) == place_of(second)


class Visited:
    """The files and folders that a walk has met, by their real paths."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._namesakes: set[str] = set()

    def __contains__(self, real: str) -> bool:
        first = self._first.get(folded(real))
        return first is not None and self._is_known(first, real)

    def add(self, real: str) -> bool:
        """Note a file or folder, and tell whether it is new."""
        first = self._first.get(key := folded(real))
        if first is None:
            self._first[key] = real
            return True
        if self._is_known(first, real):
            return False
        self._namesakes.add(real)
        return True

    def _is_known(self, first: str, real: str) -> bool:
        return first == real or real in self._namesakes or is_same_file(first, real)
