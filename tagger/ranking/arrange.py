"""Ordering tracks along an arc of energy, by simulated annealing."""

import numpy as np

from tagger.arrays import Indices, Real
from tagger.library.catalog.catalog import Rows
from tagger.ranking.annealing import LARGE_FROM, LARGEST_ANNEALED, anneal
from tagger.ranking.arc import Target, closing_seconds, heights, playing_seconds
from tagger.ranking.order import order_rows
from tagger.ranking.set_costs import MISS_COST, length_costs, level_errors, mixing_of, set_costs
from tagger.ranking.shifts import Mixing
from tagger.ranking.spacing import SAME_ARTIST_COSTS, repeat_costs, spread, total_costs
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc

_ALL_PLAY_MISS_COST = 0.2
"""Replaces `MISS_COST` if every track must play.

Transitions then cost more, and would otherwise outweigh the arc.
"""
_DRIFT_COST = 0.01
_STAGES = 8
_KICKS = 50


def along_arc(
    rows: Rows, arc: Arc, target: Target, criteria: Criteria, held: tuple[bool, bool]
) -> Indices:
    """Return the playing order of all rows. ``held`` says if the first and the last are fixed."""
    order = np.arange(len(rows))
    free = slice(int(held[0]), len(rows) - held[1])
    order[free] = order[free][_by_energy(rows[free], arc)]
    if len(rows) >= LARGE_FROM:
        # Cut the arc into stages, and order each stage by its transitions alone.
        for stage in np.array_split(np.arange(len(rows)), _STAGES):
            stretch = order[max(stage[0] - 1, 0) : stage[-1] + 1]
            first, last = held[0] or stage[0] > 0, held[1] and stage[-1] == len(rows) - 1
            path = order_rows(
                rows[stretch],
                criteria,
                keep_first=first,
                keep_last=last,
                costs=set_costs,
                kicks=_KICKS,
            )
            stretch[:] = stretch[path]
    rows = rows[order]
    if len(rows) > LARGEST_ANNEALED:
        apart = spread(rows, lambda some: set_costs(some, some, criteria), SAME_ARTIST_COSTS, held)
        return order[apart]
    return order[annealed(rows, mixing_of(rows, criteria), target, held)]


def annealed(
    rows: Rows, mixing: Mixing, target: Target, held: tuple[bool, bool], seconds: float = 0
) -> Indices:
    """Return an order that costs no more than the given one, by seeded simulated annealing.

    Moving one track moves the others along the arc, so whole orders are judged. If ``seconds`` is
    given, the set's length counts too; it depends on which track is last.
    """
    count = len(rows)
    playing = playing_seconds(rows)
    lengths = np.maximum(playing.sum() - playing + closing_seconds(rows), 1)
    miss_cost = MISS_COST if seconds else _ALL_PLAY_MISS_COST
    ending = length_costs(lengths - seconds) * bool(seconds)
    levels = rows["energy_level"].astype(float)
    repeats = repeat_costs(rows, SAME_ARTIST_COSTS)
    has_repeats = repeats.any()

    def priced(orders: Indices) -> Real:
        times, length = playing[orders], lengths[orders[:, -1]]
        middles = (times.cumsum(axis=1) - times / 2) / length[:, None]
        misses = level_errors(levels[orders], target.at(middles))
        # Penalise long runs above or below the arc. Otherwise all orders would fit a steady arc
        # equally well.
        drift = (misses - misses.mean(axis=1, keepdims=True)).cumsum(axis=1)
        off_arc = miss_cost * misses**2 + _DRIFT_COST / count * drift**2
        mixes = mixing.total(orders)
        if has_repeats:  # Repeats by neighbours are already in `mixing`.
            mixes = mixes + total_costs(repeats, orders, first_gap=2)
        return np.asarray(off_arc.sum(axis=1) + mixes + ending[orders[:, -1]])

    return anneal(priced, count, held, mixing.slowness)


def _by_energy(rows: Rows, arc: Arc) -> Indices:
    """Return a starting order: higher levels go higher on the arc, and slow before fast."""
    levels = rows["energy_level"]
    if levels.any():
        levels = np.where(levels > 0, levels, np.median(levels[levels > 0]))
    rising = np.lexsort((rows["bpm"], levels))
    if arc == Arc.STEADY:  # Each level is spread over the whole set.
        low, high = (np.searchsorted(levels[rising], levels[rising], s) for s in ("left", "right"))
        return rising[np.argsort((np.arange(len(rows)) - low + 0.5) / (high - low), kind="stable")]
    order = np.empty(len(rows), np.intp)
    order[np.argsort(heights(arc, np.linspace(0, 1, len(rows))), kind="stable")] = rising
    return order
