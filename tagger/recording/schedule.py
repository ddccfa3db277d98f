"""When and how fast each track of a set plays. No audio is read here.

In a blend the incoming track, B, follows the beats of the outgoing one, A. Afterwards it eases to
its own tempo, and from there on it is not stretched. Times are seconds of the recording, unless
they are said to be a track's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Doubles
from tagger.library.catalog.overlap import MixStyle, Overlap, beats_later
from tagger.library.catalog.passages import mix_points
from tagger.library.track.track import Track

# Beats over which a difference of 1 % is eased out. Without key lock the pitch glides too.
_EASE_BEATS_PER_PERCENT = {True: 8, False: 48}
_SHORTEST_EASE_BEATS = 8
_NEGLIGIBLE_SECONDS = 0.001
_SAME_BAR_LINE_SECONDS = 0.06
_OTHER_SWAPS = (0.25, 0.75, 1.0)  # Shares of a blend.
_MORE_BASS = 1.2  # How much more bass one of those must keep than the middle does.


class Entry(NamedTuple):
    """A track of a set, and how it comes in. The opener has no overlap."""

    track: Track
    overlap: Overlap | None = None
    semitones: float = 0.0
    """The pitch shift, for the track's whole play."""


class Heard(NamedTuple):
    """What listening to a blend has found."""

    nudge: Doubles
    """The seconds to add to B's `matched_beats`."""
    bass_a: Doubles
    bass_b: Doubles
    """The amplitude of the track's bass in each of B's beats, at matched loudness."""


class Handover(NamedTuple):
    """The part of the recording in which two tracks play."""

    style: MixStyle
    start: float
    end: float
    bass_swap: float | None = None
    """The bar line at which B takes over the bass; None if the bass fades with the rest."""


@dataclass(frozen=True, slots=True, eq=False)
class TimeMap:
    """A track's seconds, ``source``, and when each is heard, ``target``. Both rise.

    Before the first and after the last of them, the track plays at its own speed.
    """

    source: Doubles
    target: Doubles

    def heard_at(self, seconds: float | Doubles) -> Doubles:
        """Return when these seconds of the track are heard."""
        return np.asarray(seconds + np.interp(seconds, self.source, self.target - self.source))

    def playing_at(self, times: float | Doubles) -> Doubles:
        """Return the seconds of the track that are heard at these times."""
        return np.asarray(times + np.interp(times, self.target, self.source - self.target))


@dataclass(frozen=True, slots=True)
class Play:
    """One track's part in the recording."""

    track: Track
    semitones: float
    keylock: bool
    times: TimeMap
    end: float
    fade_in: Handover | None = None
    fade_out: Handover | None = None
    width_db: float = 0.0
    """How much louder the track is than its mono mix on both speakers, which the analysis heard."""

    @property
    def start(self) -> float:
        """When the track comes in."""
        return float(self.times.target[0])

    @property
    def own_tempo_from(self) -> float:
        """When the track has reached its own tempo."""
        return float(self.times.target[-1])


def schedule(
    entries: Sequence[Entry], *, keylock: bool = True, heard: Sequence[Heard | None] = ()
) -> list[Play]:
    """Return the plays of a set. The opener starts at its first cue; the closer plays to its end.

    ``heard`` has an item for each overlap. Without it, blends go by the grids alone.
    """
    opener = entries[0]
    times = TimeMap(np.array([mix_points(opener.track)[0]]), np.zeros(1))
    if len(entries) > 1 and (first := entries[1].overlap) and first.mix_out < times.source[0]:
        times = TimeMap(np.array([first.mix_out]), np.zeros(1))
    plays = [_to_its_end(opener, keylock, times, None)]
    for number, entry in enumerate(entries[1:]):
        outgoing, overlap = plays[-1], entry.overlap
        assert overlap
        if overlap.style is MixStyle.BLEND:
            in_a, in_b = matched_beats(outgoing.track, entry.track, overlap)
            found = heard[number] if heard else None
            beats = outgoing.times.heard_at(in_a)
            blend = TimeMap(in_b + (found.nudge if found else 0.0), beats)
            swap = _bass_swap(outgoing.track, in_a, entry.track, in_b, found)
            handover = Handover(overlap.style, *beats[[0, -1, swap]].tolist())
            later = entries[number + 2].overlap if number + 2 < len(entries) else None
            leaves = later.mix_out if later else entry.track.analysis.duration
            times = _eased(blend, leaves, keylock)
        else:
            start = float(outgoing.times.heard_at(overlap.mix_out))
            end = start + overlap.end_in(entry.track) - overlap.mix_in
            swap_at = start if overlap.style is MixStyle.CUT else None
            handover = Handover(overlap.style, start, end, swap_at)
            times = TimeMap(np.array([overlap.mix_in], float), np.array([start]))
        plays[-1] = replace(outgoing, end=handover.end, fade_out=handover)
        plays.append(_to_its_end(entry, keylock, times, handover))
    return plays


def length_of(plays: Sequence[Play]) -> float:
    """Return the recording's seconds."""
    return max(play.end for play in plays)


def matched_beats(outgoing: Track, incoming: Track, overlap: Overlap) -> tuple[Doubles, Doubles]:
    """Return the seconds of A and of B that sound together, at each of B's beats in a blend."""
    counts = range(overlap.beats + 1)
    in_a = [beats_later(outgoing, overlap.mix_out, n / overlap.beats_per_beat) for n in counts]
    in_b = [beats_later(incoming, overlap.mix_in, n) for n in counts]
    return np.array(in_a, float), np.array(in_b, float)


def _to_its_end(entry: Entry, keylock: bool, times: TimeMap, fade_in: Handover | None) -> Play:
    end = float(times.heard_at(entry.track.analysis.duration))
    return Play(entry.track, entry.semitones, keylock, times, end, fade_in)


def _eased(blend: TimeMap, leaves: float, keylock: bool) -> TimeMap:
    """Continue a blend's map until the track is at its own tempo, by its second ``leaves``."""
    source, target = blend.source, blend.target
    if np.ptp(target - source) < _NEGLIGIBLE_SECONDS:
        return TimeMap(source[:1], target[:1])
    # Medians, because a grid can skip part of a beat where a new part begins.
    beat = float(np.median(np.diff(source)[-8:]))
    speed = float(np.median((np.diff(source) / np.diff(target))[-8:]))
    wanted = 100 * abs(speed - 1) * _EASE_BEATS_PER_PERCENT[keylock]
    count = max(int(min(wanted, (leaves - source[-1]) / beat)), _SHORTEST_EASE_BEATS)
    speeds = np.geomspace(speed, 1, count + 2)[1:-1]
    return TimeMap(
        np.append(source, source[-1] + beat * np.arange(1, count + 1)),
        np.append(target, target[-1] + np.cumsum(beat / speeds)),
    )


def _bass_swap(
    outgoing: Track, in_a: Doubles, incoming: Track, in_b: Doubles, heard: Heard | None
) -> int:
    """Return the number of the beat at which B takes over the bass.

    It starts a bar in both tracks, or failing that in B. It is in the blend's middle, unless that
    would leave a hole because A's bass ends early or B's starts late.
    """

    def within_bar(track: Track, seconds: Doubles) -> NDArray[np.bool_]:
        grid = track.grid
        assert grid
        bar_lines = np.array([grid.nearest_downbeat(at) for at in seconds])
        return np.asarray(np.abs(bar_lines - seconds) > _SAME_BAR_LINE_SECONDS)

    off_bar = within_bar(outgoing, in_a), within_bar(incoming, in_b)
    shares = np.linspace(0, 1, len(in_b))
    middle, *others = (
        int(np.lexsort(np.array([np.abs(shares - share), *off_bar]))[0])
        for share in (0.5, *_OTHER_SWAPS)
    )
    if heard is None:
        return middle
    kept = {at: heard.bass_a[:at].sum() + heard.bass_b[at:].sum() for at in (middle, *others)}
    best = max(kept, key=kept.__getitem__)
    return best if kept[best] > _MORE_BASS * kept[middle] else middle
