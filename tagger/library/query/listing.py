"""Every track's names, details and features as columns, which a query can scan quickly."""

import os
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from tagger.library.catalog.catalog import Rows
from tagger.library.index.rows import Listed
from tagger.tags.fields import Details
from tagger.text import fold

Mask = NDArray[np.bool_]


class Listing:
    """The library at one moment, in order of id. Texts are folded when they are first searched."""

    def __init__(self, listed: Sequence[Listed], rows: Rows, details: Sequence[Details]) -> None:
        self.listed, self.rows, self.details = listed, rows, details
        self.ids = np.array([each.id for each in listed], np.int64)
        self._columns: dict[str, list[str]] = {}

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def names(self) -> list[str]:
        """Artist, title and file name, folded."""
        return [
            fold(f"{each.artist} {each.title}\n{each.path.rpartition(os.sep)[2]}")
            for each in self.listed
        ]

    @cached_property
    def texts(self) -> list[str]:
        """All that a plain word is looked for in: `names`, genre, album and comment."""
        parts = self.names, self.column("genre"), self.column("album"), self.column("comment")
        return list(map("\n".join, zip(*parts, strict=True)))

    @cached_property
    def folders(self) -> list[str]:
        """Each track's folder, not folded."""
        return [each.path.rpartition(os.sep)[0] for each in self.listed]

    def column(self, name: str) -> list[str]:
        """Return the folded artist, title, genre, album or comment of every track."""
        if name not in self._columns:
            records = self.details if name in Details._fields else self.listed
            folded = cache(fold)
            self._columns[name] = [folded(getattr(each, name)) for each in records]
        return self._columns[name]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a number of `Details` or of the catalog for every track; 0 if it is unknown."""
        if name in Details._fields:
            return np.array([getattr(each, name) for each in self.details], float)
        return self.rows[name].astype(float)


def where(texts: Sequence[str], passes: Callable[[str], object]) -> Mask:
    """Return which texts pass, testing each different text once."""
    passed = set(filter(passes, set(texts)))
    return np.fromiter(map(passed.__contains__, texts), bool, len(texts))
