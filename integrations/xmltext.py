"""Writing XML 1.0."""

import re
from pathlib import Path
from xml.etree import ElementTree

from tagger.errors import FileError

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="no" ?>\n'
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def check_path_fits(path: Path) -> None:
    """Raise FileError if the path has a character that XML cannot hold, even escaped."""
    if _FORBIDDEN.search(str(path)):
        raise FileError(path, "left out: XML cannot hold a character of its path", "rename it")


def document(root: ElementTree.Element, *, short_empty_elements: bool = True) -> bytes:
    """Return an indented document in UTF-8."""
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode", short_empty_elements=short_empty_elements)
    return _DECLARATION + text.encode() + b"\n"
