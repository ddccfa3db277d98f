"""What each possible overlap of a pair sounds like. This is all that needs their audio."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.arrays import Real
from tagger.library.catalog.overlap import MixStyle, Overlap
from tagger.pair.planner.attacks import WINDOW_BEATS, attacks_match
from tagger.pair.planner.clash import UNSHIFTED, Pair, avoidable, roughness_of

MEASURES = np.dtype(
    [
        ("clash", "<f4", 2),  # A blend's avoidable roughness, plain and A-weighted; else 0.
        ("roughness", "<f4", 2),  # All of the roughness between the tracks, in both ways.
        ("dip_db", "<f4"),  # B's four bars after the overlap, below A's four bars before it.
        ("thin_db", "<f4"),  # The same four bars of B, below B's own level.
        ("hole_db", "<f4"),  # The quietest two bars of a blend, below A's four bars before it.
        ("attacks", "<f4"),  # How well a blend's attacks meet, in its worst four bars.
    ]
)
Measures = NDArray[np.void]
"""One record of `MEASURES` for each overlap."""

_FOUR_BARS = np.arange(4 * BEATS_PER_BAR)
_HOLE_BEATS = 2 * BEATS_PER_BAR
_SILENCE = 1e-6


def measure(pair: Pair, overlaps: Sequence[Overlap], heard: Real | None = None) -> Measures:
    """Measure overlaps. Each level is against that of its own track, and the worse of two kinds.

    ``heard`` is a repeating pattern of weights for the frames, by which a benchmark hides some.
    """
    a, b = pair.outgoing, pair.incoming
    measures = np.zeros(len(overlaps), MEASURES)
    beat_of_a = {time: a.beat_at(time) for time in {each.mix_out for each in overlaps}}
    beat_of_b = {time: b.beat_at(time) for time in {each.mix_in for each in overlaps}}
    firsts_a = np.array([beat_of_a[each.mix_out] for each in overlaps])
    firsts_b = np.array([beat_of_b[each.mix_in] for each in overlaps])
    ends_b = firsts_b + [each.beats for each in overlaps]
    before = _db(a.power_of(np.maximum(firsts_a[:, None] - 1 - _FOUR_BARS, 0)))
    after = _db(b.power_of(ends_b[:, None] + _FOUR_BARS))
    measures["dip_db"], measures["thin_db"] = (before - after).max(-1), (-after).max(-1)

    blends = [n for n, each in enumerate(overlaps) if each.style is MixStyle.BLEND]
    if not blends:
        return measures
    for column, weighted in enumerate((pair, pair.a_weighted())):
        by_frame = roughness_of(weighted, [overlaps[n] for n in blends])
        by_shift = np.array([_mean_of(each, heard) for each in by_frame])
        measures["clash"][blends, column] = avoidable(by_shift)
        measures["roughness"][blends, column] = by_shift[:, UNSHIFTED]

    @cache
    def attacks_meet(first_a: int, first_b: int, ratio: float) -> float:
        """In four bars of B, which many overlaps share."""
        return attacks_match(a.attacks, first_a, b.attacks, first_b, ratio)

    for number in blends:
        overlap, record = overlaps[number], measures[number]
        beats = np.arange(overlap.beats).reshape(-1, _HOLE_BEATS)
        of_a = a.power_of(firsts_a[number] + (beats / overlap.beats_per_beat).astype(np.intp))
        quietest = np.maximum(of_a, b.power_of(firsts_b[number] + beats)).min(axis=0)
        record["hole_db"] = (before[number] - _db(quietest)).max()
        ratio = overlap.beats_per_beat
        record["attacks"] = min(
            attacks_meet(firsts_a[number] + round(beat / ratio), firsts_b[number] + beat, ratio)
            for beat in range(0, overlap.beats, WINDOW_BEATS)
        )
    return measures


def _mean_of(by_frame: Real, heard: Real | None) -> Real:
    weights = None if heard is None else np.resize(heard, len(by_frame))
    return np.asarray(np.average(by_frame, axis=0, weights=weights))


def _db(power: Real) -> Real:
    return np.asarray(10 * np.log10(power + _SILENCE))
