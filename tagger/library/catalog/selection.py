"""Tracks to choose from, held as catalog rows: a `Track` is built only when one is asked for."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tagger.library.catalog.catalog import Rows, rows_of
from tagger.library.index.index import Index
from tagger.library.track.track import Track


@dataclass(frozen=True, slots=True)
class Selection:
    """All or part of the library, and any files from outside it."""

    index: Index
    ids: NDArray[np.int64]
    """The index's id of each row; ``~n`` stands for ``unindexed[n]``."""
    rows: Rows
    unindexed: Sequence[Track] = ()
    spellings: Mapping[int, Path] = field(default_factory=dict)
    """The user's path for each id, where it differs from the index's path."""

    @classmethod
    def library(cls, index: Index) -> Self:
        """Return every indexed track, whether or not its file is there."""
        return cls(index, *index.catalog())

    def __len__(self) -> int:
        return len(self.ids)

    def where(self, wanted: NDArray[np.bool_]) -> Self:
        """Return the tracks whose rows are true in ``wanted``."""
        if wanted.all():
            return self
        return replace(self, ids=self.ids[wanted], rows=self.rows[wanted])

    def joined(self, tracks: Sequence[Track]) -> Self:
        """Return this selection plus tracks that are not in the index, or have changed."""
        if not tracks:
            return self
        ids = np.concatenate([self.ids, ~(len(self.unindexed) + np.arange(len(tracks)))])
        rows = np.concatenate([self.rows, rows_of(tracks)])
        return replace(self, ids=ids, rows=rows, unindexed=[*self.unindexed, *tracks])

    def updated(self, tracks: Mapping[Path, Track | None]) -> Self:
        """Return this selection with some files' tracks replaced. None takes a file out."""
        if not tracks:
            return self
        numbers = {track.path: ~n for n, track in enumerate(self.unindexed)}
        paths = {numbers.get(path) or self.index.id_of(path) or 0: path for path in tracks}
        is_old = np.isin(self.ids, list(paths))
        new = (tracks[paths[number]] for number in self.ids[is_old].tolist())
        return self.where(~is_old).joined(list(filter(None, new)))

    def track(self, position: int) -> Track | None:
        """Return a row's track, unless it has left the index since."""
        number = int(self.ids[position])
        if number < 0:
            return self.unindexed[~number]
        track = next(self.index.by_ids([number]), None)
        return track and replace(track, path=self.spellings.get(number, track.path))

    def search(self, words: str, limit: int) -> Iterator[Track]:
        """Yield up to ``limit`` indexed tracks that have the words, and all unindexed ones."""
        found = np.array(self.index.matching(words), np.int64)
        wanted = np.isin(self.ids, found[np.isin(found, self.ids)][:limit]) | (self.ids < 0)
        yield from filter(None, map(self.track, np.flatnonzero(wanted).tolist()))

    def missing(self) -> dict[int, Path]:
        """Look for every indexed file; return those that are not there, by position."""
        names = {number: name for name, (number, _) in self.index.files().items()}
        return {
            position: Path(names[number])
            for position, number in enumerate(self.ids.tolist())
            if number in names and not os.path.isfile(names[number])
        }
