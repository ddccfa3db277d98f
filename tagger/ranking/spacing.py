"""Keeping the tracks of one artist, and the files of one song, a few places apart in a set.

Costs are on the scale of a transition's (1 − score)³. Each table gives the cost of a repeat
one, two and three places later.
"""

from collections.abc import Callable

import numpy as np

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.library.catalog.copies import are_same_song, share_artist

SAME_SONG_COSTS = (20.0, 1.0, 0.3)
SAME_ARTIST_COSTS = (10.0, 0.25, 0.04)
"""The costs in a set that is built for an arc."""
MILD_ARTIST_COSTS = (0.2, 0.1, 0.03)
"""The costs in a list that is only put in order, where good transitions matter most."""

_FARTHEST_MOVE = 12
_BLOCK = 120
_MARGIN = len(SAME_SONG_COSTS)
_LEAST_GAIN = 1e-9


def repeat_costs(rows: Rows, artist_costs: tuple[float, ...]) -> Real:
    """Return the cost of playing one row 1, 2 or 3 places after another; shape (3, n, n).

    An artist who is on every track costs nothing, since no order could help.
    """
    artists = share_artist(rows[:, None], rows)
    costs = np.multiply.outer(artist_costs, artists & ~artists.all())
    costs += np.multiply.outer(SAME_SONG_COSTS, are_same_song(rows, rows))
    return np.asarray(costs * ~np.eye(len(rows), dtype=bool))


def total_costs(costs: Real, orders: Indices, first_gap: int = 1) -> Real:
    """Return the sum of `repeat_costs` for each order, ignoring gaps below ``first_gap``."""
    total = np.zeros(len(orders))
    for gap, table in enumerate(costs[first_gap - 1 :], first_gap):
        total += table.ravel()[orders[:, :-gap] * len(table) + orders[:, gap:]].sum(axis=1)
    return total


def spread(
    rows: Rows,
    mixing_costs: Callable[[Rows], Real],
    artist_costs: tuple[float, ...],
    held: tuple[bool, bool],
) -> Indices:
    """Return a new order of a set, with repeats moved apart where that lowers the cost.

    ``mixing_costs`` gives the cost of all transitions among some rows. ``held`` says if the first
    and the last are fixed. The set is taken in overlapping blocks, so the time is linear in its
    size.
    """
    order = np.arange(len(rows))
    for start in range(0, max(len(rows) - 2 * _FARTHEST_MOVE, 1), _BLOCK - 2 * _FARTHEST_MOVE):
        block = order[start : start + _BLOCK]
        repeats = repeat_costs(rows[block], artist_costs)
        if _repeated(repeats, np.arange(len(block))).any():
            first = _MARGIN if start else int(held[0])
            end = len(block) - (_MARGIN if start + _BLOCK < len(rows) else held[1])
            block[:] = block[_improved(mixing_costs(rows[block]), repeats, range(first, end))]
    return order


def _repeated(repeats: Real, order: Indices) -> Indices:
    """Return for each place how many repeats its track is part of."""
    counts = np.zeros(len(order), np.intp)
    for gap, table in enumerate(repeats, 1):
        found = table[order[:-gap], order[gap:]] > 0
        counts[:-gap] += found
        counts[gap:] += found
    return counts


def _improved(mixing: Real, repeats: Real, free: range) -> Indices:
    """Move repeated tracks among the ``free`` places, until no move lowers the cost."""
    costs = repeats.copy()
    costs[0] += mixing
    order = np.arange(len(mixing))
    least, moved = total_costs(costs, order[None])[0], True
    while moved:
        moved = False
        for place in np.intersect1d(np.flatnonzero(_repeated(repeats, order)), free):
            orders = order[_moves(int(place), free, len(order))]
            prices = total_costs(costs, orders).round(9)
            if prices.min() < least - _LEAST_GAIN:
                order, least, moved = orders[prices.argmin()], prices.min(), True
    return order


def _moves(place: int, free: range, count: int) -> Indices:
    """Return the permutations that swap a place with a near one, or reverse or rotate the run."""
    near = np.arange(
        max(place - _FARTHEST_MOVE, free.start), min(place + _FARTHEST_MOVE + 1, free.stop)
    )
    places, start, end = np.arange(count), *np.sort([near, np.full_like(near, place)], 0)[..., None]
    inside, mirrored = (start <= places) & (places <= end), start + end - places
    swapped = np.where((places == start) | (places == end), mirrored, places)
    rotated = (start + (places - start + turn) % (end - start + 1) for turn in (1, -1))
    return np.concatenate(
        [swapped, *(np.where(inside, run, places) for run in (mirrored, *rotated))]
    )
