"""What the DJ does in each transition of a planned set, for a sheet to print."""

from bisect import bisect_right
from dataclasses import dataclass

from tagger.library.catalog.overlap import MixStyle, bpm_at
from tagger.library.track.track import Track
from tagger.pair.planner.phrases import SAME_POINT_SECONDS
from tagger.recording.schedule import Play
from tagger.workflows import set_playing, sets
from tagger.workflows.transition import MixPreview


@dataclass(frozen=True, slots=True)
class Cueing:
    """How one track is brought in. Bars count from 1, and are None where there is no grid."""

    start: float
    """The second of the track from which it plays."""
    bar: int | None
    bpm: float | None
    """Its own tempo there."""
    speed: float = 1.0
    """How much faster it plays during a blend."""
    bar_out: int | None = None
    """The bar of the track before at which it starts."""
    bass_swap_beats: int | None = None
    """After so many of its beats it takes over the bass, in a blend."""


def cueings(plan: sets.Plan, *, keylock: bool) -> list[Cueing]:
    """Return a `Cueing` for each step, as the recording would play it."""
    plays = set_playing.plays_of(plan, keylock=keylock)
    found = []
    for place, (step, play) in enumerate(zip(plan.steps, plays, strict=True)):
        track, overlap, start = step.track, step.overlap, float(play.times.source[0])
        own = start, _bar_at(track, start), bpm_at(track, start) if track.bpm else None
        if not overlap:
            found.append(Cueing(*own))
            continue
        before = plan.steps[place - 1].track
        speed, swap = 1.0, None
        if overlap.style is MixStyle.BLEND:
            speed = MixPreview(before, track, overlap, keylock).speed
            swap = round(overlap.beats * _swap_share(play))
        found.append(Cueing(*own, speed, _bar_at(before, overlap.mix_out), swap))
    return found


def _bar_at(track: Track, second: float) -> int | None:
    if not track.grid:
        return None
    downbeats = track.grid.downbeats(track.analysis.duration)
    return max(bisect_right(downbeats, second + SAME_POINT_SECONDS), 1)


def _swap_share(play: Play) -> float:
    handover = play.fade_in
    assert handover
    assert handover.bass_swap is not None
    return (handover.bass_swap - handover.start) / (handover.end - handover.start)
