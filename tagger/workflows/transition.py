"""Hearing one track mixed into the next, at the points where a set would mix them."""

import sys
from functools import lru_cache

from tagger.audio import playback, stretch
from tagger.library.catalog.passages import mix_points
from tagger.library.track.track import Track
from tagger.pair.match import Match, match_tracks
from tagger.pair.options import MatchOptions
from tagger.pair.render import fade_seconds, render_transition

__all__ = ["fade_seconds", "match", "notes_on", "wav"]


@lru_cache(maxsize=16)
def match(a: Track, b: Track, beats: int, max_shift: float) -> Match:
    """Match B from its mix-in point to A from its mix-out point."""
    return match_tracks(a, b, MatchOptions(mix_points(a)[1], mix_points(b)[0], beats, max_shift))


def notes_on(found: Match) -> list[str]:
    """Return what the DJ should know before judging by the sound."""
    advice = [] if stretch.has_rubberband() else [stretch.rubberband_advice(sys.platform)]
    return [*found.notes, *advice]


@lru_cache(maxsize=4)
def wav(a: Track, b: Track, beats: int, max_shift: float, semitones: float) -> bytes:
    """Render the transition that `match` finds, with B shifted by ``semitones``."""
    found = match(a, b, beats, max_shift)
    return playback.wav_of(render_transition(found.a, found.b, semitones, playback.RATE))
