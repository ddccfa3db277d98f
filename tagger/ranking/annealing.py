"""Finding a cheap order by seeded simulated annealing, whatever makes an order cheap."""

from collections.abc import Callable

import numpy as np

from tagger.arrays import Indices, Real

LARGEST_ANNEALED = 300
LARGE_FROM = 60
"""From so many tracks, the starting order must be good already."""

_MOVES = 8192
_MOVES_AT_ONCE = 128
_ROUNDS_PER_TRACK = 60
_MOST_WORK = 150_000
"""The limit on the number of rounds times the number of tracks."""
_HOT, _WARM, _COLD = 0.04, 0.004, 0.0005


def anneal(
    priced: Callable[[Indices], Real], count: int, held: tuple[bool, bool], slowness: float = 1
) -> Indices:
    """Return an order of ``count`` tracks that costs no more than their present one.

    Each round has a batch of whole orders ``priced``, and draws one by its Boltzmann weight.
    ``held`` says if the first and the last are fixed. A greater ``slowness`` of ``priced`` gives a
    large set fewer rounds.
    """
    rng = np.random.default_rng(0)
    best = order = np.arange(count)
    if count - sum(held) < 2:
        return best
    moves = _moves(count, held, rng)
    least = priced(best[None])[0]
    rounds = min(_ROUNDS_PER_TRACK * count, int(_MOST_WORK / slowness) // count)
    for temperature in np.geomspace(_HOT if count < LARGE_FROM else _WARM, _COLD, rounds):
        start = rng.integers(_MOVES - _MOVES_AT_ONCE)
        orders = order[moves[start : start + _MOVES_AT_ONCE]]
        orders[0] = order
        # Rounded, so that the order of the arithmetic does not decide ties.
        prices = priced(orders).round(9)
        order = orders[(prices - temperature * rng.gumbel(size=len(orders))).argmin()]
        if prices.min() < least:
            best, least = orders[prices.argmin()], prices.min()
    return best


def _moves(count: int, held: tuple[bool, bool], rng: np.random.Generator) -> Indices:
    """Return permutations that swap two tracks, or reverse or rotate a run."""
    places = np.arange(count)
    one = rng.integers(int(held[0]), count - held[1], (_MOVES, 1))
    free = count - sum(held)
    # Short moves help more often, so distances are drawn on a logarithmic scale.
    apart = (free ** rng.random((_MOVES, 1))).astype(int) * rng.choice([-1, 1], (_MOVES, 1))
    other = (one - held[0] + apart) % free + held[0]
    start, end = np.minimum(one, other), np.maximum(one, other)
    length = end - start + 1
    turn = (length ** rng.random((_MOVES, 1))).astype(int) * rng.choice([-1, 1], (_MOVES, 1))
    kind = rng.integers(4, size=(_MOVES, 1))
    moved = np.where(kind < 2, start + end - places, start + (places - start + turn) % length)
    inside = (start <= places) & (places <= end)
    return np.where(np.where(kind == 0, (places == start) | (places == end), inside), moved, places)
