"""Suggesting what to play after a track."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tagger.errors import FileError, TaggerError
from tagger.library.catalog.passages import mix_tempos
from tagger.library.catalog.selection import Selection
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.ranking import suggest as ranking
from tagger.ranking.compatibility import Step
from tagger.settings.criteria import Criteria
from tagger.settings.sets import EnergyChange
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs import fresh
from tagger.workflows.inputs.select import gather_selection, note_missing, note_no_energy
from tagger.workflows.inputs.sources import Sources

_NO_FIT = ("poor", "no key")
_GLANCE = fresh.Checking(glance=True)


def suggest(
    track: Track,
    context: Context,
    criteria: Criteria,
    limit: int,
    refine: int = 0,
    *,
    within: Sources = (),
    energy: EnergyChange | None = None,
    only: Sequence[int] | None = None,
    checking: fresh.Checking | None = _GLANCE,
) -> list[Step]:
    """Return the suggestions for a track, from ``only`` these ids, and note what limited them.

    They are chosen by what the files hold now. With no ``checking``, the index is trusted.
    """
    note, reach = context.events.note, criteria.tempo_reach_percent
    pool, count = pool_of(within, context, energy), max(limit, refine)
    if only is not None:
        pool = pool.where(np.isin(pool.ids, only))

    def choose(among: Selection) -> ranking.Suggestions:
        return ranking.suggest(track, context.index, criteria, count, among=among, energy=energy)

    if checking is None:
        suggestions = choose(pool)
    else:
        if within:  # `pool_of` has looked at those files.
            checking = checking._replace(everything=False, glance=False)
        pool, suggestions = _chosen_as_they_are(pool, choose, context, checking)
    note_missing(suggestions.missing, context)
    if track.key is None:
        note(f"{track.name} has no key, so it cannot clash: tracks are ranked by tempo alone.")
    elif not track.bpm and reach is not None:
        note(f"{track.name} has no steady beat, so tracks of any tempo are suggested.")
    found = suggestions.found
    if not found:
        note(_why_none(track, context, criteria, pool, energy, not within and only is None))
    elif refine:
        found[:refine] = refined(track, found[:refine], criteria, context.events)
    if track.key and found and all(s.transition and s.transition.grade in _NO_FIT for s in found):
        ways: list[str] = [Remedy.ANY_TEMPO] if track.bpm and reach is not None else []
        if not criteria.max_shift:
            ways += [" or " if ways else "", Remedy.ALLOW_SHIFT]
        if ways:
            note(Message("No track fits well as it is; try ", *ways, "."))
    return found[:limit]


def refined(track: Track, steps: Sequence[Step], criteria: Criteria, events: Events) -> list[Step]:
    """Re-rank suggestions by their roughness against ``track``, as they would be played.

    Tracks whose audio cannot be measured are reported, and come last in their old order.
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
        events.note(Message("Not refined: ", error.message))
        return list(steps)
    judged = []
    for step, outcome in zip(steps, outcomes, strict=True):
        if isinstance(outcome, FileError):
            events.note(Message("Not refined: ", outcome.message))
        judged.append(step if isinstance(outcome, FileError) else replace(step, roughness=outcome))
    return sorted(judged, key=lambda step: math.inf if step.roughness is None else step.roughness)


def pool_of(within: Sources, context: Context, energy: EnergyChange | None) -> Selection:
    """Return the tracks to suggest from: those of some folders and playlists, or the library."""
    pool = gather_selection(within, context)
    if within and not len(pool):
        raise TaggerError(Message("found no track to suggest from; ", Remedy.CHOOSE_MUSIC))
    if energy:
        note_no_energy(int((pool.rows["energy_level"] == 0).sum()), "Left out", context)
    return pool


def _chosen_as_they_are(
    pool: Selection,
    choose: Callable[[Selection], ranking.Suggestions],
    context: Context,
    checking: fresh.Checking,
) -> tuple[Selection, ranking.Suggestions]:
    """Choose again until no chosen file has changed. Also return the pool as it is then."""
    changed = fresh.check_library(context, checking)
    # A file that cannot be read is only worth a word if it is chosen.
    unreadable = {error.path: error for error in changed.unreadable}
    changed.note_summary(context.events)
    pool, seen = pool.updated(changed.tracks), set(changed.tracks)
    while True:
        suggestions = choose(pool)
        new = [step.track for step in suggestions.found if step.track.path not in seen]
        seen.update(track.path for track in new)
        unchecked = [t for t in new if not (checking.everything or t.path in unreadable)]
        changed = fresh.check(context, unchecked, dry_run=checking.dry_run)
        changed.unreadable += [unreadable[t.path] for t in new if t.path in unreadable]
        changed.note_summary(context.events)
        fresh.note_unreadable(changed.unreadable, checking, context.events)
        if not (updates := changed.updates(checking)):
            return pool, suggestions
        pool = pool.updated(updates)


def _why_none(
    track: Track,
    context: Context,
    criteria: Criteria,
    pool: Selection,
    energy: EnergyChange | None,
    is_library: bool,
) -> str:
    def has_any(energy: EnergyChange | None) -> bool:
        any_tempo = Criteria(tempo_reach_percent=None)
        found = ranking.suggest(track, context.index, any_tempo, 1, among=pool, energy=energy).found
        return bool(found)

    reach = criteria.tempo_reach_percent
    if reach is not None and has_any(energy):
        which = f"track with {energy.words}" if energy else "track"
        cause = f"No {which} is within {reach:g} % of {mix_tempos(track)[1]:.1f} BPM"
        return Message(cause, "; try ", Remedy.ANY_TEMPO, ".")
    if energy and has_any(None):
        return f"{track.name} is at level {track.energy_level}, and no track has {energy.words}."
    if is_library:
        return Message("The library has no other track to suggest; ", Remedy.ADD_MUSIC, ".")
    return Message("There is no other track to suggest there; ", Remedy.USE_WHOLE_LIBRARY, ".")
