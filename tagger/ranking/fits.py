"""The tracks that fit between two others in a set."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.ranking.compatibility import Transitions, compare
from tagger.ranking.jumps import are_jumps
from tagger.ranking.order import COST_EXPONENT
from tagger.ranking.shifts import off_key_costs, shift_costs
from tagger.settings.criteria import Criteria

_ROWS_AT_ONCE = 4096
_ENOUGH_IN_REACH = 500


class Neighbour(NamedTuple):
    """A track beside a place in a set: its row, of shape (1,), and the shift that it plays at."""

    row: Rows
    shift: int = 0


def rank_between(
    before: Neighbour | None, after: Neighbour | None, rows: Rows, criteria: Criteria
) -> tuple[Indices, Indices]:
    """Return the positions of the rows that fit best, best first, and the shift for each.

    The cost is that of both transitions. It is cubic, so two good mixes beat an excellent and a
    poor one. Rows that would make the tempo jump are left out if there are enough others.
    """
    jumps = np.zeros(len(rows), np.intp)
    if before:
        jumps += are_jumps(before.row, rows, criteria)
    if after:
        jumps += are_jumps(rows, after.row, criteria)
    most = np.sort(jumps)[:_ENOUGH_IN_REACH].max(initial=0)
    positions = np.flatnonzero(jumps <= most)
    shifts = np.array(sorted(range(-criteria.max_shift, criteria.max_shift + 1), key=abs))
    costs = np.empty((len(shifts), len(positions)))
    for start in range(0, len(positions), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        some = rows[positions[block]]
        costs[:, block] = [_costs(before, after, some, shift, criteria) for shift in shifts]
    costs = (costs + shift_costs(shifts)[:, None]).round(9)
    order = np.argsort(costs.min(axis=0), kind="stable")
    return positions[order], shifts[costs.argmin(axis=0)][order]


def _costs(
    before: Neighbour | None, after: Neighbour | None, rows: Rows, shift: int, criteria: Criteria
) -> Real:
    def cost(ways: Transitions) -> Real:
        return np.ravel((1 - ways["score"]) ** COST_EXPONENT + off_key_costs(ways, criteria))

    exact, total = replace(criteria, max_shift=0), np.zeros(len(rows))
    if before:
        total += cost(compare(before.row, rows, exact, shift - before.shift))
    if after:
        total += cost(compare(rows, after.row, exact, after.shift - shift))
    return total
