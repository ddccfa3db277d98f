"""The audio and the waveform of a track."""

from base64 import b64encode
from functools import partial

from flask import Blueprint, Response

from tagger.app.answers import Json
from tagger.app.shared import opened
from tagger.app.wav import wav_answer
from tagger.workflows import tracks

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
    return wav_answer(tracks.audio_size(track), partial(tracks.audio, track))
