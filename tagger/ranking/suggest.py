"""The tracks of a library that mix best with one track."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tagger.arrays import Indices
from tagger.errors import FileError
from tagger.library.catalog.catalog import NONE, Rows, rows_of
from tagger.library.catalog.copies import are_same_song
from tagger.library.catalog.selection import Selection
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.messages import Remedy
from tagger.ranking.compatibility import Step, Transition, compare
from tagger.settings.criteria import Criteria
from tagger.settings.sets import EnergyChange

_DEFAULTS = Criteria()
_ROWS_AT_ONCE = 4096
_EVERY_TEMPO_PERCENT = 100.0
_SIGNS = {EnergyChange.MORE: 1, EnergyChange.LESS: -1, EnergyChange.SAME: 0}


@dataclass(frozen=True, slots=True)
class Suggestions:
    """The best tracks, best first, and the files that were left out because they are missing."""

    found: list[Step]
    missing: list[Path]


def rank(seed: Rows, rows: Rows, criteria: Criteria = _DEFAULTS) -> Indices:
    """Return the positions of the rows that may follow a seed of shape (1,), best first.

    Rows out of reach, and copies and edits of the seed, are left out. Keyless rows come last,
    and rows with equal scores stay in their order.
    """
    scores = np.empty(len(rows))
    wanted = np.empty(len(rows), bool)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        transitions = compare(seed, rows[block], criteria)[0]
        scores[block] = transitions["score"] - (rows["key"][block] == NONE)
        wanted[block] = transitions["in_reach"] & ~are_same_song(seed, rows[block])[0]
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
    among: Selection | None = None,
    energy: EnergyChange | None = None,
) -> Suggestions:
    """Return up to ``limit`` tracks to play after ``track``, each song only once.

    They come from ``among``, or else the whole index, and have the ``energy`` asked for. The files
    in ``exclude`` are left out, with their copies and edits. If a file is not ``allowed``, a copy
    or edit of it may be suggested instead. A track with no key is matched by tempo alone. If it has
    no tempo either, FileError is raised.
    """
    if track.key is None:
        if not track.bpm:
            raise FileError(
                track.path, "it has neither a key nor a steady beat", "choose another track"
            )
        if criteria.tempo_reach_percent is None:
            criteria = replace(criteria, tempo_reach_percent=_EVERY_TEMPO_PERCENT)
    pool = Selection.library(index) if among is None else among
    if energy:
        if track.energy_level is None:
            cause = "an earlier tagger analysed it, and measured no energy"
            raise FileError(track.path, cause, Remedy.RETAG_FOLDER)
        levels = pool.rows["energy_level"]
        pool = pool.where((levels > 0) & (np.sign(levels - track.energy_level) == _SIGNS[energy]))
    seed = rows_of([track])
    excluded = set(exclude)
    taken = rows_of(filter(None, map(index.get, excluded)))
    excluded.add(track.path)

    missing: list[Path] = []
    found: list[Step] = []
    for candidate in filter(None, map(pool.track, rank(seed, pool.rows, criteria))):
        if len(found) >= limit:
            break
        if candidate.path in excluded or not allowed(candidate.path):
            continue
        if not os.path.isfile(candidate.path):
            missing.append(candidate.path)
            continue
        row = rows_of([candidate])
        if not are_same_song(row, taken).any():
            taken = np.concatenate([taken, row])
            found.append(Step(candidate, Transition.of(compare(seed, row, criteria)[0, 0])))
    return Suggestions(found, missing)
