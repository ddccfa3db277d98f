"""Putting a set in order, or building one for a length and an arc of energy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from tagger.errors import TaggerError, UsageError
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.overlap import Overlap, start_times
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.ranking.arc import Target, clock_times, target_for_all
from tagger.ranking.arrange import along_arc
from tagger.ranking.compatibility import Step
from tagger.ranking.jumps import are_jumps
from tagger.ranking.order import between, order_set, shifts_for, transitions
from tagger.ranking.pick import pick
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc, Shape
from tagger.text import clock, counted
from tagger.workflows import planning, set_notes
from tagger.workflows.context import Context
from tagger.workflows.inputs import fresh
from tagger.workflows.inputs.select import (
    find_ends,
    gather_selection,
    gather_tracks,
    note_no_energy,
    require_library,
)
from tagger.workflows.inputs.shortlist import NO_ENERGY, Playable, shortlist
from tagger.workflows.inputs.sources import Sources

LARGEST_SET = 50_000
"""The limit in tracks. Ordering needs about 15 KB of memory for each."""
NO_TRACK = "found no track to order; name audio files, folders or playlists"
_SPARE_FOR_PLANNING = 1.15
"""Planned transitions play less of each track, so so much more music is picked for them."""
_EVERY_FILE = fresh.Checking(everything=True)


@dataclass(frozen=True, slots=True)
class Plan:
    """A set as it plays. Each track comes in where the one before is mixed out."""

    steps: list[Step]
    starts: list[float]
    """The second of the set at which each step's track comes in."""
    seconds: float
    target: Target | None
    """The arc, if the set has one."""
    target_levels: list[float]
    """The arc's level halfway through each step; empty with no arc."""

    @property
    def summary(self) -> str:
        """The set's length when mixed, and the sum of its tracks' lengths."""
        unmixed = sum(step.track.analysis.duration for step in self.steps)
        text = f"{counted(len(self.steps), 'track')}, {clock(self.seconds)}"
        if len(self.steps) > 1:
            where = "as planned" if self.steps[1].overlap else "at the outros"
            text += f" when mixed {where} ({clock(unmixed)} end to end)"
        return f"{text}."


def plan_of(
    tracks: Sequence[Track],
    criteria: Criteria,
    target: Target | None = None,
    shifts: Mapping[Path, int] | None = None,
) -> Plan:
    """Return the transitions and times of tracks in the order given.

    Without ``shifts``, each track gets the one that suits this order, within ``criteria``.
    """
    rows = rows_of(tracks)
    if shifts is None:
        played = shifts_for(rows, criteria).tolist()
    else:
        played = [shifts.get(track.path, 0) for track in tracks]
    ways = [None, *transitions(tracks, criteria, played)]
    steps = [
        Step(track, way, shift_semitones=shift)
        for track, way, shift in zip(tracks, ways, played, strict=False)
    ]
    times = clock_times(rows).tolist()
    return Plan(steps, times[:-1], times[-1], target, target.of(rows).tolist() if target else [])


def with_transitions(
    plan: Plan,
    context: Context,
    criteria: Criteria,
    *,
    minutes: float | None = None,
    fixed: Mapping[int, Overlap] | None = None,
    dry_run: bool = False,
) -> Plan:
    """Return the set with each transition planned on the audio: see `planning.plan_steps`."""
    seconds = minutes and 60 * minutes
    steps = planning.plan_steps(
        plan.steps, context, criteria, fixed=fixed, seconds=seconds, dry_run=dry_run
    )
    overlaps = [step.overlap for step in steps if step.overlap]
    *starts, length = times = start_times([step.track for step in steps], overlaps)
    middles = [(start + end) / 2 / max(length, 1) for start, end in pairwise(times)]
    levels = plan.target.at(middles).tolist() if plan.target else []
    return replace(plan, steps=steps, starts=starts, seconds=length, target_levels=levels)


def order(
    paths: Sources,
    context: Context,
    criteria: Criteria,
    first: str | None = None,
    last: str | None = None,
    shape: Shape | None = None,
    *,
    planned: bool = False,
    to_be_planned: bool = False,
) -> Plan:
    """Return the tracks of files, folders and playlists as a set, or a set picked from them.

    With a ``shape`` and no paths, the tracks come from the whole library. If ``planned``, the
    transitions are chosen on the audio. If ``to_be_planned``, that will be done later.
    """
    if not paths:
        if not shape:
            raise UsageError(
                Message("name files, folders or playlists to order, or ", Remedy.CHOOSE_LENGTH)
            )
        require_library(context)
    if shape and shape.minutes:
        spare = planned or to_be_planned
        tracks, target = picked(
            paths, context, criteria, first, last, shape.arc, shape.minutes, planned=spare
        )
    elif tracks := gather_tracks(paths, context, LARGEST_SET):
        tracks, target = ordered(
            tracks, context, criteria, first, last, shape.arc if shape else None
        )
    else:
        raise TaggerError(NO_TRACK)
    plan, minutes = plan_of(tracks, criteria, target), shape.minutes if shape else None
    return with_transitions(plan, context, criteria, minutes=minutes) if planned else plan


def ordered(
    tracks: list[Track],
    context: Context,
    criteria: Criteria,
    first: str | None,
    last: str | None,
    arc: Arc | None = None,
) -> tuple[list[Track], Target | None]:
    """Return all tracks in set order, between those that ``first`` and ``last`` name."""
    opener, closer = find_ends(first, last, context, tracks)
    if arc is None:
        tracks, target = order_set(tracks, criteria, first=opener, last=closer), None
    else:
        tracks, target = _all_along(opener, tracks, closer, arc, criteria, context)
        set_notes.note_faults(tracks, arc, target, context.events)
    set_notes.note_jumps(tracks, criteria, context.events)
    return tracks, target


def picked(
    paths: Sources,
    context: Context,
    criteria: Criteria,
    first: str | None,
    last: str | None,
    arc: Arc,
    minutes: float,
    playable: Playable = lambda track: True,
    *,
    planned: bool = False,
    checking: fresh.Checking | None = _EVERY_FILE,
) -> tuple[list[Track], Target | None]:
    """Return a set of about that length from the ``playable`` tracks, and its arc.

    It has no jump in tempo, and is shorter if it would need one. The tracks are picked by what
    their files hold now. With no ``checking``, the index is trusted.
    """
    selection, seconds = gather_selection(paths, context), 60 * minutes
    changed = fresh.ChangedFiles()
    if checking and not paths:  # `gather_selection` has looked at the files of any paths.
        changed = fresh.check_library(context, checking)
        changed.note_summary(context.events)
        selection = selection.updated(changed.updates(checking))
    needed = seconds * (_SPARE_FOR_PLANNING if planned else 1)
    if not len(selection):
        raise TaggerError(NO_TRACK)
    opener, closer = find_ends(first, last, context, selection)
    others, target = shortlist(selection, opener, closer, arc, needed, criteria, context, playable)
    members = between(opener, others, closer)
    rows = rows_of(members)
    tracks: list[Track] = []
    if clock_times(rows)[-1] <= needed:
        tracks, target = _all_along(opener, others, closer, arc, criteria, context)
    whole = rows_of(tracks)
    if not tracks or are_jumps(whole[:-1], whole[1:], criteria).any():
        held = bool(opener), bool(closer)
        tracks = [members[position] for position in pick(rows, needed, target, criteria, held)]
    if checking:
        chosen = {track.path for track in tracks}
        errors = (e for e in changed.unreadable if checking.only_readable or e.path in chosen)
        fresh.note_unreadable(errors, checking, context.events)
    set_notes.note_faults(tracks, arc, target, context.events)
    ends = opener, closer
    set_notes.note_length(tracks, members, ends, seconds, criteria, context.events)
    return tracks, target


def _all_along(
    opener: Track | None,
    others: list[Track],
    closer: Track | None,
    arc: Arc,
    criteria: Criteria,
    context: Context,
) -> tuple[list[Track], Target]:
    members = between(opener, sorted(others, key=lambda track: track.path), closer)
    rows = rows_of(members)
    if not rows["energy_level"].any():
        raise TaggerError(NO_ENERGY)
    note_no_energy(int((rows["energy_level"] == 0).sum()), "The arc overlooks", context)
    target = target_for_all(arc, rows)
    positions = along_arc(rows, arc, target, criteria, (bool(opener), bool(closer)))
    return [members[position] for position in positions], target
