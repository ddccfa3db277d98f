"""The map as one HTML file that needs no server, no network and no build step."""

import base64
import hashlib
import json
import os
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path
from string import Template

from tagger.errors import UsageError
from tagger.outputs import OutputKind
from tagger.web.files import read_markup, read_source

_HEAD_BYTES = 4096
PAGE = OutputKind(lambda content: b"<title>tagger map</title>" in content[:_HEAD_BYTES])

_STYLES = (
    "shared/base.css",
    "map/panels.css",
    "shared/filters/filters.css",
    "shared/stage/stage.css",
    "map/inspector.css",
    "map/footer.css",
)
_MAIN_MODULE = "map/main.js"
_IMPORT = re.compile(r'^import \{[^}]*\} from "([\w./-]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def render(data: Mapping[str, object]) -> bytes:
    """Return the page for `page_data`. Only its own script and style, and local audio, may load."""
    style = "".join(map(read_source, _STYLES))
    script = "".join(_modules(_MAIN_MODULE, {}).values())
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "media-src file:; base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no title can end the element or open a comment.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    page = Template(read_markup("map/page.html"))
    return page.substitute(policy=policy, style=style, script=script, data=text).encode()


def check_target(target: Path) -> None:
    """Raise UsageError if ``target`` cannot be written, or is a file other than a web page."""
    real = Path(os.path.realpath(target))
    if os.path.isdir(real):
        cause = "this is a folder"
    elif not os.path.isdir(real.parent):
        cause = "its folder does not exist"
    else:
        PAGE.check(target)
        if not os.path.isfile(real) or _may_be_a_page(real):
            return
        cause = "will not write over a file that is not a web page"
    raise UsageError(f"{target}: {cause}; choose another name, such as map.html")


def _may_be_a_page(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).lower()
    return (
        path.suffix.lower() in (".html", ".htm") or not head or head.startswith(b"<!doctype html")
    )


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """Add a module to ``found``, after those that it imports, as plain script.

    Browsers refuse imports on a page opened from disk. The modules end up in one scope, so
    their top-level names must differ.
    """
    if name not in found:
        source = read_source(name)
        for imported in _IMPORT.findall(source):
            _modules(posixpath.normpath(posixpath.join(posixpath.dirname(name), imported)), found)
        found[name] = _EXPORT.sub("", _IMPORT.sub("", source))
    return found


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
