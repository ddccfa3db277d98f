"""What fits a place in a set, putting a track there, and rebuilding a set around its pins."""

from dataclasses import replace

from flask import Blueprint

from tagger.app import answers, open_set
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, source
from tagger.app.routes.sets import check_length, place_of
from tagger.app.shared import opened, shared
from tagger.errors import UsageError
from tagger.library.sets.saved_set import SavedSet, Slot
from tagger.settings.criteria import DEFAULT_LIMIT, MAX_SHIFT
from tagger.settings.readers import switch, whole
from tagger.workflows import saved_sets, set_editing, tracks
from tagger.workflows.context import Context

routes = Blueprint("set_edits", __name__)

_MOST_FITS = 100


@routes.get("/set/fits")
def fits() -> Json:
    given = Arguments()
    limit = given.get("limit", whole(1, _MOST_FITS), DEFAULT_LIMIT)
    with opened() as context:
        saved = open_set.requested(given, context)
        place, criteria = _place(given, saved, context), open_set.criteria_of(saved, context)
        pool = set_editing.pool_of(given.optional("source", source), context)
        before, found = set_editing.fitting(saved, place, pool, limit, context)
        shown = [
            answers.track(into.track, context)
            | {
                "shift_semitones": into.shift_semitones,
                "into": before and answers.step(before, into, criteria, context),
                "onward": onward and answers.step(into.track, onward, criteria, context),
            }
            for into, onward in found
        ]
    return {"fits": shown} | answers.report(context.events)


@routes.post("/set/place")
def place_track() -> Json:
    given = Arguments()
    shift = given.get("shift_semitones", whole(-MAX_SHIFT, MAX_SHIFT), 0)
    with opened() as context, shared().changing:
        before = open_set.requested(given, context)
        slot = Slot(tracks.by_id(given.required("id", whole()), context).path, b"", shift)
        after = set_editing.with_track(before, _place(given, before, context), slot)
        check_length(len(after.slots))
        return open_set.shown(open_set.keep(before, after, context), context)


@routes.post("/set/rebuild")
def rebuild() -> Json:
    given = Arguments()
    with opened() as context:
        before = open_set.requested(given, context)
        saved = replace(before, ranking=before.ranking | given.ranking())
        if given.get("pick", switch, False):
            pool = set_editing.pool_of(given.optional("source", source), context)
            saved = set_editing.with_other_tracks(saved, pool, context)
        else:
            saved = set_editing.in_best_order(saved, context)
        with shared().changing:
            if saved_sets.load(before.id, context) != before:
                raise UsageError("the set was changed meanwhile; look it over, then try again")
            return open_set.shown(open_set.keep(before, saved, context), context)


def _place(given: Arguments, saved: SavedSet, context: Context) -> slice:
    """Return the slot of ``instead_of``, or the gap ``after`` a track, or the gap at the start."""
    if (replaced := given.optional("instead_of", whole())) is not None:
        at = place_of(replaced, saved, context)
        return slice(at, at + 1)
    after = given.optional("after", whole())
    at = 0 if after is None else place_of(after, saved, context) + 1
    return slice(at, at)
