"""Changing a saved set: what fits a place in it, and rebuilding it around its pins."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Indices, Real
from tagger.errors import UsageError
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_same_song
from tagger.library.catalog.selection import Selection
from tagger.library.sets.saved_set import SavedSet, Slot
from tagger.library.track.track import Track
from tagger.ranking import pick, pins
from tagger.ranking.annealing import LARGEST_ANNEALED
from tagger.ranking.arc import Target, clock_times
from tagger.ranking.compatibility import Step
from tagger.ranking.fits import Neighbour, rank_between
from tagger.ranking.order import transitions
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc
from tagger.settings.values import Source
from tagger.workflows import saved_sets, set_notes, sets, tracks
from tagger.workflows.context import Context

_CANDIDATES = 400
_MOST_LOOKED_AT = 2000


class Fit(NamedTuple):
    """A track for a place in a set, with the transitions that it would make."""

    into: Step
    """The track itself. It has no transition if it would open the set."""
    onward: Step | None
    """The track after it, if there is one."""


def pool_of(source: Source | None, context: Context) -> Selection:
    """Return the library's tracks in a crate, playlist or folder; with none, all of them."""
    library = Selection.library(context.index)
    if source is None:
        return library
    return library.where(np.isin(library.ids, list(tracks.crate(source, context).paths)))


def fitting(
    saved: SavedSet, place: slice, pool: Selection, limit: int, context: Context
) -> tuple[Track | None, list[Fit]]:
    """Return the track before a place, and the best tracks of a pool for that place.

    ``place`` is the slots to be replaced, which for a gap are none. No song of the set is offered,
    except for another edit of the one that is replaced.
    """
    criteria = context.settings.criteria(**saved.ranking)
    earlier = _steps(saved.slots[: place.start], context)
    later = _steps(saved.slots[place.stop :], context)
    before, after = (earlier[-1] if earlier else None), (later[0] if later else None)
    if not (before or after):
        return None, []
    positions, shifts = rank_between(_neighbour(before), _neighbour(after), pool.rows, criteria)
    shift_at = dict(zip(positions.tolist(), shifts.tolist(), strict=True))
    kept = [step.track for step in (*earlier, *later)]
    found = []
    for position, track in islice(_new_songs(pool, positions, kept, saved.paths), limit):
        step = Step(track, shift_semitones=shift_at[position])
        found.append(
            Fit(_led_into(before, step, criteria), after and _led_into(step, after, criteria))
        )
    return before.track if before else None, found


def with_track(saved: SavedSet, place: slice, slot: Slot) -> SavedSet:
    """Return a set with a track in a gap, or in the place of another."""
    if slot.path in saved.paths:
        raise UsageError("that track is in the set already; drag it to its new place")
    return saved.with_slots([*saved.slots[: place.start], slot, *saved.slots[place.stop :]])


def in_best_order(saved: SavedSet, context: Context) -> SavedSet:
    """Return a set's tracks in the order that mixes best, around those that must stay."""
    criteria = context.settings.criteria(**saved.ranking)
    members, held = _members(saved, context)
    if not held.any():
        arc = Arc(saved.arc) if saved.arc else None
        members, _ = sets.ordered(members, context, criteria, None, None, arc)
        return _rebuilt(saved, members, context)
    _check_size(members)
    order = pins.reordered(rows_of(members), held, _levels(saved, members), criteria)
    members = [members[position] for position in order]
    set_notes.note_jumps(members, criteria, context.events)
    return _rebuilt(saved, members, context)


def with_other_tracks(saved: SavedSet, pool: Selection, context: Context) -> SavedSet:
    """Return a set with tracks of a pool in the places of those that need not stay.

    It has as many tracks as before, and follows the same arc. A track that is not pinned stays
    only where all others fit much worse.
    """
    criteria = context.settings.criteria(**saved.ranking)
    members, held = _members(saved, context)
    _check_size(members)
    if held.all():
        raise UsageError("every track is pinned or has a mix that you set; unpin some first")
    everyone = members + _candidates(saved, members, held, pool, criteria)
    levels = _levels(saved, members)
    chosen = [everyone[n] for n in pins.refilled(rows_of(everyone), held, levels, criteria)]
    if {track.path for track in chosen} == {track.path for track in members}:
        context.events.note("No other tracks fit as well as these. Add more to choose from.")
    set_notes.note_jumps(chosen, criteria, context.events)
    return _rebuilt(saved, chosen, context)


def _steps(slots: Sequence[Slot], context: Context) -> list[Step]:
    found = ((context.index.get(slot.path), slot.shift_semitones) for slot in slots)
    return [Step(track, shift_semitones=shift) for track, shift in found if track]


def _neighbour(step: Step | None) -> Neighbour | None:
    return Neighbour(rows_of([step.track]), step.shift_semitones) if step else None


def _led_into(before: Step | None, step: Step, criteria: Criteria) -> Step:
    if before is None:
        return step
    shifts = [before.shift_semitones, step.shift_semitones]
    return replace(step, transition=transitions([before.track, step.track], criteria, shifts)[0])


def _new_songs(
    pool: Selection, positions: Indices, taken: Sequence[Track], files: Sequence[Path]
) -> Iterator[tuple[int, Track]]:
    """Yield the tracks whose files are there, without ``files`` and with no song twice."""
    songs, left_out = rows_of(taken), set(files)
    for position in positions[: _MOST_LOOKED_AT + len(taken)].tolist():
        row = pool.rows[position : position + 1]
        if are_same_song(row, songs).any():
            continue
        track = pool.track(position)
        if track and track.path not in left_out and os.path.isfile(track.path):
            songs = np.concatenate([songs, row])
            yield position, track


def _members(saved: SavedSet, context: Context) -> tuple[list[Track], NDArray[np.bool_]]:
    """Return a set's tracks, and which stay: the pinned, and both of a mix that the DJ has set."""
    members = [step.track for step in _steps(saved.slots, context)]
    if not members:
        raise UsageError("there is no track to order; add some first")
    pinned = {slot.path for slot in saved.slots if slot.pinned}
    held = np.array([track.path in pinned for track in members])
    for place in saved_sets.fixed_overlaps(saved, members):
        held[place - 1 : place + 1] = True
    return members, held


def _check_size(members: Sequence[Track]) -> None:
    if len(members) > LARGEST_ANNEALED:
        raise UsageError(
            f"a set can be rebuilt around pins only if it has {LARGEST_ANNEALED} tracks at most; "
            "remove some"
        )


def _levels(saved: SavedSet, members: Sequence[Track]) -> Real | None:
    target = saved_sets.target_of(saved)
    return target.of(rows_of(members)) if target else None


def _candidates(
    saved: SavedSet,
    members: list[Track],
    held: NDArray[np.bool_],
    pool: Selection,
    criteria: Criteria,
) -> list[Track]:
    """Return a few hundred other songs: the best beside each pin, and the best along the arc."""
    rows = rows_of(members)
    pool = pool.where(pick.of_usual_length(pool.rows, clock_times(rows)[-1]))
    if not len(pool):
        return []
    own_levels = tuple(np.maximum(rows["energy_level"], 1).astype(float))
    target = saved_sets.target_of(saved) or Target(tuple(np.linspace(0, 1, len(rows))), own_levels)
    anchors = np.flatnonzero(held) if held.any() else np.array([0, len(rows) - 1])
    rankings = [pick.best_candidates(pool.rows, target, criteria, rows[anchors[[0, -1]]])]
    exact = replace(criteria, max_shift=0)
    for place in anchors.tolist():
        pin = Neighbour(rows[place : place + 1])
        if place + 1 < len(rows) and not held[place + 1]:
            rankings.append(rank_between(pin, None, pool.rows, exact)[0])
        if place and not held[place - 1]:
            rankings.append(rank_between(None, pin, pool.rows, exact)[0])
    # Half of the candidates are for the arc, and the pins share the other half.
    share = _CANDIDATES // 2 // max(len(rankings) - 1, 1)
    first = np.concatenate([*(each[:share] for each in rankings[1:]), rankings[0]])
    positions = first[np.sort(np.unique(first, return_index=True)[1])]
    songs = _new_songs(pool, positions, members, saved.paths)
    return [track for _, track in islice(songs, _CANDIDATES)]


def _rebuilt(saved: SavedSet, members: Sequence[Track], context: Context) -> SavedSet:
    changed = saved_sets.rearranged(saved, [track.path for track in members], context)
    return saved_sets.with_best_shifts(changed, context)
