"""Features of the sound around each tatum: the input of the network that finds the bars."""

from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes, band_groups, span_means
from tagger.analysis.rhythm.tatums import TATUMS_PER_BAR
from tagger.arrays import Doubles, Floats, Indices
from tagger.audio.spectrum import FRAME_SECONDS

_GROUPS = band_groups(0, 1, 2, 3, 4, 6, 8, 10)
_REGIONS = np.array([[4, 0, 0, 0, 0, 0, 0, 0], [0, 1, 1, 1, 1, 0, 0, 0], [0, 0, 0, 0, 0, 1, 1, 2]])
_REGIONS = (_REGIONS.T / 4).astype(np.float32)
_REGISTER_MEANS = np.repeat(np.eye(2, dtype=np.float32), 12, axis=0) / 12
_CENTRING = np.eye(24, dtype=np.float32) - 12 * _REGISTER_MEANS @ _REGISTER_MEANS.T

# In tatums.
_SOUND_TAPS = np.arange(-4, 5)
_CHANGE_TAPS = np.array([-4, -2, 0, 2, 4])
_CHORD_WIDTHS = (2, 4, 8, 16)
_REACH = 32


class TatumFeatures(NamedTuple):
    """One row for each tatum. No value depends on gain."""

    sound: Floats
    """Onsets and levels by band."""
    change: Floats
    """How level, rhythm and harmony after the tatum differ from those before."""

    @property
    def bass_entry(self) -> Floats:
        """How sharply the bass gets louder from the two bars before to the two bars after."""
        return self.change[:, 2 * (_REGIONS.shape[1] + 1)]

    @property
    def chord_change(self) -> Floats:
        """The part of ``change`` that is about harmony."""
        return self.change[:, -2 * len(_CHORD_WIDTHS) :]

    def inputs(self, tatums: Indices) -> Floats:
        """Return the network's input for these tatums: their own features and their neighbours'."""
        parts = ((self.sound, _SOUND_TAPS), (self.change, _CHANGE_TAPS))
        near = (values.take(tatums[:, None] + taps, axis=0, mode="clip") for values, taps in parts)
        return np.concatenate([values.reshape(len(tatums), -1) for values in near], axis=1)


def tatum_features(envelopes: Envelopes, times: Doubles) -> TatumFeatures:
    """Describe the sound at each of two or more tatums, given in seconds."""
    edges = np.append(times, 2 * times[-1] - times[-2])
    half_tatums = np.gradient(edges) / 2
    first = max(int((edges[0] - half_tatums[0]) * STEP_RATE) - 1, 0)
    levels = envelopes.levels[first : int(edges[-1] * STEP_RATE) + 2]
    rises = np.maximum(np.diff(levels, axis=0, prepend=levels[:1]), 0) @ _GROUPS
    level = _relative(span_means(levels @ _GROUPS, edges * STEP_RATE - first - 0.5))
    onset = np.sqrt(_relative(span_means(rises, (edges - half_tatums) * STEP_RATE - first)) + 0.1)
    chroma = span_means(envelopes.chroma, edges / FRAME_SECONDS).reshape(len(times), 24)
    chroma = chroma @ _CENTRING / (chroma.mean() + 1e-30)

    level_sums, chroma_sums = _RunningSums(level), _RunningSums(chroma)
    regions = level @ _REGIONS
    changes = []
    for width in (4, 16, 32):
        step = level_sums.mean(0, width) - level_sums.mean(-width, 0)
        both = np.column_stack([step @ _REGIONS, _row_means(np.abs(step))])
        changes.append(both if width == 4 else _compressed(4 * _sharpened(both)))
    for lag in (-64, -16, 16, 64):
        difference = level - _shifted(level, lag)
        changes.append(_compressed(3 * _row_means(np.abs(difference)))[:, None])
        if abs(lag) == TATUMS_PER_BAR:
            changes.append(_compressed(3 * (regions - _shifted(regions, lag))))
    for width in _CHORD_WIDTHS:
        after, before = chroma_sums.mean(0, width), chroma_sums.mean(-width, 0)
        distance = np.sqrt((after - before) ** 2 @ _REGISTER_MEANS)
        size = np.sqrt((after**2 + before**2) @ _REGISTER_MEANS) + 0.05
        changes.append(_sharpened(np.asarray(distance / size, np.float32)) * width**0.5)
    sound = np.column_stack([onset, level - level_sums.mean(-8, 8)])
    return TatumFeatures(sound, np.column_stack(changes))


class _RunningSums:
    """Means over windows around every row; the first and last rows are repeated at the ends."""

    def __init__(self, values: Floats) -> None:
        self._count = len(values)
        rows = np.arange(-_REACH - 1, len(values) + _REACH)
        self._sums = np.cumsum(values.take(rows, axis=0, mode="clip"), axis=0)

    def mean(self, start: int, end: int) -> Floats:
        ends, starts = (self._sums[_REACH + edge :][: self._count] for edge in (end, start))
        return np.asarray((ends - starts) / (end - start))


def _relative(values: Floats) -> Floats:
    """Divide by each band's mean; a band that is nearly empty stays small."""
    means = values.mean(axis=0)
    return np.asarray(values / (means + 0.1 * means.mean() + 1e-30))


def _row_means(values: Floats) -> Floats:
    return values @ np.full(values.shape[1], 1 / values.shape[1], np.float32)


def _shifted(values: Floats, lag: int) -> Floats:
    """Return the rows ``lag`` later, or a row itself where there is none."""
    shifted, count = values.copy(), max(len(values) - abs(lag), 0)
    shifted[max(-lag, 0) :][:count] = values[max(lag, 0) :][:count]
    return shifted


def _sharpened(values: Floats) -> Floats:
    """Return how far each row stands above those a beat before and after."""
    return np.asarray(values - (_shifted(values, -4) + _shifted(values, 4)) / 2)


def _compressed(values: Floats) -> Floats:
    return np.asarray(values / np.sqrt(1 + np.abs(values)))
