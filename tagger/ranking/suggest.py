"""The tracks of a library that mix best with one track."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tagger.arrays import Indices
from tagger.errors import FileError
from tagger.library.catalog import NONE, Rows, rows_of
from tagger.library.copies import are_copies
from tagger.library.index import Index
from tagger.library.track import Track
from tagger.ranking.compatibility import Step, Transition, compare
from tagger.settings.criteria import Criteria

_DEFAULTS = Criteria()
_ROWS_AT_ONCE = 4096
_EVERY_TEMPO_PERCENT = 100.0


@dataclass(frozen=True, slots=True)
class Suggestions:
    """The best tracks, best first, and the files that would be among them but have vanished."""

    found: list[Step]
    missing: list[Path]


def rank(seed: Rows, rows: Rows, criteria: Criteria = _DEFAULTS) -> Indices:
    """Return the positions of the rows that may follow a seed of shape (1,), best first.

    Rows out of reach and copies of the seed are left out. Keyless rows come last, and rows
    with equal scores stay in their order.
    """
    scores = np.empty(len(rows))
    wanted = np.empty(len(rows), bool)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        transitions = compare(seed, rows[block], criteria)[0]
        scores[block] = transitions["score"] - (rows["key"][block] == NONE)
        wanted[block] = transitions["in_reach"] & ~are_copies(seed, rows[block])[0]
    positions = np.flatnonzero(wanted)
    return positions[np.argsort(-scores[positions], kind="stable")]


def suggest(
    track: Track,
    index: Index,
    criteria: Criteria = _DEFAULTS,
    limit: int = 10,
    exclude: Iterable[Path] = (),
    *,
    allowed: Callable[[Path], bool] = lambda path: True,
) -> Suggestions:
    """Return up to ``limit`` tracks to play after ``track``, each recording only once.

    The files in ``exclude`` are left out, and so are their copies; a copy may stand in for a
    file that is not ``allowed``. A track with no key is matched by tempo alone; one with no
    tempo either raises FileError.
    """
    if track.key is None:
        if not track.bpm:
            raise FileError(
                track.path, "it has neither a key nor a steady beat", "choose another track"
            )
        if criteria.tempo_reach_percent is None:
            criteria = replace(criteria, tempo_reach_percent=_EVERY_TEMPO_PERCENT)
    ids, rows = index.catalog()
    seed = rows_of([track])
    excluded = set(exclude)
    taken = rows_of(filter(None, map(index.get, excluded)))
    excluded.add(track.path)

    missing: list[Path] = []
    found: list[Step] = []
    for candidate in index.by_ids(ids[rank(seed, rows, criteria)]):
        if len(found) >= limit:
            break
        if candidate.path in excluded or not allowed(candidate.path):
            continue
        if not os.path.isfile(candidate.path):
            missing.append(candidate.path)
            continue
        row = rows_of([candidate])
        if not are_copies(row, taken).any():
            taken = np.concatenate([taken, row])
            found.append(Step(candidate, Transition.of(compare(seed, row, criteria)[0, 0])))
    return Suggestions(found, missing)
