"""The saved sets: listing, opening, copying and deleting them, and changing one."""

from dataclasses import asdict, replace
from pathlib import Path

from flask import Blueprint

from tagger.app import answers, open_set
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, listed
from tagger.app.routes.library import within
from tagger.app.shared import opened, shared
from tagger.errors import UsageError
from tagger.library.sets import store
from tagger.library.sets.saved_set import SavedSet
from tagger.settings.criteria import MAX_SHIFT
from tagger.settings.readers import choice, number, switch, text, whole
from tagger.settings.sets import FEWEST_MINUTES, MOST_MINUTES, Arc, shape_of
from tagger.workflows import saved_sets, sets, tracks
from tagger.workflows.context import Context

routes = Blueprint("sets", __name__)

_LONGEST_SET = 2000
_ID = "<int(min=1, max=999999999):set_id>"


@routes.get("/sets")
def all_sets() -> Json:
    stored, errors = store.read_all()
    listing = [
        {
            "id": each.saved.id,
            "label": each.saved.label,
            "tracks": len(each.saved.slots),
            "changed": round(each.changed),
            "deleted": each.deleted,
        }
        for each in sorted(stored, key=lambda each: -each.changed)
    ]
    return {"sets": listing, "open": open_set.open_id(), "failures": answers.failures(errors)}


@routes.post("/sets")
def new_set() -> Json:
    given = Arguments()
    with opened() as context, shared().changing:
        if original := given.optional("copy", whole(1)):
            saved = saved_sets.load(original, context)
            name = f"{saved.label} copy"
        else:
            saved, name = SavedSet(0), ""
        return _created(saved, given.get("name", text, name), context)


@routes.post(f"/sets/{_ID}/open")
def open_one(set_id: int) -> Json:
    with opened() as context, shared().changing:
        saved = saved_sets.load(set_id, context)
        open_set.make_open(set_id)
        return open_set.shown(saved, context)


@routes.delete(f"/sets/{_ID}")
def delete_set(set_id: int) -> Json:
    with shared().changing:
        saved_sets.delete(set_id)
    return all_sets()


@routes.post(f"/sets/{_ID}/restore")
def restore_set(set_id: int) -> Json:
    with shared().changing:
        saved_sets.restore(set_id)
    return open_one(set_id)


@routes.get("/set")
def current_set() -> Json:
    with opened() as context:
        return open_set.shown(open_set.requested(Arguments(), context), context)


@routes.put("/set")
def change_set() -> Json:
    given = Arguments()
    with opened() as context, shared().changing:
        before = open_set.requested(given, context)
        saved = _with_options(before, given)
        if paths := paths_in(given, context):
            check_length(len(paths))
            saved = saved_sets.rearranged(saved, paths, context)
        elif paths is not None:
            saved = SavedSet(saved.id, saved.name, ranking=saved.ranking)
        was, most = (each.ranking.get("max_shift", 0) for each in (before, saved))
        if most < was:  # Even a pinned track loses a shift that is no longer allowed.
            too_far = [slot.path for slot in saved.slots if abs(slot.shift_semitones) > most]
            saved = saved.with_shifts(dict.fromkeys(too_far, 0))
        if most != was or (most and saved.paths != before.paths):
            saved = saved_sets.with_best_shifts(saved, context)
        return open_set.shown(open_set.keep(before, saved, context), context)


@routes.patch("/set/step")
def change_step() -> Json:
    given = Arguments()
    with opened() as context, shared().changing:
        before = open_set.requested(given, context)
        slots = list(before.slots)
        slot = slots[place := place_of(given.required("id", whole()), before, context)]
        slots[place] = replace(
            slot,
            pinned=given.get("pinned", switch, slot.pinned),
            shift_semitones=given.get(
                "shift_semitones", whole(-MAX_SHIFT, MAX_SHIFT), slot.shift_semitones
            ),
        )
        return open_set.shown(open_set.keep(before, before.with_slots(slots), context), context)


@routes.post("/set/undo")
def undo_set() -> Json:
    with opened() as context, shared().changing:
        saved = open_set.requested(Arguments(), context)
        if earlier := shared().set_history.get(saved.id):
            ranking = saved.ranking.copy()
            if "max_shift" in ranking:  # The shifts come back, so their limit must too.
                ranking["max_shift"] = earlier[-1].ranking.get("max_shift", 0)
            saved = replace(earlier[-1], name=saved.name, ranking=ranking)
            store.write(saved := saved.followed(context.index))
            earlier.pop()
        return open_set.shown(saved, context)


@routes.post("/set/build")
def build_set() -> Json:
    given = Arguments()
    minutes = given.optional("minutes", number(FEWEST_MINUTES, MOST_MINUTES))
    shape = shape_of(minutes, given.optional("arc", choice(Arc)))
    is_new = given.get("new", switch, False)
    with opened() as context:
        if is_new:
            saved = SavedSet(0, ranking=given.ranking())
        else:
            saved = _with_options(open_set.requested(given, context), given)
        source = saved.source
        if (paths := paths_in(given, context)) == []:
            raise UsageError("there is no track to order; add some first")
        if not paths:
            paths, source = within(given, context), given.optional("source", text)
        if not minutes:
            check_length(len(paths) or len(context.index))
            paths = paths or [Path(each.path) for each in context.index.listing()]
        ends = [given.optional(name, whole()) for name in ("first", "last")]
        first, last = (None if n is None else str(tracks.by_id(n, context).path) for n in ends)
        criteria = open_set.criteria_of(saved, context)
        spare = given.get("transitions", switch, "set" in given.members)
        plan = sets.order(paths, context, criteria, first, last, shape, to_be_planned=spare)

        def built(into: SavedSet) -> SavedSet:
            shifts = {step.track.path: step.shift_semitones for step in plan.steps}
            return replace(
                into.with_paths(list(shifts)).with_shifts(shifts),
                source=source,
                arc=shape.arc if shape else None,
                target=asdict(plan.target) if plan.target else None,
            )

        with shared().changing:
            if is_new:
                return _created(built(saved), given.get("name", text, ""), context)
            before = saved_sets.load(saved.id, context)  # Another tab may have changed it since.
            after = open_set.keep(before, built(_with_options(before, given)), context)
            return open_set.shown(after, context)


def paths_in(given: Arguments, context: Context) -> list[Path] | None:
    """Return the files of the request's ``ids``, if it has that member."""
    ids = given.optional("ids", listed(whole()))
    return None if ids is None else tracks.paths_of(ids, context)


def _created(saved: SavedSet, name: str, context: Context) -> Json:
    store.write(saved := saved_sets.as_new(saved, name).followed(context.index))
    open_set.make_open(saved.id)
    return open_set.shown(saved, context)


def _with_options(saved: SavedSet, given: Arguments) -> SavedSet:
    named = saved_sets.renamed(saved, given.get("name", text, saved.name))
    return replace(named, ranking=saved.ranking | given.ranking())


def place_of(track_id: int, saved: SavedSet, context: Context) -> int:
    """Return the number of a track's slot in a set."""
    if (path := tracks.by_id(track_id, context).path) not in saved.paths:
        raise UsageError("that track is no longer in the set; choose another")
    return saved.paths.index(path)


def check_length(count: int) -> None:
    """Raise UsageError if a set cannot have so many tracks."""
    if count > _LONGEST_SET:
        raise UsageError(
            f"a set holds {_LONGEST_SET:,} tracks at most; choose fewer, or give it a length"
        )
