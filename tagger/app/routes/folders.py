"""Choosing music folders, the job that tags or restores them, and watching them."""

import os
from pathlib import Path

import platformdirs
from flask import Blueprint, Response, jsonify

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.arguments import Arguments, listed, path, source
from tagger.app.job import JobKind, JobRequest
from tagger.app.remedies import worded
from tagger.app.routes.settings import change
from tagger.app.shared import opened, shared
from tagger.errors import UsageError
from tagger.library.files.names import is_audio_name, is_skipped_folder
from tagger.settings.readers import choice, switch
from tagger.system import folder_browser
from tagger.workflows import service
from tagger.workflows.context import Context
from tagger.workflows.folders import forget_folder, library_folders, music_folders

routes = Blueprint("folders", __name__)


@routes.get("/folders")
def folders() -> Json:
    with opened() as context:
        mine, used = _music_folders(context), music_folders(context.settings, context.events)
    watched = service.watched_folders()
    offered = [{"path": str(f.path), "programs": f.programs, "tracks": f.tracks} for f in used]
    music = platformdirs.user_music_path()
    if os.path.isdir(music) and music not in (Path.home(), *(each.path for each in used)):
        offered.append({"path": str(music), "programs": (), "tracks": 0})
    return answers.report(context.events) | {
        "mine": [
            {
                "path": str(folder),
                "tracks": count,
                "exists": os.path.isdir(folder),
                "watched": any(map(folder.is_relative_to, watched)),
            }
            for folder, count in mine.items()
        ],
        "offered": offered,
    }


@routes.delete("/folders")
def forget() -> Json:
    folder, app = Arguments().required("path", path), shared()
    with opened() as context, app.changing:
        forgotten = forget_folder(folder, context.index)
        app.saved.put("folders", [e for e in app.saved.get("folders", []) if e != str(folder)])
    return {"forgotten": forgotten}


@routes.post("/browse")
def browse_folder() -> Json:
    folder = Arguments().get("path", path, Path.home())
    found = folder_browser.contents(folder, is_audio_name, is_skipped_folder)
    return {
        "path": str(folder),
        "parent": None if folder == folder.parent else str(folder.parent),
        "folders": list(map(_named, found.folders)),
        "places": list(map(_named, folder_browser.places())),
        "files": found.files,
    }


@routes.get("/job")
def job() -> Response:
    return jsonify(shared().jobs.json(with_failures=True))


@routes.post("/job")
def start_job() -> Response:
    given, app = Arguments(), shared()
    kind, sources = (
        given.required("kind", choice(JobKind)),
        given.required("sources", listed(source)),
    )
    write = given.optional("write", switch)
    flags = {name: given.get(name, switch, False) for name in ("reclaim_keys", "download")}
    if not sources:
        raise UsageError("choose a folder first")
    named = [str(each) for each in sources if isinstance(each, Path) and os.path.isdir(each)]
    with opened() as context, app.changing:
        app.jobs.check_free()
        if kind == JobKind.TAG and write not in (None, context.settings.write_tags):
            change({"write_tags": write}, context.events)
        chosen = app.saved.get("folders", [])
        if kind == JobKind.TAG:
            app.saved.put("folders", list(dict.fromkeys([*chosen, *named])))
        elif kind == JobKind.RESTORE:
            app.saved.put("folders", [each for each in chosen if each not in named])
        # Only a preview keeps its own choice: other jobs read the settings when they resume.
        preview_write = write if kind == JobKind.PREVIEW else None
        app.jobs.start(JobRequest(kind, list(map(str, sources)), preview_write, **flags))
    return job()


@routes.post("/job/pause")
def pause_job() -> Response:
    shared().jobs.pause()
    return job()


@routes.post("/job/resume")
def resume_job() -> Response:
    shared().jobs.resume()
    return job()


@routes.delete("/job")
def forget_job() -> Response:
    shared().jobs.forget()
    return job()


@routes.get("/watch")
def watch() -> Json:
    found = service.status()
    return {
        "installed": found.installed,
        "running": found.running,
        "folders": list(found.state.folders),
        "backlog": found.state.backlog,
        "failures": [{"path": str(f.path), "cause": worded(f.reason)} for f in found.failures],
        "unfinished": list(map(str, found.unfinished)),
        "unavailable": found.unavailable and worded(found.unavailable),
        "advice": found.advice,
    }


@routes.put("/watch")
def set_watch() -> Json:
    given = Arguments()
    with shared().changing:
        if not given.required("on", switch):
            service.switch_off()
        elif (chosen := given.optional("folders", listed(path))) is not None:
            service.switch_on(chosen)
        else:
            with opened() as context:
                mine = _music_folders(context)
            service.switch_on([each for each, count in mine.items() if count or each.is_dir()])
    return watch()


def _music_folders(context: Context) -> dict[Path, int]:
    chosen = [Path(each) for each in shared().saved.get("folders", []) if isinstance(each, str)]
    return library_folders([*chosen, *context.settings.watch_folders], context.index)


def _named(folder: Path) -> Json:
    return {"name": folder.name or str(folder), "path": str(folder)}
