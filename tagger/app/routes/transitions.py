"""The transition between any two tracks: its points, its clash and its sound.

These routes import their workflow late. It loads scipy, which would delay the start.
"""

import math
from typing import TYPE_CHECKING

from flask import Blueprint, Response

from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.shared import opened
from tagger.app.wav import wav_answer
from tagger.library.catalog.overlap import MixStyle, Overlap, bpm_at
from tagger.library.track.track import Track
from tagger.pair.options import MAX_BEATS, WIDEST_SHIFT
from tagger.pair.planner.fitting import lengths_that_fit
from tagger.settings.readers import choice, number, whole
from tagger.workflows import tracks

if TYPE_CHECKING:
    from tagger.workflows.transition import MixPreview

routes = Blueprint("transitions", __name__)


@routes.get("/transition")
def match() -> Json:
    from tagger.workflows import transition

    given = Arguments()
    reach = given.get("max_shift", number(0, WIDEST_SHIFT), float(WIDEST_SHIFT))
    found = _preview(given)
    offers = transition.offers(found, reach)
    return {
        "shift_semitones": offers.candidates[0],
        "candidates": offers.candidates,
        "key_match": offers.key_match,
        "keys_fit": offers.keys_fit,
        **_passages(found),
    }


@routes.get("/transition/layout")
def layout() -> Json:
    from tagger.workflows import transition

    def side(track: Track, start: float, end: float) -> Json:
        return {
            "start": start,
            "end": end,
            "bpm": bpm_at(track, start) if track.bpm else None,
            "has_grid": bool(track.grid),
            "phrases": transition.phrases_of(track),
            "bars": transition.bars_of(track),
        }

    given = Arguments()
    until = given.get("until", number(0), math.inf)
    found = _preview(given)
    a, b, overlap = found.a, found.b, found.overlap
    return _passages(found) | {
        "a": side(a, overlap.mix_out, overlap.end_out(a, b)),
        "b": side(b, overlap.mix_in, overlap.end_in(b)),
        "can_blend": bool(a.grid and b.grid),
        "lengths": lengths_that_fit(a, b, overlap, until),
    }


@routes.get("/transition/clash")
def clash() -> Json:
    from tagger.workflows import transition

    given = Arguments()
    shifts = _shifts(given)
    return {"bars": [round(bar, 3) for bar in transition.clash_by_bar(_preview(given), *shifts)]}


@routes.get("/transition/audio")
def mix() -> Response:
    from tagger.workflows import transition

    given = Arguments()
    shifts = _shifts(given)
    content = transition.wav(_preview(given), *shifts)
    return wav_answer(len(content), lambda start, stop: iter([content[start:stop]]))


def wanted_overlap(given: Arguments) -> Overlap:
    """Return the transition that a request spells out."""
    return Overlap(
        given.required("mix_out", number(0)),
        given.required("mix_in", number(0)),
        given.required("mix_beats", whole(1, MAX_BEATS)),
        style=given.get("mix_style", choice(MixStyle), MixStyle.BLEND),
    )


def _shifts(given: Arguments) -> list[float]:
    read = number(-WIDEST_SHIFT, WIDEST_SHIFT)
    return [given.get(name, read, 0.0) for name in ("shift", "shift_a")]


def _preview(given: Arguments) -> "MixPreview":
    from tagger.workflows import transition

    beats = given.get("beats", whole(1, MAX_BEATS), 0)
    spelled = given.members.keys() & {"mix_out", "mix_in", "mix_beats", "mix_style"}
    wanted = wanted_overlap(given) if spelled else None
    with opened() as context:
        a, b = tracks.by_ids([given.required(name, whole()) for name in "ab"], context)
        return transition.preview(a, b, context, beats or None, wanted)


def _passages(found: "MixPreview") -> Json:
    overlap, (fade_start, fade_end) = found.overlap, found.fade_seconds
    return {
        "a": {"start": overlap.mix_out, "end": overlap.end_out(found.a, found.b)},
        "b": {"start": overlap.mix_in, "end": overlap.end_in(found.b)},
        "beats": overlap.beats,
        "mix_style": overlap.style.value,
        "speed": found.speed,
        "fade_start": fade_start,
        "fade_end": fade_end,
        "notes": found.notes,
    }
