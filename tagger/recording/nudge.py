"""How far to move the incoming track in each bar of a blend, so that the attacks meet.

A grid is a straight line through a whole track. In one passage it can be some milliseconds off the
drums, and a drummer wanders around it. A DJ corrects that by nudging the platter.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagger.analysis.viterbi import best_path
from tagger.arrays import Doubles, Indices, Real

STEP_SECONDS = 0.002
REACH_STEPS = 20  # 40 ms: less than half a sixteenth note up to 187 BPM.

_LAGS = np.arange(-REACH_STEPS, REACH_STEPS + 1)
_LEAST_SPREAD = 0.5  # Steady sound has no attacks, however alike its ripples are.
_CLEAR_BARS, _LEAST_CORRELATION = 4, 0.1  # Chance seldom reaches so much for so long.
# Costs, in the unit of one bar's correlation.
_OFF_GRID = 0.004 * np.abs(_LAGS)
_CHANGES = np.abs(_LAGS[:, None] - _LAGS)
_MOVING = 0.01 * _CHANGES + 0.0012 * _CHANGES**2
_NOT_STEADY = 0.15
_UNHEARD_STEPS = 2


def nudges(a: Real, b: Real, bars: int) -> Doubles:
    """Return by how many seconds B's attacks follow A's in each bar; 0 if none are in common.

    ``a`` and ``b`` are onset strengths, `STEP_SECONDS` apart. ``a`` has the same number for each
    bar, and ``b`` has `REACH_STEPS` more at both ends.
    """
    correlations = _correlations(a, b, bars)
    path = _steady_or_moving(correlations - _OFF_GRID)
    found = correlations[np.arange(bars), path]
    if sliding_window_view(found, min(_CLEAR_BARS, bars)).mean(axis=1).max() < _LEAST_CORRELATION:
        return np.zeros(bars)
    return np.asarray(_LAGS[path] * STEP_SECONDS)


def _correlations(a: Real, b: Real, bars: int) -> Real:
    """Return each bar's correlation at each lag, shape (bars, lags). Quiet bars count fully."""
    at_lags = sliding_window_view(b, len(a)).reshape(len(_LAGS), bars, -1)
    a = a.reshape(bars, -1)
    a = a - a.mean(axis=1, keepdims=True)
    spread_a, spread_b = (
        np.maximum(each.std(axis=1, keepdims=True), _LEAST_SPREAD)
        for each in (a, at_lags[REACH_STEPS])
    )
    return np.asarray(np.einsum("lbs,bs->bl", at_lags, a) / (a.shape[1] * spread_a * spread_b))


def _steady_or_moving(scores: Real) -> Indices:
    """Return each bar's place in `_LAGS`: the same for all, unless moving is clearly better.

    A steady nudge changes no speed, so two tracks of one tempo need no stretching.
    """
    moving, sums = best_path(scores, _MOVING), scores.sum(axis=0)
    steady = np.full_like(moving, sums.argmax())
    total = scores[np.arange(len(moving)), moving].sum() - _MOVING[moving[1:], moving[:-1]].sum()
    is_heard = np.abs(moving - steady).max() > _UNHEARD_STEPS
    return moving if is_heard and total > sums.max() + _NOT_STEADY else steady
