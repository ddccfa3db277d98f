"""Ordering a set so that its transitions are good and, above all, none is bad."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Indices, Real
from tagger.errors import UsageError
from tagger.keys import ALL_KEYS
from tagger.library.catalog.catalog import NONE, Rows, rows_of
from tagger.library.catalog.copies import are_same_song
from tagger.library.track.track import Track
from tagger.ranking.annealing import LARGEST_ANNEALED, anneal
from tagger.ranking.compatibility import Transition, Transitions, compare
from tagger.ranking.shifts import Mixing, off_key_costs
from tagger.ranking.spacing import (
    MILD_ARTIST_COSTS,
    SAME_SONG_COSTS,
    repeat_costs,
    spread,
    total_costs,
)
from tagger.ranking.tour import shorten
from tagger.settings.criteria import Criteria

COST_EXPONENT = 3
"""A transition costs (1 − score)³: one that scores 0.2 costs as much as 64 that score 0.8."""

_DEFAULTS = Criteria()
_FORBIDDEN = 1000.0
_KICKS = 400
_BLOCK = 250
_PASSES = 3
_TRANSITIONS_AT_ONCE = 32
_FIFTHS = np.array([key.fifths for key in ALL_KEYS])


def order_set(
    tracks: Iterable[Track],
    criteria: Criteria = _DEFAULTS,
    *,
    first: Track | None = None,
    last: Track | None = None,
) -> list[Track]:
    """Return the tracks in playing order, each path once.

    ``first`` and ``last`` join the set if they are not in it. If shifts are allowed, it is the
    order that is best with its `shifts_for`.
    """
    members = between(first, tracks, last)
    rows, held = rows_of(members), (bool(first), bool(last))
    order = order_rows(rows, criteria, keep_first=held[0], keep_last=held[1])
    apart = spread(
        rows[order], lambda some: transition_costs(some, some, criteria), MILD_ARTIST_COSTS, held
    )
    order = order[apart]
    if criteria.max_shift and 2 < len(rows) <= LARGEST_ANNEALED:
        order = order[_with_shifts(rows[order], criteria, held)]
    return [members[position] for position in order]


def between(first: Track | None, tracks: Iterable[Track], last: Track | None) -> list[Track]:
    """Return each path once, with any ``first`` and ``last`` at the ends."""
    if first and last and first.path == last.path:
        raise UsageError(f"{first.name} cannot be both first and last; choose another for one")
    others = {track.path: track for track in tracks}
    for fixed in filter(None, (first, last)):
        others.pop(fixed.path, None)
    return list(filter(None, (first, *others.values(), last)))


def shifts_for(rows: Rows, criteria: Criteria) -> Indices:
    """Return the semitones by which to shift each track of a set that is in playing order."""
    if not criteria.max_shift or len(rows) < 2:
        return np.zeros(len(rows), np.intp)

    def costs(above: int) -> Real:
        ways = successive(rows, criteria, above)
        return np.asarray((1 - ways["score"]) ** COST_EXPONENT + off_key_costs(ways, criteria))

    return Mixing(costs, criteria.max_shift).best_shifts()


def transitions(
    tracks: Sequence[Track], criteria: Criteria = _DEFAULTS, shifts: Sequence[int] = ()
) -> list[Transition]:
    """Return the transition into each track but the first, with each track at its shift."""
    played = np.array(shifts or [0] * len(tracks), int)
    records = successive(rows_of(tracks), criteria, np.diff(played))
    records["outgoing_shift"], records["shift_semitones"] = played[:-1], played[1:]
    records["transposition"] += played[:-1]
    return [Transition.of(record) for record in records]


def successive(rows: Rows, criteria: Criteria, above: ArrayLike = 0) -> Transitions:
    """Score the transition from each row to the next; shape (rows - 1,).

    Each incoming track is shifted so many semitones ``above`` the one before.
    """
    criteria, raised = replace(criteria, max_shift=0), np.broadcast_to(above, len(rows[1:]))
    starts = range(0, max(len(rows), 1), _TRANSITIONS_AT_ONCE)
    blocks = (slice(start, start + _TRANSITIONS_AT_ONCE) for start in starts)
    return np.concatenate(
        [compare(rows[:-1][b], rows[1:][b], criteria, raised[b]).diagonal().copy() for b in blocks]
    )


def transition_costs(outgoing: Rows, incoming: Rows, criteria: Criteria, above: int = 0) -> Real:
    """Return the cost of each transition, shape (m, n). The order minimises their sum."""
    ways = compare(outgoing, incoming, replace(criteria, max_shift=0), above)
    return score_costs(ways["score"], outgoing, incoming) + off_key_costs(ways, criteria)


def score_costs(scores: Real, outgoing: Rows, incoming: Rows) -> Real:
    """Return the cost of scores, shape (m, n). Playing a song twice costs more than any clash."""
    costs = (1 - scores) ** COST_EXPONENT
    return np.where(are_same_song(outgoing, incoming), SAME_SONG_COSTS[0], costs)


def order_rows(
    rows: Rows,
    criteria: Criteria = _DEFAULTS,
    *,
    keep_first: bool = False,
    keep_last: bool = False,
    costs: Callable[[Rows, Rows, Criteria], Real] = transition_costs,
    kicks: int = _KICKS,
) -> Indices:
    """Return the playing order of catalog rows. Time and memory are linear in their number."""
    order = np.arange(len(rows))
    if len(rows) < 2:
        return order
    free = slice(int(keep_first), len(rows) - keep_last)
    order[free] = order[free][_sweep(rows[free], criteria)]

    def rearranged(runs: list[Indices], held: tuple[bool, bool], kicks: int) -> Indices:
        ends, starts = (rows[[run[side] for run in runs]] for side in (-1, 0))
        path = _path(costs(ends, starts, criteria), *held, kicks=kicks)
        return np.concatenate([runs[node] for node in path])

    if len(rows) <= _BLOCK:
        return rearranged(list(order[:, None]), (keep_first, keep_last), kicks)

    # A large set is improved one block at a time, in two alternating ways: reorder the tracks of
    # one stretch, then cut the whole set at its worst transitions and reorder the pieces.
    kicks = kicks * _BLOCK // (2 * len(rows))
    for turn in range(_PASSES):
        for start in range(-(turn % 2) * (_BLOCK // 2), len(rows) - 1, _BLOCK - 1):
            stretch = order[max(start, 0) : start + _BLOCK]
            held = keep_first or start > 0, keep_last or start + _BLOCK < len(rows)
            stretch[:] = rearranged(list(stretch[:, None]), held, kicks)
        worst = np.argsort(successive(rows[order], criteria)["score"], kind="stable")[: _BLOCK - 1]
        order = rearranged(np.split(order, np.sort(worst) + 1), (keep_first, keep_last), kicks)
    return order


def _with_shifts(rows: Rows, criteria: Criteria, held: tuple[bool, bool]) -> Indices:
    """Improve an order, judging each other order with the shifts that suit it best."""
    mixing = Mixing(partial(transition_costs, rows, rows, criteria), criteria.max_shift)
    repeats = repeat_costs(rows, MILD_ARTIST_COSTS)
    has_repeats = repeats.any()

    def priced(orders: Indices) -> Real:
        return mixing.total(orders) + (total_costs(repeats, orders) if has_repeats else 0)

    hopeful = _path(mixing.estimate() + repeats[0], *held, kicks=_KICKS // 4)
    starts = np.array([np.arange(len(rows)), hopeful])
    start = starts[priced(starts).round(9).argmin()]
    improved = anneal(lambda orders: priced(start[orders]), len(rows), held, mixing.slowness)
    return np.asarray(start[improved])


def _sweep(rows: Rows, criteria: Criteria) -> Indices:
    """Return a starting order: by rising bands of tempo, each round the circle of fifths."""
    octaves = np.log2(np.maximum(rows["bpm"], 1))
    pitch = rows["tuning_cents"] / 100 - (0 if criteria.keylock else 12 * octaves)
    fifths = (_FIFTHS[rows["key"] % len(ALL_KEYS)] + 7 * pitch.round()) % 12
    bands: Indices = np.zeros(len(rows), np.intp)
    if criteria.tempo_reach_percent is not None and len(rows):
        # With half and double time, tempos lie on a circle. Cut it at its widest gap.
        tempos = np.sort(octaves % 1)
        slowest = tempos[np.diff(tempos, prepend=tempos[-1] - 1).argmax()]
        width = np.log2(1 + max(criteria.tempo_reach_percent, 1) / 200)
        bands = np.unique((octaves % 1 - slowest) % 1 // width, return_inverse=True)[1]
    turned = np.where(bands % 2, -fifths, fifths)
    return np.lexsort((pitch - pitch.round(), rows["key"], turned, bands, rows["key"] == NONE))


def _path(costs: Real, keep_first: bool, keep_last: bool, *, kicks: int) -> Indices:
    """Return a cheap path through all nodes, found as a round trip through an extra, free node."""
    closed = np.pad(costs, (1, 0))
    if keep_first:
        closed[0, 2:] = closed[2:, 1] = _FORBIDDEN
    if keep_last:
        closed[1:-1, 0] = closed[-1, 1:] = _FORBIDDEN
    return np.array(shorten(closed, range(len(closed)), kicks=kicks)[1:]) - 1
