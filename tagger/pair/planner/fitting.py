"""Making a transition that the DJ has chosen playable: on the beat, and inside both tracks."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tagger.library.catalog.overlap import (
    CUT_BEATS,
    MixStyle,
    Overlap,
    beats_later,
    bpm_at,
    style_between,
)
from tagger.library.track.track import Track
from tagger.pair.planner.phrases import SAME_POINT_SECONDS, Phrases

LENGTHS = (8, 16, 32, 64, 128)
"""The beats that the DJ is offered for a blend or a fade."""

_ROUNDING_SECONDS = 0.001


def fitted(outgoing: Track, incoming: Track, wanted: Overlap, until: float = math.inf) -> Overlap:
    """Return the playable overlap that is nearest to ``wanted``.

    Its points lie on beats. It ends within both tracks and by the second ``until`` of the
    incoming one; if it is too long, it gets the longest of `LENGTHS` that fits, or becomes a cut.
    A blend may have any difference in tempo, but it becomes a fade if a track has no grid.
    """
    mix_out, mix_in = _on_beat(outgoing, wanted.mix_out), _on_beat(incoming, wanted.mix_in)
    possible, beats_per_beat = style_between(outgoing, mix_out, incoming, mix_in, math.inf)
    if wanted.style is not MixStyle.CUT:
        style = possible if wanted.style is MixStyle.BLEND else MixStyle.FADE
        ratio = beats_per_beat if style is MixStyle.BLEND else 1.0
        for beats in (wanted.beats, *(n for n in reversed(LENGTHS) if n < wanted.beats)):
            overlap = Overlap(mix_out, mix_in, beats, ratio, style)
            if _fits(outgoing, incoming, overlap, until):
                return overlap
    return Overlap(mix_out, mix_in, CUT_BEATS, style=MixStyle.CUT)


def lengths_that_fit(
    outgoing: Track, incoming: Track, overlap: Overlap, until: float = math.inf
) -> list[int]:
    """Return those of `LENGTHS` that a transition from these points has room for."""
    if overlap.style is MixStyle.CUT:
        overlap = replace(overlap, style=MixStyle.BLEND)
    tried = (fitted(outgoing, incoming, replace(overlap, beats=n), until) for n in LENGTHS)
    return [n for n, found in zip(LENGTHS, tried, strict=True) if found.beats == n]


def one_at_a_time(tracks: Sequence[Track], overlaps: Sequence[Overlap]) -> list[Overlap]:
    """Return a set's overlaps, with each that would begin before the last has ended put later.

    That can happen when transitions that the DJ has fixed get new neighbours.
    """
    result = list(overlaps[:1])
    for outgoing, incoming, overlap in zip(tracks[1:], tracks[2:], overlaps[1:], strict=False):
        free_from = result[-1].end_in(outgoing) - SAME_POINT_SECONDS
        if overlap.mix_out >= free_from:
            result.append(overlap)
            continue
        later = (start for start in Phrases(outgoing).starts if start >= free_from)
        moved = replace(overlap, mix_out=next(later, free_from + SAME_POINT_SECONDS))
        result.append(fitted(outgoing, incoming, moved))
    return result


def _on_beat(track: Track, second: float) -> float:
    last = max(track.analysis.duration - 60 / bpm_at(track, second), 0.0)
    second = min(max(second, 0.0), last)
    if not track.grid:
        return second
    beat = track.grid.nearest_beat(second)
    if abs(beat - second) < _ROUNDING_SECONDS:
        return second
    return max(beat, 0.0) if beat > -SAME_POINT_SECONDS else beats_later(track, beat, 1)


def _fits(outgoing: Track, incoming: Track, overlap: Overlap, until: float) -> bool:
    def end_of(track: Track) -> float:
        """A file can stop before the end of its last beat, as the planner also allows."""
        duration = track.analysis.duration
        return duration + 30 / bpm_at(track, duration)

    latest_in = min(end_of(incoming), until + SAME_POINT_SECONDS)
    fits_outgoing = overlap.end_out(outgoing, incoming) <= end_of(outgoing)
    return fits_outgoing and overlap.end_in(incoming) <= latest_in
