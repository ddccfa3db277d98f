"""Hearing one track mixed into the next, just as `tagger render` would mix them."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.audio import playback, stretch
from tagger.errors import FileError
from tagger.keys import wheel_steps
from tagger.library.catalog.overlap import MixStyle, Overlap, bpm_at
from tagger.library.track.track import Track
from tagger.pair.match import match_tracks
from tagger.pair.options import MAX_BEATS, WIDEST_SHIFT, MatchOptions
from tagger.pair.planner.clash import Pair, clash_by_beat
from tagger.pair.planner.fitting import fitted
from tagger.pair.planner.phrases import Phrases
from tagger.pair.planner.sound import Sound, beat_times, listen
from tagger.ranking.compatibility import Step
from tagger.ranking.order import transitions
from tagger.recording.schedule import Entry, Handover, Play, length_of, schedule
from tagger.recording.stream import arrange, blocks
from tagger.settings.criteria import Criteria
from tagger.workflows import planning
from tagger.workflows.context import Context

WIDEST_OFFER = 2
"""Semitones. A larger shift is heard as an effect, however well the notes then fit."""

_GOOD_GRADES = ("excellent", "good")
_SOLO_BEATS = 8  # Of A before a transition, and of B after it.
_EDGE_SECONDS = 0.02  # Added at both ends and faded, so that the first attack is whole.
_SLACK_SECONDS = 0.05
_FEWEST_BEATS_TO_JUDGE = 8
_USUAL_CLASH = 0.021
_WHY_NO_BLEND = {
    MixStyle.CUT: "This is a cut: the tempos are too far apart, or a track is too short.",
    MixStyle.FADE: "This is a short fade: a track has no beat grid, so beats cannot be matched.",
}


@dataclass(frozen=True, slots=True)
class MixPreview:
    """A transition from A to B, with two bars before and after it."""

    a: Track
    b: Track
    overlap: Overlap
    keylock: bool
    notes: tuple[str, ...] = ()
    """What the DJ should know before judging by the sound."""

    @property
    def speed(self) -> float:
        """How much faster than its own tempo B plays in the overlap."""
        overlap = self.overlap
        in_b = overlap.end_in(self.b) - overlap.mix_in
        return in_b / (overlap.end_out(self.a, self.b) - overlap.mix_out)

    @property
    def fade_seconds(self) -> tuple[float, float]:
        """When the overlap begins and ends in `wav`."""
        handover, start, _ = excerpt(*schedule(_entries(self), keylock=self.keylock))
        return handover.start - start, handover.end - start


@dataclass(frozen=True, slots=True)
class Offers:
    """The pitch shifts of B that are worth trying, in semitones."""

    candidates: tuple[float, ...]
    """The most consonant first."""
    key_match: float | None
    """The shift on offer that brings the keys nearest on the wheel; None if a track has no key."""
    keys_fit: bool
    """Whether the keys are then the same or neighbours."""


def preview(
    a: Track, b: Track, context: Context, beats: int | None = None, wanted: Overlap | None = None
) -> MixPreview:
    """Plan the transition, unless one is ``wanted``. ``beats`` overrules the length of a blend."""
    criteria = context.settings.criteria()
    if wanted:
        overlap, notes = fitted(a, b, wanted), []
    else:
        planned = planning.plan_steps([Step(a), Step(b)], context, criteria)[1].overlap
        assert planned
        overlap = planned
        notes = [_WHY_NO_BLEND[overlap.style]] if overlap.style in _WHY_NO_BLEND else []
    if beats and overlap.style is MixStyle.BLEND:
        overlap = _longest_that_fits(a, b, replace(overlap, beats=beats))
        if overlap.beats < beats:
            notes.append(f"A track is too short for {beats} beats; {overlap.beats} are used.")
    if not stretch.has_rubberband():
        notes.append(stretch.rubberband_advice(sys.platform))
    return MixPreview(a, b, overlap, criteria.keylock, tuple(notes))


@lru_cache(maxsize=16)
def offers(found: MixPreview, max_shift: float = WIDEST_OFFER) -> Offers:
    """Return the shifts up to `WIDEST_OFFER`. A pair whose harmony is good already gets none."""
    a, b, overlap = found.a, found.b, found.overlap
    (way,) = transitions([a, b], Criteria(tempo_reach_percent=None, keylock=found.keylock))
    reach = 0 if way.grade in _GOOD_GRADES else min(max_shift, WIDEST_OFFER)
    # Both searches take key lock for granted. Without it, B's speed has shifted it already.
    by_speed = 0 if found.keylock else 12 * math.log2(found.speed)
    candidates: list[float] = []
    if reach:
        beats = max(round(overlap.beats / overlap.beats_per_beat), _FEWEST_BEATS_TO_JUDGE)
        options = MatchOptions(
            overlap.mix_out,
            overlap.mix_in,
            min(beats, MAX_BEATS),
            min(reach + abs(by_speed), WIDEST_SHIFT),
        )
        with suppress(FileError):  # A passage that is silent or too short needs no shift.
            match = match_tracks(a, b, options)
            if match.a.pitched and match.b.pitched:
                candidates = [round(each.semitones - by_speed, 3) for each in match.candidates]
    within_reach = tuple(each for each in candidates if abs(each) <= reach) or (0.0,)
    if not (a.key and b.key):
        return Offers(within_reach, None, keys_fit=False)
    wholes = range(-WIDEST_SHIFT, WIDEST_SHIFT + 1)
    dialled = {n: round(n - by_speed, 3) for n in wholes if abs(n - by_speed) <= reach}
    dialled = dialled or {round(by_speed): 0}
    steps = {n: wheel_steps(a.key, b.key.transposed(n)) for n in dialled}
    best = min(steps, key=lambda n: (max(steps[n], 1), abs(dialled[n]), steps[n]))
    return Offers(within_reach, dialled[best], keys_fit=steps[best] <= 1)


@lru_cache(maxsize=4)
def wav(found: MixPreview, semitones: float = 0.0, semitones_of_a: float = 0.0) -> bytes:
    """Render the preview, with B shifted, and A too."""
    outgoing, incoming = _plays(found)
    _, start, end = excerpt(outgoing, incoming)
    plays = [replace(outgoing, semitones=semitones_of_a), replace(incoming, semitones=semitones)]
    samples = np.hstack(list(blocks(plays, playback.RATE, start, end)))
    edge = np.linspace(0, 1, round(_EDGE_SECONDS * playback.RATE))
    samples[:, : len(edge)] *= edge
    samples[:, -len(edge) :] *= edge[::-1]
    return playback.wav_of(samples)


def clash_by_bar(
    found: MixPreview, semitones: float = 0.0, semitones_of_a: float = 0.0
) -> list[float]:
    """Return how much the notes clash in each of B's bars of a blend; empty for a cut or a fade.

    It is the planner's avoidable roughness. 1 is that of a usual outro over a usual intro.
    """
    if found.overlap.style is not MixStyle.BLEND:
        return []
    pair = Pair(_sound(found.a), _sound(found.b), semitones_of_a, semitones, found.keylock)
    _, by_beat = clash_by_beat(pair, found.overlap)
    bars = np.split(by_beat, range(BEATS_PER_BAR, len(by_beat), BEATS_PER_BAR))
    return [max(float(bar.mean()), 0.0) / _USUAL_CLASH for bar in bars]


def phrases_of(track: Track) -> list[float]:
    """Return the seconds of a track's phrases, and of the cues that the DJ placed in the app."""
    found = Phrases(track)
    times = (*found.starts, *(cue.start for cue in found.dj_cues))
    return sorted({round(max(time, 0.0), 4) for time in times})


def bars_of(track: Track) -> list[float]:
    """Return the seconds at which a track's bars begin. With no grid they are only even."""
    duration = track.analysis.duration
    bars = track.grid.downbeats(duration) if track.grid else beat_times(track)[:-1:BEATS_PER_BAR]
    return [round(max(float(time), 0.0), 4) for time in bars]


def excerpt(outgoing: Play, incoming: Play) -> tuple[Handover, float, float]:
    """Return the handover between two plays, and the times two bars before and after it."""
    handover = incoming.fade_in
    assert handover
    before = 60 / bpm_at(outgoing.track, float(outgoing.times.playing_at(handover.start)))
    last = float(incoming.times.playing_at(handover.end))
    after = incoming.times.heard_at(last + _SOLO_BEATS * 60 / bpm_at(incoming.track, last))
    start = max(handover.start - _SOLO_BEATS * before, outgoing.start)
    end = min(float(after), length_of([outgoing, incoming]))
    return handover, start - _EDGE_SECONDS, end + _EDGE_SECONDS


@lru_cache(maxsize=8)
def _sound(track: Track) -> Sound:
    return listen(track)


@lru_cache(maxsize=16)
def _plays(found: MixPreview) -> list[Play]:
    return arrange(_entries(found), keylock=found.keylock)


def _entries(found: MixPreview) -> list[Entry]:
    return [Entry(found.a), Entry(found.b, found.overlap)]


def _longest_that_fits(a: Track, b: Track, overlap: Overlap) -> Overlap:
    while overlap.beats > 1 and (
        overlap.end_out(a, b) > a.analysis.duration + _SLACK_SECONDS
        or overlap.end_in(b) > b.analysis.duration + _SLACK_SECONDS
    ):
        overlap = replace(overlap, beats=overlap.beats - 1)
    return overlap
