"""Which tatums are downbeats: a fitted network votes at each tatum, and the votes are summed."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.envelopes import BANDS, STEP_RATE, Envelopes
from tagger.analysis.rhythm.model import Perceptron
from tagger.analysis.rhythm.tatum_features import TatumFeatures, tatum_features
from tagger.analysis.rhythm.tatums import TATUMS_PER_BAR, TATUMS_PER_BEAT, Tatums
from tagger.analysis.rhythm.tempo import SAME_TEMPO
from tagger.analysis.viterbi import best_path
from tagger.arrays import Floats, Indices, Real

_PLACES = np.arange(TATUMS_PER_BAR)
_ROTATIONS = (_PLACES[:, None] - _PLACES) % TATUMS_PER_BAR
_BARS_AT_ONCE = 256

# The votes needed to move the bar line by part of a beat, and by whole beats.
_COSTS_IF_EVEN = np.where(_ROTATIONS % TATUMS_PER_BEAT, 60.0, 30.0) * (_ROTATIONS > 0)
_COSTS_IF_FOLLOWED = 25.0 * (_ROTATIONS > 0)
# Far fewer are needed at an edit, where the whole pattern moves with the bar line.
_COSTS_AT_AN_EDIT = np.where(_ROTATIONS % TATUMS_PER_BEAT, 10.0, 15.0) * (_ROTATIONS > 0)
_PATTERN_BARS = 8
_LEAST_PATTERN_GAIN = 0.2

_OPENING_VOTE = 0.3  # Per bar, for the track's first sound being a downbeat.
_OPENING_SECONDS = 0.03
_CUT_SECONDS = 0.012  # With no silence first, the track may be an excerpt.
_AUDIBLE = 0.15  # Of the mean level: 33 dB below it.
_ENTRY_VOTE = 0.5
_SLIGHT_ENTRY = 0.005

BAR_LENGTHS = (16, 12, 20, 14)
"""In tatums: 4/4, 3/4, 5/4 and 7/8."""
_BARS_APART = (1, 2, 4)


class BarLines(NamedTuple):
    """Where the bars begin, and the evidence for it."""

    downbeats: Indices
    """Indexes of tatums."""
    votes: Floats
    """Shape (bars, 16): the votes for a downbeat 0 to 15 tatums after the chosen one."""
    repetition: Floats
    """The autocorrelation of sound and of chord changes, shape (2, `BAR_LENGTHS`, 3).

    The last axis is for 1, 2 and 4 bars of that length.
    """
    variety: Floats
    """How much each beat differs from the next: see `_variety`."""


def find_bars(envelopes: Envelopes, tatums: Tatums, network: Perceptron) -> BarLines:
    """Return a downbeat every 16 tatums. They shift only at a tempo jump, or on clear votes."""
    count = len(tatums.times)
    pieces = -(-count // (_BARS_AT_ONCE * TATUMS_PER_BAR))
    size = -(-count // (pieces * TATUMS_PER_BAR)) * TATUMS_PER_BAR
    all_votes, sounds, repetitions, varieties = [], [], [], []
    for first in range(0, count - 1, size):
        features = tatum_features(envelopes, tatums.times[first : first + size])
        scores = network.scores(features.inputs(np.arange(len(features.sound))))
        all_votes.append(pooled(scores) + _entry_votes(features.bass_entry))
        sounds.append(features.sound)
        repetitions.append([_repetition(features.sound), _repetition(features.chord_change)])
        varieties.append(_variety(features))
    votes = np.concatenate(all_votes)

    tatum_lengths = np.diff(tatums.times)[::TATUMS_PER_BAR]
    jumps = np.flatnonzero(np.abs(np.diff(np.log(tatum_lengths))) > 1.5 * SAME_TEMPO) + 1
    runs = [votes[first:last].copy() for first, last in pairwise([0, *jumps, len(votes)])]
    if (opening := _opening_tatum(envelopes, tatums)) is not None:
        runs[0][:, opening % TATUMS_PER_BAR] += _OPENING_VOTE
    costs = _COSTS_IF_EVEN if tatums.even else _COSTS_IF_FOLLOWED
    sound = np.concatenate(sounds)
    by_run = zip(runs, np.split(sound, jumps * TATUMS_PER_BAR), strict=True)
    places = np.concatenate([_bar_lines(run, part, costs) for run, part in by_run])
    downbeats = np.arange(len(places)) * TATUMS_PER_BAR + places
    return BarLines(
        downbeats[downbeats < count],
        np.take_along_axis(votes, (places[:, None] + _PLACES) % TATUMS_PER_BAR, axis=1),
        np.mean(repetitions, axis=0, dtype=np.float32),
        np.mean(varieties, axis=0, dtype=np.float32),
    )


def _bar_lines(votes: Floats, sound: Floats, costs: Real) -> Indices:
    """Return the downbeat's place in each 16 tatums; ``sound`` has a row for each tatum."""
    places = best_path(votes, _COSTS_AT_AN_EDIT)
    for bar in (np.flatnonzero(np.diff(places)) + 1).tolist():
        if _pattern_gain(sound, bar, places[bar] - places[bar - 1]) < _LEAST_PATTERN_GAIN:
            return best_path(votes, costs)
    return places


def _pattern_gain(sound: Floats, bar: int, shift: int) -> float:
    """Return how much better the mean bars before and after match with a ``shift`` in tatums."""
    bars = _whole_bars(sound)
    sides = bars[max(bar - _PATTERN_BARS, 0) : bar], bars[bar : bar + _PATTERN_BARS]
    if min(map(len, sides)) < _PATTERN_BARS // 2:
        return 0.0
    before, after = (side.mean(axis=0) - side.mean(axis=(0, 1)) for side in sides)
    gain = np.vdot(before, np.roll(after, -shift, axis=0) - after)
    return float(gain / (np.linalg.norm(before) * np.linalg.norm(after) + 1e-6))


def _whole_bars(rows: Floats) -> Floats:
    count = len(rows) // TATUMS_PER_BAR
    return rows[: count * TATUMS_PER_BAR].reshape(count, TATUMS_PER_BAR, *rows.shape[1:])


def pooled(scores: Floats) -> Floats:
    """Turn scores for each tatum's place, (tatums, 16), into votes for downbeats, (bars, 16)."""
    scores = np.pad(scores, ((0, -len(scores) % TATUMS_PER_BAR), (0, 0)))
    by_bar = scores.reshape(-1, TATUMS_PER_BAR, TATUMS_PER_BAR)
    votes = by_bar[:, _PLACES[:, None], _ROTATIONS].mean(axis=1)
    return np.asarray(votes - votes.mean(axis=1, keepdims=True))


def _entry_votes(bass_entry: Floats) -> Floats:
    """Favour the beat of the bar on which the bass comes in; shape (16,).

    That happens only a few times in a track, too seldom to change the sum of the network's votes.
    """
    bars = _whole_bars(bass_entry)
    sums = (np.maximum(bars[2:-2], 0) ** 3).sum(axis=0).reshape(-1, TATUMS_PER_BEAT)
    shares = (sums - sums.mean(axis=0)) / (sums.max() + _SLIGHT_ENTRY)
    return np.asarray(_ENTRY_VOTE * shares.ravel())


def _opening_tatum(envelopes: Envelopes, tatums: Tatums) -> int | None:
    """Return the tatum on which the sound begins, if it begins on one."""
    level = envelopes.levels[: round(30 * STEP_RATE)] @ np.ones(BANDS, np.float32)
    start = (level > _AUDIBLE * level.mean()).argmax() / STEP_RATE
    nearest = int(np.abs(tatums.times - start).argmin())
    tolerance = _OPENING_SECONDS if start else _CUT_SECONDS
    return nearest if abs(tatums.times[nearest] - start) < tolerance else None


def _variety(features: TatumFeatures) -> list[float]:
    """Return the share of the sound that is new from beat to beat, and the chord changes' sizes.

    If these are small, all beats are alike, and `_repetition` measures only rounding noise.
    """
    edge = TATUMS_PER_BAR if len(features.sound) > 3 * TATUMS_PER_BAR else 0
    inner = slice(edge, len(features.sound) - edge)
    sound = features.sound[inner]
    new = np.square(sound - np.roll(sound, TATUMS_PER_BEAT, axis=0))[TATUMS_PER_BEAT:]
    share = new.sum() / (2 * len(sound) * sound.var(axis=0).sum() + 1e-3)
    return [share, *features.chord_change[inner].std(axis=0)]


def _repetition(values: Floats) -> list[list[float]]:
    values = values - values.mean(axis=0)
    power = float(np.vdot(values, values)) / len(values) + 1e-3

    def after(lag: int) -> float:
        while lag > len(values) * 0.6:  # A short track is judged by fewer bars.
            lag //= 2
        overlap = len(values) - lag
        return float(np.vdot(values[lag:], values[:overlap])) / overlap / power

    return [[after(length * bars) for bars in _BARS_APART] for length in BAR_LENGTHS]
