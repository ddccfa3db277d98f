"""When each track of a set plays, and the energy level that the set aims for at that time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Real
from tagger.library.catalog.catalog import Rows
from tagger.settings.sets import Arc

# Each arc's corners: fractions of the set's length, and the height there, from 0 to 1.
_OUTLINES = {
    Arc.RISE: ((0.0, 1.0), (0.0, 1.0)),
    Arc.PEAK: ((0.0, 0.6, 0.7, 1.0), (0.0, 1.0, 1.0, 0.25)),
    Arc.STEADY: ((0.0, 1.0), (0.5, 0.5)),
}
_OUTLIERS = 0.05
"""The fraction of tracks with the lowest, and with the highest, levels that the arc ignores."""
_NARROWEST_SPAN = 2
_KNOTS = 41


@dataclass(frozen=True, slots=True)
class Target:
    """An arc in energy levels: straight lines through ``levels`` at ``shares`` of the length."""

    shares: tuple[float, ...]
    levels: tuple[float, ...]

    def at(self, shares: ArrayLike) -> Real:
        """Return the levels at shares of the set's length, from 0 to 1."""
        return np.asarray(np.interp(np.asarray(shares), self.shares, self.levels))

    def of(self, rows: Rows) -> Real:
        """Return the level halfway through each track of a set."""
        times = clock_times(rows)
        return self.at((times[:-1] + playing_seconds(rows) / 2) / max(times[-1], 1))


def playing_seconds(rows: Rows) -> Real:
    """Return the seconds from each track's mix-in point to its mix-out point."""
    return np.asarray(rows["mix_out"] - rows["mix_in"], np.float64)


def closing_seconds(rows: Rows) -> Real:
    """Return how long each track plays if it is the last, and so plays to its end."""
    return np.asarray(rows["duration"] - rows["mix_in"], np.float64)


def clock_times(rows: Rows) -> Real:
    """Return the second at which each track of a set comes in, and then the set's length."""
    return np.cumsum(np.concatenate([[0], playing_seconds(rows[:-1]), closing_seconds(rows[-1:])]))


def heights(arc: Arc, shares: ArrayLike) -> Real:
    """Return an arc's outline, from 0 to 1, at shares of the set's length."""
    return Target(*_OUTLINES[arc]).at(shares)


def target_for_picking(arc: Arc, pool: Rows, opener_level: int = 0) -> Target:
    """Return the arc over the energy levels of a pool, ignoring its outliers.

    A steady set stays at the level of its first track. Other sets start at that level, if it leaves
    room to rise.
    """
    levels = pool["energy_level"]
    low, middle, high = np.quantile(levels, [_OUTLIERS, 0.5, 1 - _OUTLIERS], method="nearest")
    if high - low < _NARROWEST_SPAN:
        low, high = levels.min(), levels.max()
    if arc == Arc.STEADY:
        low = high = np.clip(opener_level or middle, low, high)
    elif opener_level:
        low = np.clip(opener_level, levels.min(), (low + high) / 2)
    shares, outline = _OUTLINES[arc]
    return Target(shares, tuple(float(low + (high - low) * height) for height in outline))


def target_for_all(arc: Arc, rows: Rows) -> Target:
    """Return the arc for a set that plays every row: it stays longest at the commonest levels."""
    levels = rows["energy_level"][rows["energy_level"] > 0]
    shares = np.linspace(0, 1, _KNOTS)
    if arc == Arc.STEADY:
        return Target((0.0, 1.0), (float(levels.mean()),) * 2)
    outline = heights(arc, shares).round(9)
    below = np.searchsorted(np.sort(outline), outline)
    return Target(tuple(shares.tolist()), tuple(np.quantile(levels, below / below.max()).tolist()))
