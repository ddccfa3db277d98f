"""Jumps: changes of tempo that are too large to mix. And sets that have none.

A track with no steady beat makes no jump, since it is faded in and out.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.ranking.arc import closing_seconds, playing_seconds
from tagger.ranking.compatibility import matching_speed, within_reach
from tagger.settings.criteria import Criteria

Allowed = NDArray[np.bool_]
"""Which rows may follow each row, shape (rows, rows)."""


def are_jumps(outgoing: Rows, incoming: Rows, criteria: Criteria) -> NDArray[np.bool_]:
    """Return which transitions are jumps. The rows' shapes must broadcast."""
    speed, _ = matching_speed(outgoing["bpm_out"], incoming["bpm_in"])
    return ~within_reach(speed, criteria.tempo_reach_percent)


def hops_from(allowed: Allowed, start: int) -> Indices:
    """Return the fewest transitions from one row to each, or -1 where there is no way."""
    hops = np.full(len(allowed), -1)
    reached, count = np.array([start]), 0
    while len(reached):
        hops[reached], count = count, count + 1
        reached = np.flatnonzero(allowed[reached].any(axis=0) & (hops < 0))
    return hops


def worth_trying(rows: Rows, allowed: Allowed, seconds: float, held: tuple[bool, bool]) -> Indices:
    """Return the rows that a set with no jump can use.

    They can be reached from a ``held`` first row, and lead to a held last one. With neither, they
    are the groups of tempos that can fill the set, or else the largest group.
    """
    usable = np.ones(len(rows), bool)
    if held[0]:
        usable &= hops_from(allowed, 0) >= 0
    if held[1]:
        usable &= hops_from(allowed.T, len(rows) - 1) >= 0
    if not any(held):
        linked, playing, supply = allowed | allowed.T, playing_seconds(rows), np.zeros(len(rows))
        while not supply.all():
            group = hops_from(linked, int(supply.argmin())) >= 0
            supply[group] = max(playing[group].sum(), 1)
        usable = supply >= min(seconds, supply.max())
    return np.flatnonzero(usable)


def routes(rows: Rows, allowed: Allowed, costs: Real, held: tuple[bool, bool]) -> Iterator[Indices]:
    """Yield sets with no jump, of any length: by rising tempo, by falling, and a direct one."""
    # With half and double time, tempos lie on a circle. Start at a held row or at the widest gap.
    turns = np.log2(np.maximum(rows["bpm_in"], 1), dtype=float)
    free = np.arange(int(held[0]), len(rows) - held[1])
    opener, closer = np.arange(int(held[0])), np.arange(len(rows) - held[1], len(rows))
    for sign in (1, -1):
        if held[0]:
            places = sign * (turns - np.log2(max(float(rows["bpm_out"][0]), 1))) % 1
        elif held[1]:
            places = -(sign * (turns[-1] - turns) % 1)
        else:
            ordered = np.sort(sign * turns % 1)
            places = (
                sign * turns % 1 - ordered[np.diff(ordered, prepend=ordered[-1] - 1).argmax()]
            ) % 1
        order = np.concatenate([opener, free[np.argsort(places[free], kind="stable")], closer])
        if len(path := _longest_within(order, allowed, playing_seconds(rows), held)):
            yield path
    if all(held):
        hops, direct = hops_from(allowed.T, len(rows) - 1), [0]
        while hops[direct[-1]] > 0:
            nearer = allowed[direct[-1]] & (hops == hops[direct[-1]] - 1)
            direct.append(int(np.where(nearer, costs[direct[-1]], np.inf).argmin()))
        yield np.array(direct)


def fitted(
    path: Indices,
    rows: Rows,
    allowed: Allowed,
    costs: Real,
    seconds: float,
    held: tuple[bool, bool],
) -> Indices:
    """Add or remove the cheapest track that makes no jump, while that brings ``seconds`` nearer."""
    # One more row stands before the first track and after the last.
    edge, playing = len(rows), np.append(playing_seconds(rows), 0)
    outros = np.append(closing_seconds(rows), 0) - playing
    links = np.pad(np.where(allowed, costs, np.inf), (0, 1))
    links[edge, edge] = np.inf
    links[edge, 1:] += np.inf if held[0] else 0
    links[: edge - 1, edge] += np.inf if held[1] else 0
    while True:
        closed = np.concatenate([[edge], path, [edge]])
        off = playing[path].sum() + outros[path[-1]] - seconds
        if off < 0:
            added = np.setdiff1d(np.arange(edge), path)
            before, after = closed[:-1, None], closed[1:, None]
            prices = links[before, added] + links[added, after] - links[before, after]
            change = playing[added] + (after == edge) * (outros[added] - outros[before])
        else:
            before, after = closed[:-2], closed[2:]
            prices = links[before, after] - links[before, path] - links[path, after]
            change = (after == edge) * (outros[before] - outros[path]) - playing[path]
        prices = np.where(np.abs(off + change) < abs(off) - 1e-6, prices, np.inf).round(9)
        if not np.isfinite(prices).any():
            return path
        if off < 0:
            place, which = divmod(int(prices.argmin()), len(added))
            path = np.insert(path, place, added[which])
        else:
            path = np.delete(path, prices.argmin())


def _longest_within(
    order: Indices, allowed: Allowed, playing: Real, held: tuple[bool, bool]
) -> Indices:
    """Return the longest set with no jump that skips rows of ``order``; empty if there is none."""
    lengths, parents = np.zeros(len(order)), np.full(len(order), -1)
    for place, row in enumerate(order):
        earlier = np.where(allowed[order[:place], row], lengths[:place], -np.inf)
        alone = -np.inf if held[0] and place else 0.0
        if earlier.max(initial=-np.inf) > alone:
            parents[place] = earlier.argmax()
        lengths[place] = earlier.max(initial=alone) + playing[row]
    places = [len(order) - 1 if held[1] else int(lengths.argmax())]
    if lengths[places[0]] < 0:
        return order[:0]
    while parents[places[-1]] >= 0:
        places.append(parents[places[-1]])
    return order[places[::-1]]
