"""Finds the tatums, which here are sixteenth notes. `bars` decides which of them are beats."""

from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.analysis.rhythm.periodicity import interpolated
from tagger.analysis.rhythm.tempo_curve import CURVE_SECONDS
from tagger.analysis.viterbi import best_path
from tagger.arrays import Doubles, Floats, Indices, Real

TATUMS_PER_BEAT = 4
TATUMS_PER_BAR = 16

PHASES = 48  # To a beat.
_PHASES_PER_TATUM = PHASES // TATUMS_PER_BEAT
_TATUM_WEIGHTS = np.array([1, 0.25, 0.6, 0.25], np.float32) / 2.1
_TATUM_COMB = np.array([np.roll(_TATUM_WEIGHTS, tatum) for tatum in range(TATUMS_PER_BEAT)])
COMB = np.kron(_TATUM_COMB, np.eye(_PHASES_PER_TATUM, dtype=np.float32))
"""Row n weighs a beat's `PHASES` for tatums whose beat is at phase n."""
_SHIFTS = (np.arange(PHASES)[:, None] - np.arange(PHASES) + PHASES // 2) % PHASES - PHASES // 2
_COSTS = np.minimum(0.08 * np.abs(_SHIFTS) + 0.04 * _SHIFTS**2, 2.5)
_BLUR = np.array([0.25, 0.5, 0.25], np.float32)

# Tatums follow the tempo curve only if that gains this many seconds of typical support.
_LEAST_GAIN_SECONDS = 6.0
_LEAST_GAIN_SHARE = 0.15  # Of a short track.


class Tatums(NamedTuple):
    """Tatums that span a track."""

    times: Doubles
    """Seconds, a few milliseconds early, as onset strength is."""
    even: bool
    support: Floats
    """The mean accent on the tatums, for every 16 of them."""


def find_tatums(accent: Floats, bpm: float, curve: Doubles) -> Tatums:
    """Return even tatums at ``bpm``, unless following the tempo curve fits clearly better."""
    accent = blurred_accent(accent)
    even, followed = even_tatums(accent, bpm), _followed_tatums(accent, curve)
    own = np.interp(_bar_centres(even), _bar_centres(followed), followed.support)
    typical = _typical(own)
    gains = np.cumsum(np.append(0, own - 1.25 * np.maximum(even.support, 0) - 0.1 * typical))
    best_run = (gains - np.minimum.accumulate(gains)).max()
    seconds_gained = best_run / typical * 4 * 60 / bpm
    needed = min(_LEAST_GAIN_SECONDS, _LEAST_GAIN_SHARE * len(accent) / STEP_RATE)
    return followed if seconds_gained > needed else even


def blurred_accent(accent: Floats) -> Floats:
    """Widen each accent, so that a tatum a few milliseconds off still meets it."""
    return np.convolve(accent, _BLUR, "same")


def even_tatums(accent: Floats, bpm: float) -> Tatums:
    """Return the even tatums that collect the most accent."""
    beat, duration = 60 / bpm, len(accent) / STEP_RATE
    bars = int(duration / beat / 4) + 1
    scores = _phase_scores(accent, np.arange(4 * bars + 1) * beat).sum(axis=0, keepdims=True)
    phase = _peaks(scores, scores.argmax(axis=1))[0] % _PHASES_PER_TATUM / PHASES
    times = np.arange((phase - 0.25) * beat, duration, beat / TATUMS_PER_BEAT)
    return Tatums(times, True, _support(accent, times))


def _followed_tatums(accent: Floats, curve: Doubles) -> Tatums:
    """Place beats by the tempo curve, then shift each bar onto its accents."""
    counts = np.append(0, np.cumsum(curve * CURVE_SECONDS / 60))
    # Extend the last tempo, so that the last bar is complete.
    counts = np.append(counts, counts[-1] + curve[-1])
    edges = np.append(np.arange(len(curve) + 1), len(curve) + 60 / CURVE_SECONDS) * CURVE_SECONDS
    duration = len(accent) / STEP_RATE
    bars = int(np.interp(duration, edges, counts) / 4) + 1
    scores = _phase_scores(accent, np.interp(np.arange(4 * bars + 1), counts, edges))
    path = best_path(scores / _typical(scores.max(axis=1)), _COSTS)
    # Ignore a shift by whole tatums: it only means that other tatums are accented.
    shifts = np.unwrap(_peaks(scores, path) % _PHASES_PER_TATUM, period=_PHASES_PER_TATUM) / PHASES
    weights = np.maximum(scores[np.arange(bars), path], 0) ** 2 + 1e-3
    shifts = _blurred(shifts * weights) / _blurred(weights)
    nominal = np.arange(-1, 4 * bars + 1 - shifts[-1], 1 / TATUMS_PER_BEAT)
    shifted = nominal + np.interp(nominal, 4 * np.arange(bars) + 2 - shifts, shifts)
    times = np.interp(shifted, np.append(-curve[0], counts), np.append(-60, edges))
    times = times[np.searchsorted(times, 0) - 1 : np.searchsorted(times, duration)]
    return Tatums(times, False, _support(accent, times))


def _phase_scores(accent: Floats, beats: Real) -> Floats:
    """Return how well each shift of each four beats suits the accents, shape (bars, `PHASES`)."""
    steps = beats * STEP_RATE
    places = steps[:-1, None] + np.diff(steps)[:, None] * (np.arange(PHASES) / PHASES)
    folded = interpolated(accent, places).reshape(-1, 4, PHASES).mean(axis=1)
    return np.asarray(folded @ COMB.T)


def _peaks(scores: Floats, phases: Indices) -> Doubles:
    """Refine one phase of each row by a parabola."""
    rows = np.arange(len(scores))
    left, top, right = (scores[rows, (phases + side) % PHASES] for side in (-1, 0, 1))
    bend = np.maximum(2 * top - left - right, 1e-3)
    return np.asarray(phases + np.clip((right - left) / (2 * bend), -0.7, 0.7))


def _support(accent: Floats, times: Doubles) -> Floats:
    values = interpolated(accent, times * STEP_RATE)
    values = np.pad(values, (0, -len(values) % TATUMS_PER_BAR))
    folded = values.reshape(-1, 4, TATUMS_PER_BEAT).mean(axis=1)
    return np.asarray((folded @ _TATUM_COMB.T).max(axis=1))


def _bar_centres(tatums: Tatums) -> Doubles:
    middles = np.arange(len(tatums.support)) * TATUMS_PER_BAR + TATUMS_PER_BAR // 2
    return tatums.times[np.minimum(middles, len(tatums.times) - 1)]


def _typical(support: Real) -> float:
    """Return the root mean square, in which silent bars count little."""
    return float(np.sqrt((support**2).mean())) + 1e-6


def _blurred(values: Doubles) -> Doubles:
    return np.convolve(np.pad(values, 1, mode="edge"), _BLUR, "valid")
