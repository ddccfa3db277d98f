"""Writing XML 1.0, and reading the collections that DJ programs keep in it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tagger.errors import FileError
from tagger.system.permissions import remedy_for

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="no" ?>\n'
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Folders of playlists nest, but never this deep.
_DEEPEST_NESTING = 200


@dataclass(frozen=True, slots=True)
class CollectionFormat:
    """A program's XML: a ``root`` element, and in its COLLECTION an ``entry`` for each track."""

    program: str
    root: str
    entry: str
    remedy: str
    """For a file that cannot be read."""

    def entries(self, path: Path) -> Iterator[tuple[Element, Element]]:
        """Yield the root with each entry, holding no other entry in memory."""
        try:
            with path.open("rb") as file:
                yield from self._entries(file)
        except DefusedXmlException as error:
            cause = f"refused: it has a DOCTYPE or entities, which {self.program} never writes"
            raise FileError(path, cause, self.remedy) from error
        except (ParseError, ValueError, LookupError) as error:
            cause = f"not a readable {self.program} collection: {error}"
            raise FileError(path, cause, self.remedy) from error
        except OSError as error:
            remedy = remedy_for(path, error, default=self.remedy)
            raise FileError(path, f"cannot be read: {error.strerror}", remedy) from error

    def _entries(self, file: BinaryIO) -> Iterator[tuple[Element, Element]]:
        parents: list[Element] = []
        for event, element in iterparse(file, events=("start", "end"), forbid_dtd=True):
            if event == "end":
                parents.pop()
                if element.tag == self.entry:
                    if [parent.tag for parent in parents[1:]] == ["COLLECTION"]:
                        yield parents[0], element
                    parents[-1].remove(element)
                continue
            if not parents and element.tag != self.root:
                raise ValueError(f"it starts with <{element.tag}>, not <{self.root}>")
            if len(parents) > _DEEPEST_NESTING:
                raise ValueError(f"it nests more than {_DEEPEST_NESTING} levels deep")
            parents.append(element)


def number(element: Element | None, name: str, default: float = 0.0) -> float:
    """Return an attribute, or the default if it is missing or is no finite number."""
    try:
        value = default if element is None else float(element.get(name, "").replace(",", "."))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def check_path_fits(path: Path) -> None:
    """Raise FileError if the path has a character that XML cannot hold, even escaped."""
    if _FORBIDDEN.search(str(path)):
        raise FileError(path, "left out: XML cannot hold a character of its path", "rename it")


def document(root: Element, *, short_empty_elements: bool = True) -> bytes:
    """Return an indented document in UTF-8."""
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode", short_empty_elements=short_empty_elements)
    return _DECLARATION + text.encode() + b"\n"
