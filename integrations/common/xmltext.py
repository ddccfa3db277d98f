"""Writing XML 1.0, and reading the collections that DJ programs keep in it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from integrations.common import xmlfile
from integrations.registry import READERS
from tagger.errors import FileError

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="no" ?>\n'
_ENTRY_DEPTH = 2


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
        what = f"{self.program} collection"
        if (tag := xmlfile.root_tag(path, what, self.remedy)) != self.root:
            other = next((each for each in READERS if READERS[each].xml_root == tag), None)
            cause = f"it starts with <{tag:.40}>, not <{self.root}>"
            whose = f", so it is {other.label}'s" if other else ""
            raise FileError(path, f"not a readable {what}: {cause}{whose}", self.remedy)
        with closing(xmlfile.elements(path, what, self.remedy)) as elements:
            top = next(elements)
            root = Element(top.tag, dict(top.attributes.items()))
            held: list[xmlfile.Element] = []
            for element in elements:
                if held and element.depth <= _ENTRY_DEPTH:
                    yield root, _tree(held)
                    held = []
                if held or self._is_entry(element):
                    held.append(element)
            if held:
                yield root, _tree(held)

    def _is_entry(self, element: xmlfile.Element) -> bool:
        in_place = (element.tag, element.depth) == (self.entry, _ENTRY_DEPTH)
        return in_place and element.within("COLLECTION") is not None


def _tree(elements: Sequence[xmlfile.Element]) -> Element:
    """Return the first element as a tree. All the others are its descendants."""
    built: dict[xmlfile.Element | None, Element] = {}
    for element in elements:
        built[element] = copy = Element(element.tag, dict(element.attributes.items()))
        copy.text = element.text or None
        if element.parent in built:
            built[element.parent].append(copy)
    return built[elements[0]]


def number(element: Element | None, name: str, default: float = 0.0) -> float:
    """Return an attribute, or the default if it is missing or is no finite number."""
    try:
        value = default if element is None else float(element.get(name, "").replace(",", "."))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def check_path_fits(path: Path) -> None:
    """Raise FileError if the path has a character that XML cannot hold, even escaped."""
    if xmlfile.FORBIDDEN.search(str(path)):
        raise FileError(path, "left out: XML cannot hold a character of its path", "rename it")


def document(root: Element, *, short_empty_elements: bool = True) -> bytes:
    """Return an indented document in UTF-8."""
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode", short_empty_elements=short_empty_elements)
    return _DECLARATION + text.encode() + b"\n"
