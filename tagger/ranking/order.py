"""Ordering a set so that its transitions are good and, above all, none is bad."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from tagger.arrays import Indices, Real
from tagger.errors import UsageError
from tagger.keys import ALL_KEYS
from tagger.library.catalog.catalog import NONE, Rows, rows_of
from tagger.library.catalog.copies import are_same_song
from tagger.library.track.track import Track
from tagger.ranking.compatibility import Transition, Transitions, compare
from tagger.ranking.spacing import MILD_ARTIST_COSTS, SAME_SONG_COSTS, spread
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

    ``first`` and ``last`` join the set if they are not in it. No track is shifted, since a
    shift would carry over to the next transition.
    """
    members = between(first, tracks, last)
    rows, held = rows_of(members), (bool(first), bool(last))
    order = order_rows(rows, criteria, keep_first=held[0], keep_last=held[1])
    apart = spread(
        rows[order], lambda some: transition_costs(some, some, criteria), MILD_ARTIST_COSTS, held
    )
    return [members[position] for position in order[apart]]


def between(first: Track | None, tracks: Iterable[Track], last: Track | None) -> list[Track]:
    """Return each path once, with any ``first`` and ``last`` at the ends."""
    if first and last and first.path == last.path:
        raise UsageError(f"{first.name} cannot be both first and last; choose another for one")
    others = {track.path: track for track in tracks}
    for fixed in filter(None, (first, last)):
        others.pop(fixed.path, None)
    return list(filter(None, (first, *others.values(), last)))


def transitions(tracks: Sequence[Track], criteria: Criteria = _DEFAULTS) -> list[Transition]:
    """Return the transition into each track but the first."""
    return [Transition.of(record) for record in successive(rows_of(tracks), criteria)]


def successive(rows: Rows, criteria: Criteria) -> Transitions:
    """Score the transition from each row to the next, with no pitch shift; shape (rows - 1,)."""
    criteria = replace(criteria, max_shift=0)
    starts = range(0, max(len(rows), 1), _TRANSITIONS_AT_ONCE)
    blocks = (rows[start : start + _TRANSITIONS_AT_ONCE + 1] for start in starts)
    return np.concatenate(
        [compare(each[:-1], each[1:], criteria).diagonal().copy() for each in blocks]
    )


def transition_costs(outgoing: Rows, incoming: Rows, criteria: Criteria) -> Real:
    """Return the cost of each transition, shape (m, n). The order minimises their sum."""
    scores = compare(outgoing, incoming, replace(criteria, max_shift=0))["score"]
    return score_costs(scores, outgoing, incoming)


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
