"""One file under several paths: through links, or in another case or Unicode form."""

import os
import unicodedata
from pathlib import Path

from tagger.system.file_status import status_of


def folded(name: str) -> str:
    """Return a name or path as drives that overlook case and Unicode form compare it."""
    return unicodedata.normalize("NFD", name.casefold())


def place_of(path: str | Path) -> str:
    """Return a key that all paths to a file share. Names that differ in case share it too."""
    return folded(os.path.realpath(path))


def is_same_file(first: str | Path, second: str | Path) -> bool:
    """Whether two paths name one file. Hard links do not, because tagging one separates them."""
    one, other = status_of(first), status_of(second)
    if not (one and other):
        return False
    if not (one.st_ino and os.path.samestat(one, other)):  # Some shares have no inodes.
        return os.path.realpath(first) == os.path.realpath(second)
    return one.st_nlink <= 1 or place_of(first) == place_of(second)


class Visited:
    """The files and folders that a walk has met, by their real paths."""

    def __init__(self) -> None:
        self._namesakes: dict[str, tuple[str, ...]] = {}

    def __contains__(self, real: str) -> bool:
        met = self._namesakes.get(folded(real), ())
        return bool(met) and (real in met or any(is_same_file(other, real) for other in met))

    def add(self, real: str) -> bool:
        """Add a file or folder, and return whether it is new."""
        if is_new := real not in self:
            key = folded(real)
            self._namesakes[key] = (*self._namesakes.get(key, ()), real)
        return is_new
