"""Suggesting what to play after a track, and putting a set in order."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tagger.errors import FileError, TaggerError
from tagger.library.track import Track
from tagger.ranking import suggest as ranking
from tagger.ranking.compatibility import Step
from tagger.ranking.order import order_set, transitions
from tagger.settings.criteria import Criteria
from tagger.settings.values import Source
from tagger.workflows.context import Context, Events
from tagger.workflows.select import find_track, gather_tracks, note_missing

LARGEST_SET = 50_000
"""Tracks; ordering holds about 15 KB of each in memory."""
_NO_FIT = ("poor", "no key")


def suggest(
    track: Track, context: Context, criteria: Criteria, limit: int, refine: int = 0
) -> list[Step]:
    """Return the suggestions for a track, and note what limited them."""
    note, reach = context.events.note, criteria.tempo_reach_percent
    suggestions = ranking.suggest(track, context.index, criteria, max(limit, refine))
    note_missing(suggestions.missing, context)
    if track.key is None:
        note(f"{track.name} has no key, so it cannot clash: tracks are ranked by tempo alone.")
    elif not track.bpm and reach is not None:
        note(f"{track.name} has no steady beat, so tracks of any tempo are suggested.")
    found = suggestions.found
    if not found:
        note(_why_none(track, context, reach))
    elif refine:
        found[:refine] = refined(track, found[:refine], criteria, context.events)
    if track.key and found and all(s.transition and s.transition.grade in _NO_FIT for s in found):
        wider = {"--any-tempo": track.bpm and reach is not None}
        wider["--max-shift 2"] = not criteria.max_shift
        if flags := " or ".join(filter(wider.get, wider)):
            note(f"No track fits well as it is; try {flags}.")
    return found[:limit]


def refined(track: Track, steps: Sequence[Step], criteria: Criteria, events: Events) -> list[Step]:
    """Re-rank suggestions by their roughness against ``track``, as they would be played.

    Whatever cannot be judged on the audio is noted, and follows in its old order.
    """
    from tagger.pair.refine import roughnesses

    played = [
        (step.track, way.shift + (0 if criteria.keylock else 12 * math.log2(way.speed)))
        for step in steps
        if (way := step.transition)
    ]
    try:
        outcomes = list(roughnesses(track, played))
    except FileError as error:
        events.note(f"Not refined: {error}")
        return list(steps)
    judged = []
    for step, outcome in zip(steps, outcomes, strict=True):
        if isinstance(outcome, FileError):
            events.note(f"Not refined: {outcome}")
        judged.append(step if isinstance(outcome, FileError) else replace(step, roughness=outcome))
    return sorted(judged, key=lambda step: math.inf if step.roughness is None else step.roughness)


def order(
    paths: Sequence[Source],
    context: Context,
    criteria: Criteria,
    first: str | None,
    last: str | None,
) -> list[Step]:
    """Return the tracks of files, folders and playlists as a set."""
    tracks = gather_tracks(paths, context, LARGEST_SET) if paths else []
    if not tracks:
        raise TaggerError("found no track to order; name audio files, folders or playlists")
    tracks = ordered(tracks, context, criteria, first, last)
    return list(map(Step, tracks, [None, *transitions(tracks, criteria)]))


def ordered(
    tracks: list[Track], context: Context, criteria: Criteria, first: str | None, last: str | None
) -> list[Track]:
    """Return the tracks in set order, between those that ``first`` and ``last`` name."""
    opening, closing = (
        None if text is None else find_track(text, context, tracks) for text in (first, last)
    )
    return order_set(tracks, criteria, first=opening, last=closing)


def _why_none(track: Track, context: Context, reach: float | None) -> str:
    any_tempo = Criteria(tempo_reach_percent=None)
    if reach is not None and ranking.suggest(track, context.index, any_tempo, 1).found:
        return f"No track is within {reach:g} % of {track.bpm:.1f} BPM; try --any-tempo."
    return "The library has no other track to suggest; add music with `tagger retag FOLDER`."
