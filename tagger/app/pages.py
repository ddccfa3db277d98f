"""The page's own files and the map's. They hold no data, so they need no token."""

from importlib import resources

from flask import Blueprint, Response, abort

from tagger.map.document import with_parts

pages = Blueprint("pages", __name__)

# Not from `mimetypes`: on Windows it asks the registry, where scripts may be plain text.
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}


@pages.get("/")
def index() -> Response:
    return Response(with_parts(_source("tagger.app", "index.html")), mimetype="text/html")


@pages.get("/<name>")
def own_file(name: str) -> Response:
    return _file("tagger.app", name)


@pages.get("/map/<name>")
def map_file(name: str) -> Response:
    return _file("tagger.map", name)


def _file(package: str, name: str) -> Response:
    kind = _TYPES.get(name.rpartition(".")[2]) or abort(404)
    return Response(_source(package, name), mimetype=kind)


def _source(package: str, name: str) -> str:
    """The name is only compared, and never becomes part of a path."""
    folder = resources.files(package) / "page"
    files = {file.name: file for file in folder.iterdir()} if folder.is_dir() else {}
    return (files.get(name) or abort(404)).read_text("utf-8")
