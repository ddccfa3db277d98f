"""The asymmetric travelling salesman problem, solved roughly by iterated local search."""

import random
from collections.abc import Iterable, Sequence
from operator import getitem

import numpy as np

from tagger.arrays import Real

_NEIGHBOURS = 30
_LONGEST_KICKED_RUN = 12
_LEAST_GAIN = 1e-9


def shorten(costs: Real, tour: Sequence[int], *, kicks: int) -> list[int]:
    """Return a round trip from node 0 that costs no more than ``tour``.

    ``costs[a, b]`` is the cost of going from a to b. Each of the ``kicks`` disturbs the best
    trip so far and improves it again. The same input gives the same result.
    """
    search = _Search(costs, list(tour))
    search.settle()
    rng = random.Random(0)
    for _ in range(kicks if len(tour) >= 4 else 0):
        before = search.tour
        added, ends = search.kick(rng)
        if search.improve(ends) < added:
            search.adopt(before)
    search.settle()
    return search.starting_at(0)


def _along(table: list[list[float]], run: list[int]) -> float:
    """Return the sum of a table's values for each step of a run."""
    return float(sum(map(getitem, map(table.__getitem__, run), run[1:])))


class _Search:
    """A round trip and the moves that change it. Plain lists are faster here than arrays."""

    def __init__(self, costs: Real, tour: list[int]) -> None:
        self.costs: list[list[float]] = costs.tolist()
        self.saved_by_reversing: list[list[float]] = (costs - costs.T).tolist()
        others = costs + np.diag(np.full(len(costs), np.inf))
        nearest = np.argsort(others, kind="stable")[:, : min(_NEIGHBOURS, len(costs) - 1)]
        self.nearest: list[list[int]] = nearest.tolist()
        self.adopt(tour)

    def adopt(self, tour: list[int]) -> None:
        self.tour = tour
        self.place = dict(zip(tour, range(len(tour)), strict=True))

    def starting_at(self, node: int) -> list[int]:
        place = self.place[node]
        return self.tour[place:] + self.tour[:place]

    def kick(self, rng: random.Random) -> tuple[float, list[int]]:
        """Put three neighbouring runs in reverse order; return the added cost and their ends."""
        tour = self.starting_at(rng.randrange(len(self.tour)))
        longest = min(_LONGEST_KICKED_RUN, (len(tour) - 1) // 3)
        i = 1 + rng.randint(1, longest)
        j = i + rng.randint(1, longest)
        k = j + rng.randint(1, longest)
        kicked = tour[:1] + tour[j:k] + tour[i:j] + tour[1:i] + tour[k:]
        self.adopt(kicked)
        new, old = (_along(self.costs, [*each, tour[0]][: k + 1]) for each in (kicked, tour))
        return new - old, [tour[cut + side] for cut in (1, i, j, k - len(tour)) for side in (-1, 0)]

    def settle(self) -> None:
        """Improve until no move is left anywhere."""
        while self.improve(self.tour):
            pass

    def improve(self, nodes: Iterable[int]) -> float:
        """Improve the trip around these nodes and any that a move touches; return the gain."""
        waiting = dict.fromkeys(nodes)
        total = 0.0
        while waiting:
            if move := self._move(waiting.popitem()[0]):
                total += move[0]
                waiting.update(dict.fromkeys(move[1]))
        return total

    def _move(self, a: int) -> tuple[float, tuple[int, ...]] | None:
        """Give ``a`` a cheaper successor if there is one; return the gain and the nodes touched."""
        costs, tour, place, size = self.costs, self.tour, self.place, len(self.tour)
        start = place[a] + 1
        after_a = tour[start - size]
        for b in self.nearest[a]:
            opened = costs[a][after_a] - costs[a][b]
            if opened <= 0:
                break
            i = (place[b] - start) % size

            # Swap two runs: a, [b .. before_c], [after_a .. before_b], c.
            before_b = tour[place[b] - 1]
            for c in self.nearest[before_b]:
                partial = opened + costs[before_b][b] - costs[before_b][c]
                if partial <= 0:
                    break
                j, before_c = (place[c] - start) % size, tour[place[c] - 1]
                gain = partial + costs[before_c][c] - costs[before_c][after_a]
                if j > i and gain > _LEAST_GAIN:
                    rest = self.starting_at(after_a)
                    self.adopt(rest[i:j] + rest[:i] + rest[j:])
                    return gain, (a, after_a, before_b, b, before_c, c)

            # Reverse one run: a, [b .. after_a], after_b.
            after_b = tour[place[b] + 1 - size]
            gain = opened + costs[b][after_b] - costs[after_a][after_b]
            if gain > _LEAST_GAIN:
                rest = self.starting_at(after_a)
                gain += _along(self.saved_by_reversing, rest[: i + 1])
                if gain > _LEAST_GAIN:
                    self.adopt(rest[i::-1] + rest[i + 1 :])
                    return gain, (a, after_a, b, after_b)
        return None
