"""The routes, the guard and the answers to errors, as one WSGI application."""

import logging

from flask import Flask
from flask.json.provider import DefaultJSONProvider
from werkzeug.exceptions import HTTPException

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.guard import guard
from tagger.app.jobs import JobRunsError
from tagger.app.pages import pages
from tagger.app.remedies import unexpected, worded
from tagger.app.routes import (
    crates,
    edits,
    export,
    folders,
    library,
    set_edits,
    set_mix,
    sets,
    settings,
    sound,
    state,
    transitions,
)
from tagger.app.shared import Shared
from tagger.errors import FileError, TaggerError, UsageError
from tagger.workflows.saved_sets import NoSuchSetError
from tagger.workflows.tracks import NoSuchTrackError

LARGEST_BODY = 1 << 20

_STATUSES = {
    UsageError: 400,
    NoSuchTrackError: 404,
    NoSuchSetError: 404,
    JobRunsError: 409,
    TaggerError: 422,
}

_log = logging.getLogger(__name__)


class _InOrder(DefaultJSONProvider):
    sort_keys = False


def create_site(shared: Shared, port: int, token: str) -> Flask:
    """Return the application for a server on that port."""
    site = Flask("tagger.app", static_folder=None)
    site.debug = False  # Whatever FLASK_DEBUG says.
    site.json = _InOrder(site)
    site.config["MAX_CONTENT_LENGTH"] = LARGEST_BODY
    site.extensions["tagger"] = shared
    guard(site, port, token)
    site.register_blueprint(pages)
    for module in (
        state,
        transitions,
        set_mix,
        folders,
        settings,
        library,
        sound,
        edits,
        crates,
        sets,
        set_edits,
        export,
    ):
        site.register_blueprint(module.routes, url_prefix="/api")
    site.register_error_handler(Exception, _failed)
    return site


def _failed(error: Exception) -> tuple[Json, int]:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    if isinstance(error, TaggerError):
        status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
        about = answers.failure(error) if isinstance(error, FileError) else {}
        return about | {"error": worded(error)}, status
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return {"error": f"{place}{error.strerror or error}; check permissions and free space"}, 422
    _log.error("a request failed", exc_info=error)
    return {"error": unexpected(error)}, 500
