"""The app itself: what the page polls, its preferences, the launcher, Live, and quitting."""

from flask import Blueprint, Response, jsonify

from tagger import __version__
from tagger.app.answers import Json
from tagger.app.arguments import Arguments
from tagger.app.routes.library import MOST_SUGGESTIONS, within
from tagger.app.routes.settings import settings_error
from tagger.app.shared import opened, shared
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.readers import choice, switch, whole
from tagger.settings.sets import EnergyChange
from tagger.system import launcher

routes = Blueprint("state", __name__)


@routes.get("/state")
def state() -> Json:
    # Read the job first, so that a finished job's changes are all in the revision.
    job, (tracks, revision) = shared().jobs.json(), shared().library()
    return {
        "version": __version__,
        "tracks": tracks,
        "revision": revision,
        "job": job,
        "live": shared().live.latest["on"],
        "settings_error": settings_error(),
    }


@routes.get("/preferences")
def preferences() -> Json:
    return shared().saved.get("preferences", {})


@routes.put("/preferences")
def set_preferences() -> Json:
    shared().saved.put("preferences", Arguments().members)
    return preferences()


@routes.get("/launcher")
def launcher_state() -> Json:
    path = launcher.launcher_path()
    return {"installed": path.exists(), "path": str(path)}


@routes.put("/launcher")
def set_launcher() -> Json:
    if Arguments().required("installed", switch):
        launcher.install()
    else:
        launcher.remove()
    return launcher_state()


@routes.get("/live")
def live() -> Json:
    return shared().live.latest


@routes.put("/live")
def set_live() -> Json:
    given = Arguments()
    if given.required("on", switch):
        limit = given.get("limit", whole(1, MOST_SUGGESTIONS), DEFAULT_LIMIT)
        energy = given.optional("energy", choice(EnergyChange))
        with opened() as context:
            settings, paths = context.settings, within(given, context)
        shared().live.start(settings, settings.criteria(**given.ranking()), limit, paths, energy)
    else:
        shared().live.stop()
    return live()


@routes.post("/quit")
def quit_app() -> Response:
    response = jsonify({})
    response.call_on_close(shared().quit.set)
    return response
