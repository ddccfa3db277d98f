"""The page and its scripts, styles and icon. They hold no data, so they need no token."""

from flask import Blueprint, Response, abort

from tagger.web.files import read_markup, read_source

pages = Blueprint("pages", __name__)

# Not from `mimetypes`: on Windows it asks the registry, where scripts may be plain text.
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}


@pages.get("/")
def index() -> Response:
    return Response(read_markup("app/index.html"), mimetype="text/html")


@pages.get("/<any(app, shared):folder>/<path:name>", merge_slashes=False)
def page_file(folder: str, name: str) -> Response:
    media_type = _TYPES.get(name.rpartition(".")[2]) or abort(404)
    try:
        return Response(read_source(f"{folder}/{name}"), mimetype=media_type)
    except FileNotFoundError:
        abort(404)
