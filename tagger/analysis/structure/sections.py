"""Divides a track into sections where its sound changes, in whole phrases if possible.

Dynamic programming finds the division with the lowest cost. A section costs more if its bars
differ, or if its length is unusual. So phrases can shift: after a pickup, or two bars added before
a drop, they are counted from the new section.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.envelopes import BANDS, Envelopes, beat_features
from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.analysis.structure.result import MAX_SECTIONS, PHRASE_BARS
from tagger.arrays import Real

_SHORTEST_BARS = 4
_LONGEST_BARS = 64
_LENGTHS = np.arange(1, _LONGEST_BARS + 1)
_LENGTH_COSTS = np.select(
    [_LENGTHS % PHRASE_BARS == 0, _LENGTHS % 4 == 0, _LENGTHS % 2 == 0], [0.0, 2.0, 6.0], 8.0
)
_FIRST_SHARE = 0.4  # Of the length's cost: a track often opens with a pickup or a few effects.
_SECTION_COST = 3.0
_LEAST_VARIANCE = 0.004  # Bars that differ by about 1 dB in every band sound alike.
_FILL_WEIGHT = 0.15  # A section's last bar often differs from the rest, and still belongs to it.
_ENTRY_REWARD = 12.0
# Of the two lowest bands, the middle ones, the treble and the onset strength.
_IMPORTANCE = np.array([3, 1.5, *[0.75] * 6, *[1] * 4, 3]) / 16
_TINY = 1e-12


@dataclass(frozen=True, slots=True)
class BarFeatures:
    """The sound of consecutive bars, where each band has 1 in the track's fullest passages."""

    timbres: Real
    """The bands and the onset strength, scaled by their importance: shape (bars, `BANDS` + 1)."""
    fullness: Real
    """How full each beat is, in the bass above all: shape (bars, `BEATS_PER_BAR`)."""
    bass: Real
    """The lowest band, shape (bars,)."""

    @classmethod
    def between(cls, envelopes: Envelopes, edges: Real) -> Self:
        """Measure the bars between rising times in seconds."""
        count = len(edges) - 1
        beats = np.arange(count * BEATS_PER_BAR + 1) / BEATS_PER_BAR
        found = beat_features(envelopes, np.interp(beats, np.arange(count + 1), edges))
        values = np.column_stack([found.levels, found.onset_strength]).astype(np.float64)
        values = values.reshape(count, BEATS_PER_BAR, -1)
        full = np.percentile(values.mean(axis=1), 85, axis=0)
        # A band that is nearly empty throughout must stay small.
        values /= np.maximum(full, 0.1 * full[:BANDS].max()) + _TINY
        means = values.mean(axis=1)
        return cls(means * np.sqrt(_IMPORTANCE), values @ _IMPORTANCE, means[:, 0])


def section_starts(bars: BarFeatures, *, in_phrases: bool) -> list[int]:
    """Return the numbers of up to `MAX_SECTIONS` bars that begin sections, 0 first.

    Without ``in_phrases`` the bars are only spans of time, and no length is better than another.
    """
    rewards = _ENTRY_REWARD * _entries(bars.fullness) * in_phrases
    length_costs = _LENGTH_COSTS if in_phrases else np.full(_LONGEST_BARS, _LENGTH_COSTS.mean())
    return _merged(_cheapest(_variance_costs(bars.timbres), rewards, length_costs), bars.timbres)


def _entries(fullness: Real) -> Real:
    """Return how much harder each bar begins than its neighbours; input shape (bars, beats)."""
    rises = fullness[:, 0] - np.append(fullness[0, 0], fullness[:-1, -2:].mean(axis=1))
    around = np.pad(rises, 2, "edge")
    usual = np.median([around[:-4], around[1:-3], around[3:-1], around[4:]], axis=0)
    return np.asarray(np.clip(rises - np.maximum(usual, 0), 0, 0.3))


def _variance_costs(bars: Real) -> Real:
    """Return the cost of each run of bars, indexed by its last bar and its length minus one.

    That is the negative log-likelihood of a Gaussian with the run's own mean and variance, which
    grows slowly, so that one very different bar does not split a phrase.
    """
    # Each bar's features and their summed square, so that one running sum gives both moments.
    moments = np.column_stack([bars, np.sum(bars**2, axis=1)])
    before = np.cumsum(moments, axis=0) - moments
    last = np.arange(len(bars))[:, None]
    costs = np.empty((len(bars), _LONGEST_BARS))
    for rows in np.array_split(last, len(bars) // 256 + 1):
        sums = before[rows] + _FILL_WEIGHT * moments[rows]
        sums = sums - before[np.maximum(rows + 1 - _LENGTHS, 0)]
        means = sums / (_LENGTHS - 1 + _FILL_WEIGHT)[:, None]
        variance = means[..., -1] - np.einsum("ijk,ijk->ij", means[..., :-1], means[..., :-1])
        costs[rows[:, 0]] = _LENGTHS * np.log1p(np.maximum(variance, 0) / _LEAST_VARIANCE)
    return costs


def _cheapest(variances: Real, rewards: Real, length_costs: Real) -> list[int]:
    """Return the first bars of the sections that cost least in all."""
    count = len(variances)
    too_short = np.where(_LENGTHS < _SHORTEST_BARS, np.inf, 0)
    costs = variances + too_short + length_costs + _SECTION_COST
    opening = np.arange(min(count, _LONGEST_BARS))
    costs[opening, opening] = variances[opening, opening] + _FIRST_SHARE * length_costs[opening]
    costs[-1] = variances[-1] + _SECTION_COST  # The sound may stop anywhere.

    # By the bar that follows: the least cost of all before it, and the last section's length.
    totals, lengths = np.zeros(count + 1), np.zeros(count + 1, int)
    for end in range(1, count + 1):
        reach = min(end, _LONGEST_BARS)
        options = totals[end - reach : end][::-1] + costs[end - 1, :reach]
        best = options.argmin()
        totals[end], lengths[end] = options[best] - rewards[end % count], best + 1
    starts = [count]
    while starts[-1]:
        starts.append(starts[-1] - int(lengths[starts[-1]]))
    return starts[:0:-1]


def _merged(starts: list[int], bars: Real) -> list[int]:
    """Join the most alike of neighbouring sections until few enough remain (Ward's criterion)."""
    edges: NDArray[np.intp] = np.array([*starts, len(bars)])
    running = np.vstack([np.zeros(bars.shape[1]), np.cumsum(bars, axis=0)])
    while len(edges) > MAX_SECTIONS + 1:
        sizes = np.diff(edges)
        steps = np.diff(np.diff(running[edges], axis=0) / sizes[:, None], axis=0)
        losses = np.sum(steps**2, axis=1) / (1 / sizes[1:] + 1 / sizes[:-1])
        edges = np.delete(edges, losses.argmin() + 1)
    return [int(edge) for edge in edges[:-1]]
