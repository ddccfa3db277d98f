"""What speaks against an overlap, and against the part of a track that two overlaps leave.

The sound costs `_WORST_SOUND` at most, so the rules that cost more than that come first.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.arrays import Real
from tagger.library.catalog.overlap import CUT_BEATS, MixStyle, Overlap
from tagger.library.track.dj_cues import CueRole
from tagger.pair.planner.measures import Measures
from tagger.pair.planner.phrases import PHRASE_BEATS, SAME_POINT_SECONDS, Phrases, is_among

_CLASH_UNIT = 0.006  # A third of the clash of a usual outro over a usual intro.
_ROUGHNESS = 0.05  # How much all of the roughness counts beside its avoidable part.
_MASKING = 0.05  # The rougher a pair is at its best, the less a small difference is heard.
_WORST_SOUND = 6.0

# For each level: the decibels that are free, and the cost of each further one.
_DIP = 3.0, 0.25
_THIN = 2.5, 0.15
_HOLE = 6.0, 0.05
_DEEP_DIP_DB, _DEEP_DIP = 5.0, 8.0
_PER_LEVEL_BELOW_FULL = 0.075
_FULL_LEVELS = 1  # A section is full if it is at most so far below the track's peak.

_LENGTHS = {16: 1.3, 32: 0.4, 64: 0.0}
_NO_BLEND = 25.0  # Where there could be one.
_UNSTEADY = 27.0  # A blend over a change of tempo or a short bar.
_NO_COMMON_ATTACKS = 6.0
_NO_COMMON_ATTACKS_AT_A_CUE = 1.5  # The DJ may have cued a passage without drums on purpose.
_CLEAR_ATTACKS = 0.1  # From this correlation on, those costs are 0.
_OFF_PHRASE_END = 0.05
_ON_PEAK = 0.075
_CUT_WITHIN_SECTION = 0.3

_DJ_MIX_POINT = 40.0
_DJ_PLACE = 6.0

_COLLISION = 1000.0
_LEAST_SHARE = 0.5
_TOO_SHORT = 100.0  # Times the share of the track that is missing from that.
_UNPLAYED = 0.3
_PEAK_LOST = 10.0
_DROP_LOST = 5.0
_PEAK_BEATS = 2 * PHRASE_BEATS  # So much of the best part is enough.


class Points(NamedTuple):
    """Where overlaps start and end in the outgoing and the incoming track; shape (overlaps,)."""

    mix_out: Real
    end_out: Real
    mix_in: Real
    end_in: Real

    @classmethod
    def of(cls, outgoing: Phrases, incoming: Phrases, overlaps: Sequence[Overlap]) -> Self:
        """Return the points of these overlaps."""
        mix_out, mix_in, beats, ratio, is_blend = np.array(
            [
                (o.mix_out, o.mix_in, o.beats, o.beats_per_beat, o.style is MixStyle.BLEND)
                for o in overlaps
            ]
        ).T
        end_in = incoming.later(mix_in, beats)
        in_step = outgoing.later(mix_out, beats / ratio)
        return cls(mix_out, np.where(is_blend, in_step, mix_out + end_in - mix_in), mix_in, end_in)


def overlap_costs(
    outgoing: Phrases, incoming: Phrases, overlaps: Sequence[Overlap], measures: Measures
) -> Real:
    """Return the cost of each overlap by itself."""
    points = Points.of(outgoing, incoming, overlaps)
    is_blend = np.array([each.style is MixStyle.BLEND for each in overlaps])
    preference = _dj_preference(outgoing, incoming, points)
    no_attacks = np.where(preference > 0, _NO_COMMON_ATTACKS_AT_A_CUE, _NO_COMMON_ATTACKS)
    return np.asarray(
        _sound_costs(measures, is_blend)
        + no_attacks * is_blend * np.clip(1 - measures["attacks"] / _CLEAR_ATTACKS, 0, 1)
        + _floor_costs(incoming, points, measures)
        + _form_costs(outgoing, incoming, overlaps, points)
        - preference
    )


def play_costs(track: Phrases, mix_in: Real, alone: Real, mix_out: Real, end_out: Real) -> Real:
    """Return the cost of playing a track from each entry to each exit, shape (entries, exits).

    It sounds from ``mix_in`` to ``end_out``, and by itself from ``alone`` to ``mix_out``.
    """
    mix_in, alone = mix_in[:, None], alone[:, None]
    share = (mix_out - mix_in) / max(track.music.end - track.music.start, 1.0)
    costs = _UNPLAYED * (1 - share) + _TOO_SHORT * np.maximum(_LEAST_SHARE - share, 0)
    costs += _COLLISION * (1 + alone - mix_out) * (alone > mix_out + SAME_POINT_SECONDS)
    if track.peaks:
        longest = max(
            min(end, float(track.later(start, _PEAK_BEATS))) - start for start, end in track.peaks
        )
        # Under another track, it is only half heard.
        heard = [
            (_shared(mix_in, end_out, *peak) + _shared(alone, mix_out, *peak)) / 2
            for peak in track.peaks
        ]
        costs += _PEAK_LOST * np.maximum(1 - np.max(heard, axis=0) / longest, 0)
    if track.drops:
        plays = [
            (alone < drop + SAME_POINT_SECONDS) & (mix_out > track.later(drop, PHRASE_BEATS - 1))
            for drop in track.drops
        ]
        costs += _DROP_LOST * ~np.any(plays, axis=0)
    return np.asarray(costs)


def _sound_costs(measures: Measures, is_blend: NDArray[np.bool_]) -> Real:
    """Count from the pair's smoothest blend, so that the choice also matters in a rough pair."""
    sound = (measures["clash"] + _ROUGHNESS * measures["roughness"]).sum(axis=1)
    least = sound.min(where=is_blend, initial=sound.max())
    excess = np.maximum(sound - least, 0) / (_CLASH_UNIT + _MASKING * least)
    return np.asarray(excess / (1 + excess / _WORST_SOUND))


def _floor_costs(incoming: Phrases, points: Points, measures: Measures) -> Real:
    """The incoming track must be in a full section when the outgoing one has left."""
    costs = _DEEP_DIP * (measures["dip_db"] > _DEEP_DIP_DB)
    for name, (free, each) in {"dip_db": _DIP, "thin_db": _THIN, "hole_db": _HOLE}.items():
        costs += each * np.clip(measures[name] - free, 0, 12)
    level = incoming.levels_at(incoming.later(points.end_in, BEATS_PER_BAR))
    below = np.maximum(incoming.peak_level - _FULL_LEVELS - level, 0)
    return np.asarray(costs + _PER_LEVEL_BELOW_FULL * below)


def _form_costs(
    outgoing: Phrases, incoming: Phrases, overlaps: Sequence[Overlap], points: Points
) -> Real:
    """Prefer blends that follow the phrases of both tracks, and spare the outgoing one's peak."""
    is_blend = np.array([each.style is MixStyle.BLEND for each in overlaps])
    is_cut = np.array([each.beats == CUT_BEATS for each in overlaps])
    costs = np.zeros(len(overlaps)) + _NO_BLEND * is_cut * (not is_cut.all())
    for number in np.flatnonzero(is_blend).tolist():
        mix_out, end_out, mix_in, end_in = (float(each[number]) for each in points)
        steady = outgoing.is_steady(mix_out, end_out) and incoming.is_steady(mix_in, end_in)
        costs[number] += _LENGTHS[overlaps[number].beats] + _UNSTEADY * (not steady)
    costs += _OFF_PHRASE_END * (is_blend & ~is_among(points.end_in, incoming.starts))
    changes = [each.start for each in outgoing.sections]
    costs += _CUT_WITHIN_SECTION * (~is_blend & ~is_among(points.mix_out, changes))
    for peak in outgoing.peaks:
        on_peak = _shared(points.mix_out, points.end_out, *peak)
        costs += _ON_PEAK * on_peak / (points.end_out - points.mix_out)
    return costs


def _dj_preference(outgoing: Phrases, incoming: Phrases, points: Points) -> Real:
    """A cue for mixing outweighs the sound. Any other cue wins unless it spoils the mix."""
    places = incoming.cued(CueRole.PLACE)
    return np.asarray(
        _DJ_MIX_POINT * is_among(points.mix_out, outgoing.cued(CueRole.MIX_OUT))
        + _DJ_MIX_POINT * is_among(points.mix_in, incoming.cued(CueRole.MIX_IN))
        + _DJ_PLACE * is_among(points.mix_out, outgoing.cued(CueRole.PLACE))
        + _DJ_PLACE
        * np.maximum(is_among(points.mix_in, places), 0.8 * is_among(points.end_in, places))
    )


def _shared(start: Real, end: Real, other_start: float, other_end: float) -> Real:
    return np.asarray(np.maximum(np.minimum(end, other_end) - np.maximum(start, other_start), 0))
