"""The audio of tracks and transitions, and waveforms."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from itertools import chain

from flask import Blueprint, Response, request

from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.shared import opened
from tagger.library.track.track import Track
from tagger.pair.options import MAX_BEATS, WIDEST_SHIFT
from tagger.settings.readers import number, whole
from tagger.workflows import tracks

routes = Blueprint("sound", __name__)

_BEATS = 32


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

    found = transition.match(*_pair(Arguments()))
    fade_start, fade_end = transition.fade_seconds(found.a)
    return {
        "shift_semitones": found.shift_semitones,
        "candidates": [each.semitones for each in found.candidates],
        "key_match": found.key_match and found.key_match.semitones,
        "a": {"start": found.a.start, "end": found.a.end},
        "b": {"start": found.b.start, "end": found.b.end},
        "beats": found.a.beats,
        "speed": found.speed,
        "fade_start": fade_start,
        "fade_end": fade_end,
        "notes": transition.notes_on(found),
    }


@routes.get("/transition/audio")
def mix() -> Response:
    from tagger.workflows import transition

    given = Arguments()
    shift = given.get("shift", number(-WIDEST_SHIFT, WIDEST_SHIFT), 0.0)
    content = transition.wav(*_pair(given), shift)
    return _wav(len(content), lambda start, stop: iter([content[start:stop]]))


def _pair(given: Arguments) -> tuple[Track, Track, int, float]:
    with opened() as context:
        a, b = tracks.by_ids([given.required(name, whole()) for name in "ab"], context)
    reach = given.get("max_shift", number(0, WIDEST_SHIFT), float(WIDEST_SHIFT))
    return a, b, given.get("beats", whole(1, MAX_BEATS), _BEATS), reach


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
