"""Filling and ordering a set in which some tracks are pinned to their places.

The set's present tracks are the first rows, in their order, so a pinned row's position is its
place. ``pinned`` has one element for each place. Costs are those of `set_costs`.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.ranking.annealing import anneal
from tagger.ranking.arc import playing_seconds
from tagger.ranking.jumps import are_jumps
from tagger.ranking.order import COST_EXPONENT, successive
from tagger.ranking.set_costs import length_costs, miss_costs, mixing_of
from tagger.ranking.shifts import cheapest_path, off_key_costs, shift_costs
from tagger.settings.criteria import Criteria

_BEAM = 128
_JUMP_COST = 1.0
_STAY_COST = 0.08
"""For keeping a track that is not pinned: the DJ has asked for others."""
_DRIFT_SHARE = 0.1
"""How much the time at which each track starts counts, compared with the set's length."""
_OCTAVE = 12


def refilled(
    rows: Rows, pinned: NDArray[np.bool_], levels: Real | None, criteria: Criteria
) -> Indices:
    """Return a row for each place, in a set of about the same length, by beam search.

    ``levels`` are the arc's at each place. The search is guided by the least cost from each row
    to the end, which steers tempo and key towards the next pin.
    """
    count, playing = len(pinned), playing_seconds(rows)
    mixes = mixing_of(rows, criteria).estimate() + _jump_costs(rows, criteria)
    own = _arc_costs(rows, count, levels)
    own[:, :count] += np.where(pinned, np.inf, _STAY_COST)
    own[pinned] = np.inf
    own[pinned, np.flatnonzero(pinned)] = 0
    ahead = np.zeros_like(own)
    for place in range(count - 2, -1, -1):
        ahead[place] = (mixes + own[place + 1] + ahead[place + 1]).min(axis=1)

    paths, spent = np.empty((1, 0), np.intp), np.zeros(1)
    for place, due in enumerate(playing[:count].cumsum()):
        totals = spent[:, None] + own[place] + (mixes[paths[:, -1]] if place else 0)
        np.put_along_axis(totals, paths, np.inf, axis=1)
        late = playing[paths].sum(axis=1)[:, None] + playing - due
        timing = length_costs(late) * (1 if place == count - 1 else _DRIFT_SHARE)
        hopes = (totals + ahead[place] + timing).round(9).ravel()
        best = np.argsort(hopes, kind="stable")[:_BEAM]
        earlier, row = np.divmod(best[np.isfinite(hopes[best])], len(rows))
        paths, spent = np.column_stack([paths[earlier], row]), totals[earlier, row]
    return np.asarray(paths[0])


def reordered(
    rows: Rows, pinned: NDArray[np.bool_], levels: Real | None, criteria: Criteria
) -> Indices:
    """Return an order of the rows that costs no more than their present one."""
    places, free = np.arange(len(rows)), np.flatnonzero(~pinned)
    mixing, jumps = mixing_of(rows, criteria), _jump_costs(rows, criteria)
    off_arc = _arc_costs(rows, len(rows), levels)

    def whole(of_free: Indices) -> Indices:
        orders = np.tile(places, (len(of_free), 1))
        orders[:, free] = free[of_free]
        return orders

    def priced(of_free: Indices) -> Real:
        orders = whole(of_free)
        others = jumps[orders[:, :-1], orders[:, 1:]].sum(axis=1) + off_arc[places, orders].sum(1)
        return np.asarray(mixing.total(orders) + others)

    return np.asarray(whole(anneal(priced, len(free), (False, False), mixing.slowness)[None])[0])


def shifts_around(rows: Rows, held: Mapping[int, int], criteria: Criteria) -> list[int]:
    """Return the best shift of each row of a set, given the ``held`` shifts of some places."""
    usual = sorted(range(-criteria.max_shift, criteria.max_shift + 1), key=abs)
    options = [np.array([held[place]] if place in held else usual) for place in range(len(rows))]
    raised = [(b - a[:, None]) % _OCTAVE for a, b in pairwise(options)]
    costs = np.zeros((_OCTAVE, len(raised)))
    for above in {int(semitones) for each in raised for semitones in each.flat}:
        ways = successive(rows, criteria, above)
        costs[above] = (1 - ways["score"]) ** COST_EXPONENT + off_key_costs(ways, criteria)
    steps = ((costs[moves, n], shift_costs(options[n + 1])) for n, moves in enumerate(raised))
    path = cheapest_path(shift_costs(options[0]), steps)
    return [int(shifts[chosen]) for shifts, chosen in zip(options, path, strict=True)]


def _jump_costs(rows: Rows, criteria: Criteria) -> Real:
    return np.asarray(_JUMP_COST * are_jumps(rows[:, None], rows, criteria))


def _arc_costs(rows: Rows, count: int, levels: Real | None) -> Real:
    """Return the cost of each row at each place, shape (places, rows)."""
    if levels is None:
        return np.zeros((count, len(rows)))
    return miss_costs(rows["energy_level"], levels[:, None])
