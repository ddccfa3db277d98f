"""The audio of tracks and transitions, and waveforms."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from flask import Blueprint, Response, request

from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.shared import opened
from tagger.pair.options import MAX_BEATS, WIDEST_SHIFT
from tagger.settings.readers import number, whole
from tagger.workflows import tracks

if TYPE_CHECKING:
    from tagger.workflows.transition import Preview

routes = Blueprint("sound", __name__)


@routes.get("/tracks/<int:number>/waveform")
def waveform(number: int) -> Json:
    with opened() as context:
        track = tracks.by_id(number, context)
    rate, *bands = tracks.outline(track)
    encoded = (b64encode(band).decode() for band in bands)
    return {"rate": rate, **dict(zip(("peak", "low", "high"), encoded, strict=True))}


@routes.get("/tracks/<int:number>/audio")
def audio(number: int) -> Response:
    with opened() as context:
        track = tracks.by_id(number, context)
    return _wav(tracks.audio_size(track), lambda start, stop: tracks.audio(track, start, stop))


@routes.get("/transition")
def match() -> Json:
    from tagger.workflows import transition  # It loads scipy, which would delay the start.

    given = Arguments()
    reach = given.get("max_shift", number(0, WIDEST_SHIFT), float(WIDEST_SHIFT))
    found = _preview(given)
    offers, overlap = transition.offers(found, reach), found.overlap
    fade_start, fade_end = found.fade_seconds
    return {
        "shift_semitones": offers.candidates[0],
        "candidates": offers.candidates,
        "key_match": offers.key_match,
        "keys_fit": offers.keys_fit,
        "a": {"start": overlap.mix_out, "end": overlap.end_out(found.a, found.b)},
        "b": {"start": overlap.mix_in, "end": overlap.end_in(found.b)},
        "beats": overlap.beats,
        "mix_style": overlap.style.value,
        "speed": found.speed,
        "fade_start": fade_start,
        "fade_end": fade_end,
        "notes": found.notes,
    }


@routes.get("/transition/audio")
def mix() -> Response:
    from tagger.workflows import transition

    given = Arguments()
    shift = given.get("shift", number(-WIDEST_SHIFT, WIDEST_SHIFT), 0.0)
    content = transition.wav(_preview(given), shift)
    return _wav(len(content), lambda start, stop: iter([content[start:stop]]))


def _preview(given: Arguments) -> "Preview":
    from tagger.workflows import transition

    beats = given.get("beats", whole(1, MAX_BEATS), 0)
    with opened() as context:
        a, b = tracks.by_ids([given.required(name, whole()) for name in "ab"], context)
        return transition.preview(a, b, context, beats or None)


def _wav(size: int, read: Callable[[int, int], Iterator[bytes]]) -> Response:
    """Answer with the whole WAV file, or with the one range of bytes that was asked for."""
    headers, span, asked = {"Accept-Ranges": "bytes"}, (0, size), request.range
    if is_partial := bool(asked and asked.units == "bytes" and len(asked.ranges) == 1):
        assert asked
        start, stop = asked.ranges[0]
        span = max(size + start, 0) if start < 0 else start, min(stop or size, size)
        if span[0] >= span[1]:
            return Response(status=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {span[0]}-{span[1] - 1}/{size}"
    headers["Content-Length"] = str(span[1] - span[0])
    pieces = read(*span)
    first = next(pieces)  # Decode now, while a failure can still be sent as an error.
    return Response(chain([first], pieces), 206 if is_partial else 200, headers, "audio/wav")
