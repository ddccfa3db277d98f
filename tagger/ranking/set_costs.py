"""The costs that a set along an arc of energy is judged by.

They are on the scale of a transition's (1 − score)³: 0.016 at 75, 0.064 at 60 and 0.17 at 45.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Real
from tagger.library.catalog.catalog import Rows
from tagger.library.catalog.copies import share_artist
from tagger.ranking.compatibility import compare
from tagger.ranking.order import score_costs
from tagger.ranking.shifts import Mixing, off_key_costs
from tagger.ranking.spacing import SAME_ARTIST_COSTS
from tagger.settings.criteria import Criteria

MISS_COST = 0.03
"""The cost of a track that is one energy level off the arc. It grows with the square."""
TEMPO_COST = 0.06
"""The cost of a tempo change of 6 %. It grows with the square, up to `_LEAP_COST`."""
OTHER_TIME_COST = 0.04
"""The cost of going into half or double time."""
NO_BEAT_COST = 0.15
_CLASH_SCORE, _CLASH_COST = 0.5, 1.5  # A cost for each unit below that score.
_LEAP_COST = 0.4
_STEP_COST = 0.003  # For a step of one level between neighbours; grows with the square.
_MINUTE_COST = 0.05
_PAIRS_AT_ONCE = 32_768


def miss_costs(levels: ArrayLike, wanted: ArrayLike) -> Real:
    """Return the cost of being off the arc; nothing where the level is unknown."""
    return np.asarray(MISS_COST * level_errors(levels, wanted) ** 2)


def tempo_costs(octaves: Real) -> Real:
    """Return the cost of changing the tempo by a ratio whose binary logarithm is given."""
    return np.asarray(np.minimum(TEMPO_COST * (octaves / np.log2(1.06)) ** 2, _LEAP_COST))


def length_costs(seconds: ArrayLike) -> Real:
    """Return the cost of a set that is ``seconds`` too long or too short."""
    return np.asarray(_MINUTE_COST * np.divide(seconds, 60) ** 2)


def set_costs(outgoing: Rows, incoming: Rows, criteria: Criteria, above: int = 0) -> Real:
    """Return the cost of each transition, shape (m, n): its score, tempo, energy and artists."""
    blocks = np.array_split(outgoing, 1 + len(outgoing) * len(incoming) // _PAIRS_AT_ONCE)
    return np.concatenate([_set_costs(block, incoming, criteria, above) for block in blocks])


def mixing_of(rows: Rows, criteria: Criteria) -> Mixing:
    """Return the `set_costs` among some rows, for all the shifts that are allowed."""
    return Mixing(partial(set_costs, rows, rows, criteria), criteria.max_shift)


def _set_costs(outgoing: Rows, incoming: Rows, criteria: Criteria, above: int) -> Real:
    transitions = compare(outgoing, incoming, replace(criteria, max_shift=0), above)
    costs = score_costs(transitions["score"], outgoing, incoming)
    costs += off_key_costs(transitions, criteria)
    costs += _CLASH_COST * np.maximum(_CLASH_SCORE - transitions["score"], 0)
    costs += SAME_ARTIST_COSTS[0] * share_artist(outgoing[:, None], incoming)
    before = outgoing["energy_level"][:, None]
    costs += _STEP_COST * (before > 0) * level_errors(incoming["energy_level"], before) ** 2
    if criteria.tempo_reach_percent is not None:
        costs += tempo_costs(np.log2(transitions["speed"]))
        costs += OTHER_TIME_COST * (transitions["beats_per_beat"] != 1)
        costs += NO_BEAT_COST * ((outgoing["bpm"][:, None] <= 0) | (incoming["bpm"] <= 0))
    return costs


def level_errors(levels: ArrayLike, wanted: ArrayLike) -> Real:
    """Return how far each energy level is above the wanted one; 0 where it is unknown."""
    return np.asarray(np.subtract(levels, wanted, dtype=float) * np.greater(levels, 0))
