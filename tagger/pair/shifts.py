"""The search for the most consonant pitch shift (Gebhardt, Davies & Seeber 2015, section 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Real
from tagger.keys import Key, wheel_steps
from tagger.models.roughness import Partials, roughness_by_shift
from tagger.pair.options import WIDEST_SHIFT

STEPS_PER_SEMITONE = 8

_WIDEST = WIDEST_SHIFT * STEPS_PER_SEMITONE
_TREND_REACH = 3 * STEPS_PER_SEMITONE

SHIFTS = np.arange(-_WIDEST, _WIDEST + 1) / STEPS_PER_SEMITONE
"""The paper's 97 shifts, in semitones."""


@dataclass(frozen=True, slots=True)
class Curve:
    """Roughness at each of `SHIFTS`."""

    raw: Real
    """The paper's mean over the sixteenths (eq. 23)."""
    ranked: Real
    """The curve that shifts are ranked by: ``raw``, normally with its trend removed."""
    is_dip: NDArray[np.bool_]
    """The local minima of ``ranked``. An end of the range counts only if it is a true minimum."""

    def candidates(self, max_shift: float) -> Real:
        """Return the minima within ``max_shift``, or else the lowest point.

        Add 0 if it is as low.
        """
        within = np.abs(SHIFTS) <= max_shift
        chosen = self.is_dip & within
        if not chosen.any():
            chosen[np.where(within, self.ranked, np.inf).argmin()] = True
        chosen[_WIDEST] |= self.ranked[_WIDEST] <= self.ranked[chosen].min()
        return np.asarray(SHIFTS[chosen])


def roughness_curve(a: Partials, b: Partials, *, keep_trend: bool = False) -> Curve:
    """Return the roughness of two excerpts, shape (sixteenths, partials), as B is shifted.

    Any interval is less rough at a higher pitch, so the paper's curve falls towards +6 semitones
    whatever the harmony. We subtract its moving average over ±3 semitones. That leaves the dips
    where partials coincide. The mean level is kept.
    """
    widest = _WIDEST + 1 + _TREND_REACH
    semitones = np.arange(-widest, widest + 1) / STEPS_PER_SEMITONE
    wide = roughness_by_shift(a, b, semitones).mean(axis=1, dtype=np.float64)
    weights = np.hanning(2 * _TREND_REACH + 1)
    trend = np.convolve(wide, weights / weights.sum(), "valid")
    raw = wide[_TREND_REACH:-_TREND_REACH]
    ranked = raw if keep_trend else raw - trend + trend.mean()
    inner = ranked[1:-1]
    return Curve(raw[1:-1], inner, (inner < ranked[:-2]) & (inner <= ranked[2:]))


def key_match_shift(a: Key, b: Key) -> int:
    """Return the fewest semitones that make B the same as A or its neighbour on the wheel."""
    steps = {n: wheel_steps(a, b.transposed(n)) for n in range(WIDEST_SHIFT, -WIDEST_SHIFT, -1)}
    return min((n for n in steps if steps[n] <= 1), key=lambda n: (abs(n), steps[n]))
