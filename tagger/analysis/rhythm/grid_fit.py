"""How well a finished grid fits the music, bar by bar.

If the tempo sways, a wrong grid still meets some beats, and looks like a weak but steady pulse.
We can tell that it is wrong because many of its bars would fit much better at another time.
"""

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.rhythm.periodicity import interpolated
from tagger.analysis.rhythm.tatums import COMB, PHASES, TATUMS_PER_BEAT, blurred_accent
from tagger.arrays import Floats

_MOST_BARS = 48
_STRETCHES = np.linspace(0.9, 1.1, 11)
_UNSTRETCHED = len(_STRETCHES) // 2
_BEATS_FROM_MIDDLE = np.arange(BEATS_PER_BAR * PHASES) / PHASES - BEATS_PER_BAR / 2
_SHIFTS = np.arange(PHASES)
# Onset strength is a few milliseconds early.
_ON_A_BEAT = (_SHIFTS + 2) % PHASES < 4
_ON_A_TATUM = (_SHIFTS + 2) % (PHASES // TATUMS_PER_BEAT) < 4
_POOR_SHARES = (0.4, 0.7)  # Of the best fit.


def grid_fit(accent: Floats, grid: Grid) -> list[float]:
    """Compare each bar's fit to the accents with the best that any shift and nearby tempo gives.

    Returns features for `confidence`. Bars with a clear best fit have more weight.
    """
    downbeats = grid.downbeats(len(accent) / STEP_RATE)[:-1] or [grid.parts[0].start]
    starts = downbeats[:: 1 + len(downbeats) // _MOST_BARS]
    beats = np.array([grid.part_at(start).beat_seconds for start in starts])
    middles = np.add(starts, BEATS_PER_BAR / 2 * beats)
    times = middles[:, None, None] + np.outer(beats, _STRETCHES)[..., None] * _BEATS_FROM_MIDDLE
    values = interpolated(blurred_accent(accent), times * STEP_RATE)
    fits = values.reshape(len(starts), -1, BEATS_PER_BAR, PHASES).mean(axis=2) @ COMB.T
    best = np.maximum(fits.max(axis=(1, 2)), 1e-3)
    weights = best**2 / (best**2).sum()
    features = [np.log(weights @ best + 0.1)]
    for phases in (_ON_A_TATUM, _ON_A_BEAT):
        shares = np.maximum(fits[:, _UNSTRETCHED, phases].max(axis=1), 0) / best
        features += [weights @ shares, *(weights @ (shares < poor) for poor in _POOR_SHARES)]
    stretches = _STRETCHES[fits.max(axis=2).argmax(axis=1)]
    return [*features, np.sqrt(weights @ np.abs(stretches - 1))]
