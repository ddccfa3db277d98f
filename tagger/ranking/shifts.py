"""Whole-semitone shifts for a set. A track keeps its shift for as long as it plays.

So a shift that helps the mix into a track also changes the mix out of it. For a given order, the
Viterbi algorithm finds the cheapest shifts exactly. Costs are on the scale of (1 − score)³.
"""

from collections.abc import Callable, Iterable
from copy import copy
from typing import Self

import numpy as np

from tagger.arrays import Indices, Real
from tagger.ranking.compatibility import Transitions
from tagger.settings.criteria import Criteria

SHIFT_COST = 0.2
"""The cost of shifting a track at all."""
SEMITONE_COST = 0.03
"""The further cost of a shift of one semitone. It grows with the square."""
OFF_KEY_COST = 1.0
"""The cost for each unit by which a transition's fit is below `_GOOD_FIT`."""

_GOOD_FIT = 0.7
_TIE_COST = 1e-6  # If shifting either of two tracks will do, the opener stays as it is.
_OCTAVE = 12


def shift_costs(shifts: Indices) -> Real:
    """Return the cost of playing a track at each of these shifts, in semitones."""
    return np.asarray(SHIFT_COST * (shifts != 0) + SEMITONE_COST * shifts**2)


def off_key_costs(transitions: Transitions, criteria: Criteria) -> Real | float:
    """Return what keys that do not fit cost besides their score, if the DJ allows shifts.

    By the score alone, a set would use its shifts to smooth the tempo, and leave many clashes.
    """
    if not criteria.max_shift:
        return 0.0
    over_drums = transitions["drum_outro"] | transitions["drum_intro"]
    lacking = np.maximum(_GOOD_FIT - transitions["fit"], 0)
    return np.asarray(OFF_KEY_COST * lacking * (transitions["keyed"] & ~over_drums))


def cheapest_path(opener: Real, steps: Iterable[tuple[Real, Real]]) -> list[int]:
    """Return the position of each track's best shift among its options, by the Viterbi algorithm.

    ``opener`` has the costs of the first track's options. Each further track gives the costs of
    the transitions into it, shape (options before, its options), and those of its own options.
    """
    spent, choices = opener, []
    for transitions, own in steps:
        totals = (spent[:, None] + transitions).round(9)
        choices.append(totals.argmin(axis=0))
        spent = totals.min(axis=0) + own
    path = [int(spent.round(9).argmin())]
    for before in reversed(choices):
        path.append(int(before[path[-1]]))
    return path[::-1]


class Mixing:
    """The costs of transitions, for every shift of the two tracks."""

    def __init__(self, costs: Callable[[int], Real], max_shift: int) -> None:
        """``costs`` is given the semitones by which the incoming track is above the outgoing."""
        self.shifts = np.array(sorted(range(-max_shift, max_shift + 1), key=abs))
        self.own_costs = shift_costs(self.shifts)
        raised = (self.shifts - self.shifts[:, None]) % _OCTAVE
        distinct = np.unique(raised)
        self._table_of = np.searchsorted(distinct, raised)
        """Which table holds each move, shape (outgoing shifts, incoming shifts)."""
        self.tables = np.array([costs(int(semitones)) for semitones in distinct])
        """Shape (distinct moves, *the shape of ``costs``). The first is for no shift."""

    @property
    def slowness(self) -> float:
        """About how many times as long `total` takes as with no shifts."""
        return 1 + (len(self.shifts) ** 2 - 1) / 3

    def among(self, positions: Indices) -> Self:
        """Return the costs of some of the tracks, if the tables are for all pairs."""
        some = copy(self)
        some.tables = self.tables[:, positions[:, None], positions]
        return some

    def estimate(self) -> Real:
        """Return each transition's cost if it had no neighbours, with half of each shift's cost."""
        if len(self.shifts) == 1:
            return np.asarray(self.tables[0])
        shares = np.full(len(self.tables), np.inf)
        np.minimum.at(shares, self._table_of, np.add.outer(self.own_costs, self.own_costs) / 2)
        return np.asarray((self.tables.T + shares).min(axis=-1).T)

    def advance(self, spent: Real, tables: Real) -> Real:
        """Return the least cost of sets that are one track longer, for each shift of that track.

        ``spent`` has shape (shifts, ...), and ``tables`` (distinct moves, ...).
        """
        if len(self.shifts) == 1:
            return spent + tables
        least = spent[0] + tables[self._table_of[0]]
        for before, moves in zip(spent[1:], self._table_of[1:], strict=True):
            np.minimum(least, before + tables[moves], out=least)
        return np.asarray((least.T + self.own_costs).T)

    def total(self, orders: Indices) -> Real:
        """Return the cost of orders, shape (orders, tracks), each with its best shifts."""
        pairs = orders[:, :-1] * self.tables.shape[-1] + orders[:, 1:]
        if len(self.shifts) == 1:
            return np.asarray(self.tables.ravel()[pairs].sum(axis=1))
        spent = self.own_costs[:, None]
        for tables in self.tables.reshape(len(self.tables), -1)[:, pairs.T].swapaxes(0, 1):
            spent = (spent[:, None] + tables[self._table_of]).min(axis=0) + self.own_costs[:, None]
        return np.asarray(np.broadcast_to(spent.min(axis=0), len(orders)))

    def best_shifts(self) -> Indices:
        """Return each track's shift, if the tables are for the transitions of one set, in order."""
        opener = self.own_costs + _TIE_COST * (self.shifts != 0)
        steps = ((tables[self._table_of], self.own_costs) for tables in self.tables.T)
        return self.shifts[cheapest_path(opener, steps)]
