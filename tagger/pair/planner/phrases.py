"""Where a track can be entered and left, from its grid, sections and cues alone."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.structure.result import PHRASE_BARS, CueKind, phrase_starts
from tagger.arrays import Real
from tagger.library.catalog.overlap import (
    BLEND_BEATS,
    CUT_BEATS,
    FADE_BEATS,
    MixStyle,
    Overlap,
    style_between,
)
from tagger.library.catalog.passages import mix_points
from tagger.library.track.dj_cues import CueRole, DjCue, placed_in_app
from tagger.library.track.track import Track
from tagger.pair.planner.sound import beat_times

PHRASE_BEATS = PHRASE_BARS * BEATS_PER_BAR
SAME_POINT_SECONDS = 0.06

_LATEST_ENTRY, _EARLIEST_EXIT = 0.42, 0.5  # Shares of the music's length.
_MOST_POINTS = 12  # Of ours on either side, and again of the DJ's.
_STEADY = 0.04  # How much a blend's beats may differ in length.
_SHORTEST_PEAK_BEATS = 14


class Span(NamedTuple):
    """Seconds of a track."""

    start: float
    end: float


class Phrases:
    """One track of a set, as the planner sees it. All times are its own seconds."""

    def __init__(self, track: Track, shift: float = 0.0, cues: Iterable[DjCue] = ()) -> None:
        """``shift`` is in semitones, and ``cues`` are the DJ's own in a DJ program."""
        self.track, self.shift, self.grid = track, shift, track.grid
        self.beats = beat_times(track)
        self.duration = track.analysis.duration
        self.usual_in, self.usual_out = mix_points(track)
        self.music = Span(self.usual_in, track.analysis.sound_end or self.duration)
        self.sections = track.sections
        self.drops = [cue.start for cue in track.cues if cue.kind is CueKind.DROP]
        self.dj_cues = [
            cue._replace(start=self.grid.nearest_beat(cue.start) if self.grid else cue.start)
            for cue in (*placed_in_app(track), *cues)
            if -SAME_POINT_SECONDS < cue.start < self.music.end
        ]
        self._downbeats = np.array(self.grid.downbeats(self.duration) if self.grid else [])

    def later(self, second: float | Real, beats: float | Real) -> Real:
        """Return the seconds that come so many beats after others, also beyond the track's ends."""
        numbers = np.arange(len(self.beats))
        far = 2 * max(BLEND_BEATS)
        first, last = np.diff(self.beats)[[0, -1]] * far
        times = np.concatenate([[self.beats[0] - first], self.beats, [self.beats[-1] + last]])
        numbers = np.concatenate([[-far], numbers, [numbers[-1] + far]])
        return np.asarray(np.interp(np.interp(second, times, numbers) + beats, numbers, times))

    @cached_property
    def starts(self) -> list[float]:
        """Where phrases begin; with no grid, where sections do, and every 32 beats in them."""
        if self.grid:
            found = phrase_starts(self._downbeats.tolist(), self.sections)
            found = _distinct([*found, *self._restarts(self.grid)])
        else:
            firsts = [each.start for each in self.sections] or [self.music.start]
            step = PHRASE_BEATS * float(self.beats[1] - self.beats[0])
            ends = [*firsts[1:], self.music.end]
            spans = zip(firsts, ends, strict=True)
            found = [
                float(t) for a, b in spans for t in np.arange(a, max(b - step / 2, a + 1), step)
            ]
        return [time for time in found if time > self.music.start - SAME_POINT_SECONDS]

    @cached_property
    def entries(self) -> list[float]:
        """Where the track may start: its early phrases, the DJ's cues, and what leads up to one."""
        latest = self._at_share(_LATEST_ENTRY)
        places = [time for time in self.cued(CueRole.PLACE) if time <= self._at_share(0.5)]
        lead_ins = [float(self.later(time, -beats)) for time in places for beats in BLEND_BEATS]
        theirs = [
            *self.cued(CueRole.MIX_IN),
            *places,
            *(t for t in lead_ins if self.grid and t >= 0),
        ]
        ours = [self.usual_in, *(time for time in self.starts if time <= latest)]
        return _distinct([*theirs[:_MOST_POINTS], *ours[:_MOST_POINTS]])

    @cached_property
    def exits(self) -> list[float]:
        """Where the next track may start: this one's late phrases, and the DJ's cues."""
        earliest = self._at_share(_EARLIEST_EXIT)
        places = [time for time in self.cued(CueRole.PLACE) if time >= earliest]
        theirs = [*self.cued(CueRole.MIX_OUT), *reversed(places)]
        ours = [time for time in (self.usual_out, *reversed(self.starts)) if time >= earliest]
        if not ours:  # It is shorter than two phrases.
            late = self._at_share(0.75)
            ours = [self.grid.nearest_downbeat(late) if self.grid else late]
        return _distinct([*theirs[:_MOST_POINTS], *ours[:_MOST_POINTS]])

    @cached_property
    def peak_level(self) -> int:
        """The highest energy level that lasts for about four bars; 0 if there are no sections."""
        lasting = (
            level
            for level, span in self._runs
            if span.end > self.later(span.start, _SHORTEST_PEAK_BEATS)
        )
        return max(lasting, default=0)

    @cached_property
    def peaks(self) -> list[Span]:
        """The passages at `peak_level`, which are the track's best parts."""
        return [span for level, span in self._runs if level == self.peak_level]

    def levels_at(self, seconds: Real) -> Real:
        """Return the energy levels of the sections at these times."""
        levels = np.array([0.0, *(each.energy_level for each in self.sections)])
        return np.asarray(levels[np.searchsorted([each.start for each in self.sections], seconds)])

    def cued(self, role: CueRole) -> list[float]:
        """Return the DJ's cues of one role, in order."""
        return sorted(max(cue.start, 0.0) for cue in self.dj_cues if cue.role is role)

    def is_steady(self, start: float, end: float) -> bool:
        """Say whether a passage keeps its tempo and has only whole bars."""
        if not self.grid or len(self.grid.parts) == 1:
            return True
        for times in (self.beats, self._downbeats):
            inside = times[
                (times > start - SAME_POINT_SECONDS) & (times < end + SAME_POINT_SECONDS)
            ]
            lengths = np.diff(inside)
            if len(lengths) and lengths.max() > (1 + _STEADY) * lengths.min():
                return False
        return True

    def _restarts(self, grid: Grid) -> list[float]:
        """Return where steady bars begin again after a short bar or a change of tempo.

        No blend can cross such a place, so it may be the only one left to start from.
        """
        return [
            start
            for start in (part.start for part in grid.parts[1:])
            if not self.is_steady(*self.later(start, np.array([-1, 1]) * BEATS_PER_BAR))
            and self.is_steady(start, float(self.later(start, min(BLEND_BEATS))))
        ]

    @cached_property
    def _runs(self) -> list[tuple[int, Span]]:
        firsts = [next(run) for _, run in groupby(self.sections, lambda each: each.energy_level)]
        ends = [*(each.start for each in firsts[1:]), self.music.end]
        return [(s.energy_level, Span(s.start, end)) for s, end in zip(firsts, ends, strict=False)]

    def _at_share(self, share: float) -> float:
        return self.music.start + share * (self.music.end - self.music.start)


def possible_overlaps(outgoing: Phrases, incoming: Phrases, reach_percent: float) -> list[Overlap]:
    """Return every way to mix two tracks at their phrases.

    A cut is always among them, because a track can be too short for any blend or fade.
    """
    overlaps: list[Overlap] = []
    for mix_out in outgoing.exits:
        # The last hit can have died away before the end of its bar.
        last = min(float(outgoing.later(outgoing.music.end, BEATS_PER_BAR)), outgoing.duration)
        room = {
            beats: outgoing.later(mix_out, beats - 0.5) <= last
            for beats in {each * ratio for each in BLEND_BEATS for ratio in (0.5, 1, 2)}
        }
        for mix_in in incoming.entries:
            points = outgoing.track, mix_out, incoming.track, mix_in
            style, ratio = style_between(*points, reach_percent)
            if style is MixStyle.BLEND:
                fitting = (beats for beats in BLEND_BEATS if room[beats / ratio])
                overlaps += (Overlap(mix_out, mix_in, beats, ratio) for beats in fitting)
            fade = Overlap(mix_out, mix_in, FADE_BEATS, style=MixStyle.FADE)
            if style is MixStyle.FADE and fade.end_out(*points[::2]) <= outgoing.duration:
                overlaps.append(fade)
            short = MixStyle.FADE if style is MixStyle.FADE else MixStyle.CUT
            overlaps.append(Overlap(mix_out, mix_in, CUT_BEATS, style=short))
    return overlaps


def is_among(seconds: Real, points: Sequence[float]) -> NDArray[np.bool_]:
    """Say of each time whether it is one of the points."""
    return np.asarray((np.abs(seconds[..., None] - points) < SAME_POINT_SECONDS).any(axis=-1))


def _distinct(times: Iterable[float]) -> list[float]:
    kept: list[float] = []
    for time in times:
        if all(abs(time - other) >= SAME_POINT_SECONDS for other in kept):
            kept.append(time)
    return sorted(kept)
