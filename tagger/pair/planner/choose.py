"""The cheapest overlaps for a whole set, so that a track's entry and exit are chosen together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from tagger.arrays import Indices, Real
from tagger.library.catalog.overlap import Overlap, start_times
from tagger.pair.planner.costs import Points, play_costs
from tagger.pair.planner.phrases import Phrases

# For a second. A lower price makes the set longer, which cannot lose a track's best part.
_LOWEST_PRICE, _HIGHEST_PRICE = -0.12, 0.04
_BISECTIONS = 12
_NEAR_SECONDS = 10


class Candidates(NamedTuple):
    """The ways to mix one pair, and the cost of each by itself."""

    overlaps: Sequence[Overlap]
    costs: Real

    @classmethod
    def only(cls, overlap: Overlap) -> Self:
        """Return the candidates of a transition that is already decided."""
        return cls([overlap], np.zeros(1))


def choose(
    tracks: Sequence[Phrases], candidates: Sequence[Candidates], seconds: float | None = None
) -> list[Overlap]:
    """Return one candidate of each pair of neighbours, for the least cost of the whole set.

    To come near a length of ``seconds``, each second that plays gets a price, found by bisection.
    The price is too low to outweigh a dip or the loss of a track's best part.
    """
    pairs = zip(pairwise(tracks), candidates, strict=True)
    points = [Points.of(*pair, each.overlaps) for pair, each in pairs]
    stages = _stages(tracks, points)

    def at_price(price: float) -> tuple[list[Overlap], float]:
        """Return the overlaps, and by how many seconds they make the set too long."""
        priced = zip(candidates, points, strict=True)
        path = _cheapest(stages, [c.costs + price * (p.mix_out - p.mix_in) for c, p in priced])
        chosen = [each.overlaps[number] for each, number in zip(candidates, path, strict=True)]
        length = start_times([each.track for each in tracks], chosen)[-1]
        return chosen, length - (seconds or length)

    low, price, high = _LOWEST_PRICE, 0.0, _HIGHEST_PRICE
    tried = []
    for _ in range(_BISECTIONS):
        tried.append(at_price(price))
        if abs(excess := tried[-1][1]) <= _NEAR_SECONDS:
            break
        low, high = (price, high) if excess > 0 else (low, price)
        price = (low + high) / 2
    return min(tried, key=lambda each: abs(each[1]))[0]


class _Stage(NamedTuple):
    """One track, between the candidates that lead into it and those that lead out."""

    costs: Real
    """For each way in and each distinct exit."""
    exit_of: Indices
    """Which exit each way out uses."""


def _stages(tracks: Sequence[Phrases], points: Sequence[Points]) -> list[_Stage]:
    opening = np.array([tracks[0].usual_in])
    entries = [(opening, opening), *((each.mix_in, each.end_in) for each in points)]
    closing = np.full((2, 1), tracks[-1].duration)
    leavings = [*(np.array([each.mix_out, each.end_out]) for each in points), closing]
    stages = []
    for track, entry, leaving in zip(tracks, entries, leavings, strict=True):
        exits, exit_of = np.unique(leaving, axis=1, return_inverse=True)
        stages.append(_Stage(play_costs(track, *entry, *exits), exit_of.ravel()))
    return stages


def _cheapest(stages: Sequence[_Stage], costs: Sequence[Real]) -> list[int]:
    """Return the number of one candidate for each pair, by dynamic programming along the set."""
    totals: Real = np.zeros(1)
    best_before: list[Indices] = []
    for stage, own in zip(stages, [*costs, np.zeros(1)], strict=True):
        paths = totals[:, None] + stage.costs
        best_before.append(paths.argmin(axis=0)[stage.exit_of])
        totals = paths.min(axis=0)[stage.exit_of] + own
    path = [0]
    for before in reversed(best_before[1:]):
        path.append(int(before[path[-1]]))
    return path[:0:-1]
