"""The set that a request is about: finding it, changing it, and its JSON.

To change one, hold ``shared().changing`` from `requested` until `keep` has returned.
"""

from dataclasses import replace
from itertools import pairwise

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.set_planner import SetToPlan
from tagger.app.shared import shared
from tagger.json_fields import plan_json
from tagger.library.sets import store
from tagger.library.sets.saved_set import SavedSet
from tagger.settings.criteria import Criteria
from tagger.settings.readers import whole
from tagger.workflows import saved_sets
from tagger.workflows.context import Context, Events


def open_id() -> int:
    """Return the id of the set that was opened last, in any tab."""
    return saved_sets.usual_id(shared().saved.get("open_set", {}).get("id"))


def make_open(set_id: int) -> None:
    """Make a set the one that a request means if it names none."""
    shared().saved.put("open_set", {"id": set_id})


def requested(given: Arguments, context: Context) -> SavedSet:
    """Return the set whose id is the request's ``set``, or else the open one."""
    return saved_sets.load(given.optional("set", whole(1)) or open_id(), context)


def criteria_of(saved: SavedSet, context: Context) -> Criteria:
    """Return how a set's transitions are judged."""
    return context.settings.criteria(**saved.ranking)


def to_plan(saved: SavedSet, context: Context) -> SetToPlan:
    """Return a set as the planner takes it."""
    return SetToPlan.of(saved, saved_sets.tracks_of(saved, context), criteria_of(saved, context))


def with_planned_transitions(saved: SavedSet, context: Context) -> SavedSet:
    """Return a set with every transition fixed as the app shows it, so that none can change."""
    quiet = replace(context, events=Events())  # Whoever uses the set reports its missing files.
    asked = to_plan(saved, quiet)
    steps = shared().planner.finished(asked, quiet).steps if asked.tracks else []
    shown = {(a.track.path, b.track.path): b.overlap for a, b in pairwise(steps) if b.overlap}
    return replace(saved, transitions=shown)


def keep(before: SavedSet, after: SavedSet, context: Context) -> SavedSet:
    """Store a changed set, and return it. A change of tracks or transitions can be undone."""
    after = after.followed(context.index)
    if after != before:
        store.write(after)
    if (after.slots, after.transitions) != (before.slots, before.transitions):
        shared().set_history[after.id].append(before)
    return after


def shown(saved: SavedSet, context: Context) -> Json:
    """Return a set with its steps."""
    asked = to_plan(saved, context)
    tracks, criteria = asked.tracks, asked.criteria
    pinned = {slot.path for slot in saved.slots if slot.pinned}
    fixed = dict(asked.fixed)
    steps: list[Json] = []
    seconds, planned = 0.0, True
    if tracks:
        plan, planned = shared().planner.shown(asked, context.events)
        seconds = round(plan.seconds, 3)
        for place, (step, timed) in enumerate(zip(plan.steps, plan_json(plan), strict=True)):
            before = tracks[place - 1] if place else None
            choices = {
                "shift_semitones": step.shift_semitones,
                "pinned": step.track.path in pinned,
                "fixed": place in fixed,
                "mix_end": step.overlap and round(step.overlap.end_in(step.track), 4),
            }
            steps.append(answers.step(before, step, criteria, context) | timed | choices)
    return {
        "id": saved.id,
        "name": saved.name,
        "label": saved.label,
        "source": saved.source,
        "ranking": saved.ranking,
        "arc": saved.arc,
        "seconds": seconds,
        "planned": planned,
        "can_undo": bool(shared().set_history.get(saved.id)),
        "steps": steps,
        **answers.report(context.events),
    }
