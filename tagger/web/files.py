"""Reading the pages' files. Each is named by its path in this folder, as ``shared/dom.js`` is."""

import re
from importlib import resources

_PART = re.compile(r"<!-- part: ([\w./-]+) -->")


def read_source(name: str) -> str:
    """Return a file's text, or raise FileNotFoundError.

    The name may come from a request. So it is only compared with the names that each folder
    lists, and never becomes part of a path.
    """
    found = resources.files("tagger.web")
    for step in name.split("/"):
        entries = {entry.name: entry for entry in found.iterdir()} if found.is_dir() else {}
        if step not in entries:
            raise FileNotFoundError(name)
        found = entries[step]
    if not found.is_file():
        raise FileNotFoundError(name)
    return found.read_text("utf-8")


def read_markup(name: str) -> str:
    """Return an HTML file with each ``<!-- part: NAME -->`` replaced by the file of that name."""
    return _PART.sub(lambda part: read_markup(part[1]), read_source(name))
