"""Where and how one track of a set hands over to the next. All times are a track's own seconds."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate

from tagger.library.catalog.passages import SLACK_SECONDS, mix_points
from tagger.library.track.track import Track
from tagger.settings.criteria import TEMPO_REACH_PERCENT
from tagger.tempos import nearest_octave

BLEND_BEATS = (16, 32, 64)
DEFAULT_BEATS = 32
CUT_BEATS = 1
FADE_BEATS = 8

_BPM_WITHOUT_BEAT = 120.0


class MixStyle(StrEnum):
    """How two tracks sound together."""

    BLEND = "blend"
    """Beats and bars are matched throughout the overlap."""
    CUT = "cut"
    """Too far apart in tempo: B starts on a bar line of A, which stops within a beat."""
    FADE = "fade"
    """One has no grid: a short crossfade, each at its own speed."""


@dataclass(frozen=True, slots=True)
class Overlap:
    """The part of a set in which the outgoing track, A, and the incoming one, B, both play."""

    mix_out: float
    """The second of A at which the overlap starts."""
    mix_in: float
    """The second of B that plays then."""
    beats: int
    """Its length in B's beats. A track with no tempo counts as 120 BPM."""
    beats_per_beat: float = 1.0
    """B's beats to one of A: 0.5, 1 or 2."""
    style: MixStyle = MixStyle.BLEND

    @property
    def words(self) -> str:
        """What the DJ does: "blend for 32 beats", "cut" or "fade"."""
        return f"blend for {self.beats} beats" if self.style is MixStyle.BLEND else self.style.value

    def end_in(self, incoming: Track) -> float:
        """Return the second of B at which the overlap ends."""
        return beats_later(incoming, self.mix_in, self.beats)

    def end_out(self, outgoing: Track, incoming: Track) -> float:
        """Return the second of A at which the overlap ends, and A with it."""
        if self.style is MixStyle.BLEND:
            return beats_later(outgoing, self.mix_out, self.beats / self.beats_per_beat)
        return self.mix_out + self.end_in(incoming) - self.mix_in


def bpm_at(track: Track, second: float) -> float:
    """Return the tempo at which to count a track's beats from this second on."""
    if grid := track.grid:
        return grid.part_at(second + SLACK_SECONDS).bpm
    return track.bpm or _BPM_WITHOUT_BEAT


def beats_later(track: Track, second: float, beats: float) -> float:
    """Return the second that comes ``beats`` beats after another, following any change of tempo."""
    grid = track.grid
    if not grid or len(grid.parts) == 1:
        return second + beats * 60 / bpm_at(track, second)
    longest = max(part.beat_seconds for part in grid.parts)
    times = grid.beats(second + (beats + 3) * longest)
    first = bisect_left(times, second - SLACK_SECONDS)
    last, fraction = first + int(beats), beats % 1
    return second + times[last] + fraction * (times[last + 1] - times[last]) - times[first]


def style_between(
    outgoing: Track,
    mix_out: float,
    incoming: Track,
    mix_in: float,
    reach_percent: float = TEMPO_REACH_PERCENT,
) -> tuple[MixStyle, float]:
    """Return how two tracks can be mixed at these seconds, and B's beats to one of A."""
    if not (outgoing.grid and incoming.grid):
        return MixStyle.FADE, 1.0
    ratio = bpm_at(outgoing, mix_out) / bpm_at(incoming, mix_in)
    beats_per_beat = float(nearest_octave(ratio, 1, most=1))
    if round(100 * abs(ratio * beats_per_beat - 1), 3) > reach_percent:
        return MixStyle.CUT, 1.0
    return MixStyle.BLEND, beats_per_beat


def default_overlap(
    outgoing: Track, incoming: Track, reach_percent: float = TEMPO_REACH_PERCENT
) -> Overlap:
    """Return A's outro over B's intro, without listening: 32 beats, or what is left of A."""
    mix_out, mix_in = mix_points(outgoing)[1], mix_points(incoming)[0]
    style, beats_per_beat = style_between(outgoing, mix_out, incoming, mix_in, reach_percent)
    if style is MixStyle.BLEND:
        for beats in (DEFAULT_BEATS, 16, 8, 4):
            blend = Overlap(mix_out, mix_in, beats, beats_per_beat)
            if (
                blend.end_out(outgoing, incoming) <= outgoing.analysis.duration + SLACK_SECONDS
                and blend.end_in(incoming) <= mix_points(incoming)[1] + SLACK_SECONDS
            ):
                return blend
        style = MixStyle.CUT
    return Overlap(mix_out, mix_in, CUT_BEATS if style is MixStyle.CUT else FADE_BEATS, 1.0, style)


def start_times(tracks: Sequence[Track], overlaps: Sequence[Overlap]) -> list[float]:
    """Return the second at which each track of a set comes in, and then the set's length.

    ``overlaps`` lie between the tracks. The opener plays from its first cue, the closer to its
    end, and each at its own speed.
    """
    if not tracks:
        return [0.0]
    entries = [mix_points(tracks[0])[0], *(overlap.mix_in for overlap in overlaps)]
    exits = [*(overlap.mix_out for overlap in overlaps), tracks[-1].analysis.duration]
    played = (end - start for start, end in zip(entries, exits, strict=True))
    return list(accumulate(played, initial=0.0))
