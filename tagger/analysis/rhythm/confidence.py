"""The evidence for a grid: the input of the network that gives the grid's confidence."""

import numpy as np

from tagger.analysis.rhythm.bars import BarLines
from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid, GridPart
from tagger.analysis.rhythm.grid_fit import grid_fit
from tagger.analysis.rhythm.periodicity import interpolated
from tagger.analysis.rhythm.tatums import TATUMS_PER_BAR, TATUMS_PER_BEAT, Tatums
from tagger.arrays import Floats

_PLACES_PER_TATUM = 6
_MOST_BARS = 256


def evidence(accent: Floats, tatums: Tatums, bars: BarLines, parts: tuple[GridPart, ...]) -> Floats:
    """Return a row of features. Lengths are capped, so a long track counts as two minutes."""
    count = len(bars.votes)
    general: list[float] = [
        np.log(min(count, 64)),
        not tatums.even,
        np.sqrt((len(parts) - 1) / count),
        np.sqrt((np.diff(bars.downbeats) != TATUMS_PER_BAR).sum() / count),
        *np.percentile(tatums.support, [25, 50, 75]),
    ]
    features = [*general, *_accents(accent, tatums, bars), *_votes(bars.votes)]
    features += [*_metre(bars.repetition), *np.log(bars.variety + 1e-3)]
    return np.array([*features, *grid_fit(accent, Grid(parts, 1))], np.float32)


def _accents(accent: Floats, tatums: Tatums, bars: BarLines) -> list[float]:
    """Return how much of the accents the mean bar explains, and how alike its beats are."""
    firsts = bars.downbeats[:: 1 + len(bars.downbeats) // _MOST_BARS]
    places = firsts[:, None] + np.arange(0, TATUMS_PER_BAR, 1 / _PLACES_PER_TATUM)
    steps = np.interp(places, np.arange(len(tatums.times)), tatums.times * STEP_RATE)
    by_bar = interpolated(accent, steps)
    bar = by_bar.mean(axis=0).reshape(BEATS_PER_BAR, -1)
    beat = bar.mean(axis=0)
    total, in_bars, in_beats = (float(values.var()) + 1e-3 for values in (by_bar, bar, beat))
    on_beats = np.sort(bar[:, 0]) / in_bars**0.5
    on_tatums = beat[::_PLACES_PER_TATUM] / in_bars**0.5
    return [
        np.log(in_bars / total),
        np.log(in_beats / total),
        in_beats / in_bars,
        on_beats[0],
        on_beats[-1],
        on_tatums[0],
        on_tatums[2],
        on_tatums[1] + on_tatums[3],
    ]


def _votes(votes: Floats) -> list[float]:
    """Return by how many votes, and how steadily, the chosen beat and downbeat won."""
    by_beat = votes.reshape(len(votes), BEATS_PER_BAR, TATUMS_PER_BEAT)
    for_beat = by_beat.max(axis=1)
    lead = for_beat[:, 0] - for_beat[:, 1:].max(axis=1)
    means = by_beat.mean(axis=0)
    for_downbeat = by_beat[:, :, 0] - by_beat[:, :, 0].mean(axis=1, keepdims=True)
    return [
        np.tanh((means[0, 0] - means[:, 1:].max()) / 2),
        lead.mean(),
        (lead > 0).mean(),
        means[0, 0] - means[1:, 0].max(),
        for_downbeat[:, 0].mean(),
        for_downbeat.std(axis=0).mean(),
    ]


def _metre(repetition: Floats) -> Floats:
    """Return how much better the music repeats in bars of 4/4 than in other metres."""
    change = np.log(np.maximum(1 - repetition, 0) + 0.05)
    least, mean = change.min(axis=2), change.mean(axis=2)
    leads = np.tanh(3 * np.concatenate([least[:, 1:] - least[:, :1], mean[:, 1:] - mean[:, :1]]))
    best = repetition.max(axis=2)
    # Where all beats are alike, as a metronome's are, the ratios compare nothing but noise.
    shortfall = np.tanh(8 * (best[:, 1:].max(axis=1) - best[:, 0]))
    spread = np.log(best.max(axis=1) - repetition[:, :3].min(axis=(1, 2)) + 0.01)
    return np.concatenate([leads.ravel(), leads.min(axis=1), best[:, 0], shortfall, spread])
