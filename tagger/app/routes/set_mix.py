"""A set as a mix: planning and changing its transitions, and playing, recording and printing it.

Some routes import their workflow late. It loads scipy, which would delay the start.
"""

import math
from functools import partial
from itertools import pairwise

from flask import Blueprint, Response, jsonify

from tagger.app import answers, open_set
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, path
from tagger.app.routes.transitions import wanted_overlap
from tagger.app.set_planner import SetToPlan
from tagger.app.shared import opened, shared
from tagger.app.wav import wav_answer
from tagger.errors import UsageError
from tagger.json_fields import overlap_json
from tagger.library.files import scan
from tagger.pair.planner.fitting import fitted
from tagger.pair.planner.phrases import SAME_POINT_SECONDS
from tagger.settings.readers import text, whole
from tagger.system.folders import exports_folder
from tagger.text import clock
from tagger.workflows import tracks
from tagger.workflows.context import Context, Events

routes = Blueprint("set_mix", __name__)

_FORMATS = ("mp3", "m4a", "flac", "wav", "aiff", "ogg", "opus")


@routes.post("/set/planning")
def plan() -> Json:
    with opened() as context:
        asked = open_set.to_plan(open_set.requested(Arguments(), context), context)
    return shared().planner.start(asked)


@routes.put("/set/transition")
def fix_transition() -> Json:
    given = Arguments()
    wanted = wanted_overlap(given)
    with opened() as context, shared().changing:
        asked, place = _pair(given, context)
        steps = shared().planner.shown(asked, Events())[0].steps
        a, b = asked.tracks[place - 1 : place + 1]
        way_in = steps[place - 1].overlap
        way_out = steps[place + 1].overlap if place + 1 < len(steps) else None
        until = way_out.mix_out if way_out else math.inf
        overlap = fitted(a, b, wanted, until)
        if way_in and overlap.mix_out < way_in.end_in(a) - SAME_POINT_SECONDS:
            raise UsageError(
                f"{a.name} is still being mixed in until {clock(way_in.end_in(a))}; "
                "choose a later point, or change that transition first"
            )
        if overlap.end_in(b) > until + SAME_POINT_SECONDS:
            raise UsageError(
                f"{b.name} is mixed out at {clock(until)}; "
                "choose an earlier point, or change that transition first"
            )
        after = asked.saved.with_transition(a.path, b.path, overlap)
        return open_set.shown(open_set.keep(asked.saved, after, context), context)


@routes.delete("/set/transition")
def free_transition() -> Json:
    with opened() as context, shared().changing:
        asked, place = _pair(Arguments(), context)
        a, b = asked.tracks[place - 1 : place + 1]
        after = asked.saved.with_transition(a.path, b.path, None)
        return open_set.shown(open_set.keep(asked.saved, after, context), context)


@routes.get("/set/audio")
def audio() -> Response:
    from tagger.workflows import set_playing

    with opened() as context:
        asked = _with_tracks(Arguments(), context)
        planned = shared().planner.finished(asked, context)
    plays = set_playing.plays_of(planned, keylock=asked.criteria.keylock)
    return wav_answer(set_playing.audio_size(plays), partial(set_playing.audio, plays))


@routes.get("/set/sheet")
def sheet() -> Json:
    from tagger.workflows import set_sheet

    with opened() as context:
        asked = _with_tracks(Arguments(), context)
        planned, keylock = shared().planner.finished(asked, context), asked.criteria.keylock
        cueings = set_sheet.cueings(planned, keylock=keylock)
        rows = []
        for step, starts, cueing in zip(planned.steps, planned.starts, cueings, strict=True):
            key, shift = step.track.key, step.shift_semitones
            row = answers.names(step.track, context.index.id_of(step.track.path))
            row |= overlap_json(step.overlap) | {
                "starts": round(starts, 3),
                "mix_in": round(cueing.start, 4),
                "bar_out": cueing.bar_out,
                "bar_in": cueing.bar,
                "bpm": cueing.bpm,
                "speed": cueing.speed,
                "bass_swap_beats": cueing.bass_swap_beats,
                "shift_semitones": shift,
                "key_index": key and key.index,
                "shifted_key_index": key and key.transposed(shift).index,
            }
            rows.append(row)
    about = {"name": asked.saved.label, "seconds": round(planned.seconds, 3), "keylock": keylock}
    return {**about, "rows": rows, **answers.report(context.events)}


@routes.post("/recording")
def record() -> Json:
    from tagger.workflows import render, set_playing

    given = Arguments()
    if (ending := given.get("format", text, _FORMATS[0])) not in _FORMATS:
        raise UsageError(f"format must be one of {', '.join(_FORMATS)}")
    folder = given.optional("folder", path)
    if folder and not folder.is_dir():
        raise UsageError(f"{folder}: there is no such folder; choose another")
    with opened() as context:
        asked = _with_tracks(given, context)
    files = [scan.look_at(track.path).path for track in asked.tracks]
    if folder is None:
        (folder := exports_folder()).mkdir(parents=True, exist_ok=True)
    output = set_playing.free_output(folder, asked.saved.label, f".{ending}")
    render.check_output(output, files)
    return shared().recorder.start(asked, output) | answers.report(context.events)


@routes.get("/recording")
def recording() -> Response:
    return jsonify(shared().recorder.shown())


@routes.delete("/recording")
def stop_recording() -> Response:
    return jsonify(shared().recorder.stop())


def _with_tracks(given: Arguments, context: Context) -> SetToPlan:
    asked = open_set.to_plan(open_set.requested(given, context), context)
    if not asked.tracks:
        raise UsageError("the set is empty; add some tracks first")
    return asked


def _pair(given: Arguments, context: Context) -> tuple[SetToPlan, int]:
    """Return the set, and the position of the track ``b``, which must follow ``a`` in it."""
    ids = [given.required(name, whole()) for name in "ab"]
    wanted = tuple(track.path for track in tracks.by_ids(ids, context))
    saved = open_set.requested(given, context)
    asked = open_set.to_plan(saved, Context(context.settings, context.index, Events()))
    pairs = list(pairwise(track.path for track in asked.tracks))
    if wanted not in pairs:
        raise UsageError("those tracks no longer follow each other in the set; choose another pair")
    return asked, pairs.index(wanted) + 1
