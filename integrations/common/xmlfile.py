"""Reading the elements of an XML file one by one, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler, feature_external_ges
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException, DTDForbidden
from defusedxml.expatreader import DefusedExpatParser

from integrations.common.playlist import DEEPEST_NESTING, check_size
from tagger.errors import FileError
from tagger.messages import Message
from tagger.system.permissions import remedy_for
from tagger.text import marked_encoding

MAX_BYTES = 2**30
_EXPORT_AGAIN = "export it again from the DJ program, or as M3U8"

_BLOCK_BYTES = 2**18
_LONGEST_GAP_BYTES = 2**23
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Tags hold such characters, and programs copy them into titles although XML forbids them.
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(slots=True, eq=False)
class Element:
    """An element, which knows its parent but not its children."""

    tag: str
    attributes: AttributesImpl
    parent: "Element | None"
    depth: int
    text: str = ""
    """Complete once the element has ended."""

    def get(self, name: str) -> str:
        """Return an attribute, or nothing."""
        return self.attributes.get(name, "")

    def within(self, tag: str) -> "Element | None":
        """Return the nearest enclosing element with this tag."""
        above = self.parent
        while above and above.tag != tag:
            above = above.parent
        return above


def elements(
    path: Path, what: str = "XML file", remedy: str = _EXPORT_AGAIN, *, allow_doctype: bool = False
) -> Generator[Element, None, None]:
    """Yield the elements in order, the root first. Raise FileError unless the file is whole.

    Entities are always refused, and the file that a DOCTYPE names is never opened.
    """
    check_size(path, MAX_BYTES)
    parser = DefusedExpatParser(forbid_dtd=not allow_doctype, forbid_external=not allow_doctype)
    parser.setFeature(feature_external_ges, False)
    collector, gap = _Collector(), 0
    parser.setContentHandler(collector)
    try:
        with path.open("rb") as file:
            for text in _texts(file):
                parser.feed(text)
                gap = 0 if collector.found else gap + _BLOCK_BYTES
                if gap > _LONGEST_GAP_BYTES:
                    raise ValueError(f"it has no element in {_LONGEST_GAP_BYTES >> 20} MB")
                yield from collector.take()
        parser.close()
        yield from collector.take()
    except DefusedXmlException as error:
        found = "entities" if allow_doctype else "a DOCTYPE or entities"
        cause = f"refused: it has {found}, which the DJ program never writes"
        raise FileError(path, cause, remedy) from error
    except SAXParseException as error:
        cause = f"not a readable {what}: {error.getMessage()} in line {error.getLineNumber()}"
        raise FileError(path, cause, remedy) from error
    except (UnicodeError, LookupError) as error:
        cause = "its text is not in the encoding that it declares"
        raise FileError(path, cause, Message("save it as UTF-8, or ", remedy)) from error
    except ValueError as error:
        raise FileError(path, str(error), remedy) from error
    except OSError as error:
        cause = f"cannot read it ({error.strerror})"
        raise FileError(path, cause, remedy_for(path, error, default=remedy)) from error


def root_tag(path: Path, what: str = "XML file", remedy: str = _EXPORT_AGAIN) -> str:
    """Return the name of the root element, as a DOCTYPE states it or else as it is."""
    try:
        with closing(elements(path, what, remedy)) as found:
            return next(found).tag
    except FileError as error:
        if isinstance(error.__cause__, DTDForbidden):
            return str(error.__cause__.name)
        raise


def folder_names(node: Element, attribute: str) -> tuple[str, ...]:
    """Return the names of a NODE and of those around it, but the outermost, which is the root."""
    names = [node.get(attribute)]
    while above := node.within("NODE"):
        names.append((node := above).get(attribute))
    if len(names) > 1 and names[-1].upper() in ("ROOT", "$ROOT", ""):
        names.pop()
    return tuple(reversed(names))


class _Collector(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[Element] = []
        self._open: Element | None = None

    def take(self) -> list[Element]:
        taken, self.found = self.found, []
        return taken

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        depth = self._open.depth + 1 if self._open else 0
        if depth > DEEPEST_NESTING:
            raise ValueError(f"it nests more than {DEEPEST_NESTING} levels deep")
        self._open = Element(name, attrs, self._open, depth)
        self.found.append(self._open)

    def characters(self, content: str) -> None:
        if self._open and (self._open.text or not content.isspace()):
            self._open.text += content

    def skippedEntity(self, name: str) -> None:  # noqa: N802
        raise DefusedXmlException(name)

    def endElement(self, name: str) -> None:  # noqa: N802
        self._open = self._open and self._open.parent


def _texts(file: BinaryIO) -> Iterator[str]:
    """Yield the text in pieces. Given text, the parser ignores the declared encoding."""
    block = file.read(_BLOCK_BYTES)
    decoder = codecs.getincrementaldecoder(_encoding(block))()
    yield FORBIDDEN.sub(" ", decoder.decode(block)).lstrip("\ufeff \t\r\n")
    while block := file.read(_BLOCK_BYTES):
        yield FORBIDDEN.sub(" ", decoder.decode(block))


def _encoding(head: bytes) -> str:
    """Trust the bytes first. An editor may change the encoding and keep the old declaration."""
    if marked := marked_encoding(head):
        return marked
    if b"\0" in head[:2]:
        return "utf-16-le" if head[0] else "utf-16-be"
    name = found[1].decode().lower() if (found := _DECLARED.match(head)) else "utf-8"
    b" ".decode(name, "ignore")  # LookupError for a codec that is not one of text.
    return "utf-8" if name.startswith("utf") else name
