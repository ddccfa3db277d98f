"""The crates and playlists of the DJ's programs."""

from flask import Blueprint

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, source
from tagger.app.shared import opened
from tagger.workflows import tracks
from tagger.workflows.playlists import list_playlists

routes = Blueprint("crates", __name__)


@routes.get("/crates")
def crates() -> Json:
    with opened() as context:
        choices = list_playlists(context.settings, context.events)
    found = [
        {
            "source": str(each.source),
            "program": each.playlist.program,
            "name": each.playlist.name,
            "folders": each.playlist.names[:-1],
            "kind": each.playlist.kind,
            "size": each.playlist.size,
        }
        for each in choices
    ]
    return {"crates": found} | answers.report(context.events)


@routes.post("/crate")
def crate() -> Json:
    with opened() as context:
        found = tracks.crate(Arguments().required("source", source), context)
    return {"ids": list(found.paths), "unknown": found.unknown} | answers.report(context.events)
