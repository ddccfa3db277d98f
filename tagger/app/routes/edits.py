"""The DJ's edits of one track, and the cues that it has in their programs."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial

from flask import Blueprint

from tagger.analysis.structure.result import CueKind
from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, key
from tagger.app.routes.library import detail
from tagger.app.shared import opened, shared
from tagger.library.track import adjust
from tagger.library.track.track import Track
from tagger.settings.readers import choice, number, switch, text, whole
from tagger.tags.record.edits import TrackEdit
from tagger.workflows import dj_cues, tracks
from tagger.workflows.context import Context

routes = Blueprint("edits", __name__)


class _Action(StrEnum):
    KEY = "key"
    TEMPO = "tempo"
    DOWNBEAT = "downbeat"
    NUDGE = "nudge"
    HALF_BEAT = "half_beat"
    ENERGY = "energy"
    CHANGE_CUE = "change_cue"
    MOVE_CUE = "move_cue"
    ADD_CUE = "add_cue"
    DELETE_CUE = "delete_cue"


@routes.post("/tracks/<int:track>/edits")
def edit(track: int) -> Json:
    adjustment = _adjustment(Arguments())
    with opened() as context:
        return _changed(tracks.edit(track, adjustment, context), track, context)


@routes.delete("/tracks/<int:track>/edits")
def undo(track: int) -> Json:
    with opened() as context:
        return _changed(tracks.undo(track, context), track, context)


@routes.get("/tracks/<int:track>/dj_cues")
def cues_in_programs(track: int) -> Json:
    with opened() as context:
        found = dj_cues.shown_cues(tracks.by_id(track, context), context)
    cues = [cue._replace(start=round(cue.start, 4))._asdict() for cue in found]
    return {"cues": cues} | answers.report(context.events)


def _changed(track: Track, number: int, context: Context) -> Json:
    shared().live.edited(number)
    return detail(track, number, context)


def _adjustment(given: Arguments) -> Callable[[Track], TrackEdit]:
    time = partial(given.required, "time", number())
    index = partial(given.required, "index", whole())
    snap = given.get("snap", switch, True)
    match given.required("action", choice(_Action)):
        case _Action.KEY:
            return partial(adjust.set_key, key=given.required("key", key))
        case _Action.TEMPO:
            if (bpm := given.optional("bpm", number())) is not None:
                return partial(adjust.set_tempo, bpm=bpm)
            return partial(adjust.scale_tempo, factor=given.required("factor", number()))
        case _Action.DOWNBEAT:
            return partial(adjust.move_downbeat, time=time())
        case _Action.NUDGE:
            return partial(adjust.nudge, seconds=given.required("seconds", number()))
        case _Action.HALF_BEAT:
            return partial(adjust.move_half_beat, later=given.get("later", switch, True))
        case _Action.ENERGY:
            return partial(adjust.set_energy, level=given.required("level", whole()))
        case _Action.CHANGE_CUE:
            new_kind, name = given.optional("kind", choice(CueKind)), given.optional("name", text)
            return partial(adjust.change_cue, index=index(), kind=new_kind, name=name)
        case _Action.MOVE_CUE:
            return partial(adjust.move_cue, index=index(), time=time(), snap=snap)
        case _Action.ADD_CUE:
            kind = given.required("kind", choice(CueKind))
            return partial(adjust.add_cue, kind=kind, time=time(), snap=snap)
        case _Action.DELETE_CUE:
            return partial(adjust.delete_cue, index=index())
