"""Moving the map's shapes apart. Positions are complex; one unit is the smallest gap."""

import numpy as np
from scipy.spatial import KDTree

from tagger.arrays import Points

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_SPIRAL_PITCH = 0.65
_ROUNDS = 60
_TOUCHING = 6
_GOOD_ENOUGH = 0.9


def spiral(count: int) -> Points:
    """Return a disc of evenly spaced positions, from its middle at the origin outwards."""
    turns = np.arange(count)
    return np.asarray(_SPIRAL_PITCH * np.sqrt(turns + 0.5) * np.exp(1j * _GOLDEN_ANGLE * turns))


def separate(positions: Points) -> Points:
    """Push apart positions that are less than a unit from each other, leaving the rest."""
    positions = _fan_out_piles(positions)
    if len(positions) < 2:
        return positions
    ranks = range(2, min(_TOUCHING + 1, len(positions)) + 1)
    for _ in range(_ROUNDS):
        points = np.column_stack([positions.real, positions.imag])
        gaps, others = KDTree(points, balanced_tree=False).query(
            points, ranks, distance_upper_bound=1
        )
        if gaps.min() >= _GOOD_ENOUGH:
            break
        crowded, rank = np.nonzero(gaps < 1)
        away = np.exp(1j * np.angle(positions[crowded] - positions[others[crowded, rank]]))
        np.add.at(positions, crowded, 0.6 * (1 - gaps[crowded, rank]) * away)
    return positions


def _fan_out_piles(positions: Points) -> Points:
    """Turn each pile, such as the copies of one file, into a disc: pushing would take too long."""
    cells, cell_of, counts = np.unique(positions.round(), return_inverse=True, return_counts=True)
    by_cell = np.argsort(cell_of, kind="stable")
    place = np.empty(len(positions), np.intp)
    place[by_cell] = np.arange(len(positions)) - np.repeat(np.cumsum(counts) - counts, counts)
    disc = spiral(int(counts.max(initial=0)))[place]
    return np.where(counts[cell_of] > _TOUCHING, cells[cell_of] + disc, positions + 0.01 * disc)
