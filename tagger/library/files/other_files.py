"""Explaining what a file is, when it is neither music nor a playlist that we can read."""

import os
from pathlib import Path

from integrations.record import ListFormat
from tagger.errors import FileError
from tagger.library.files.names import is_audio_name
from tagger.library.files.scan import look_at
from tagger.system import list_formats, signatures
from tagger.system.list_formats import SEARCHED_BYTES


def format_of(path: Path) -> ListFormat | None:
    """Return the kind of list, library or text that a file is; None if it may be audio."""
    if is_audio_name(path.name):
        return None
    head = _head(path)
    if not head or signatures.starts_as_audio(head):
        return None
    text = list_formats.TEXT if signatures.is_text(head) else None
    return list_formats.list_format(path.name, head) or text


def refuse_other_file(path: Path) -> None:
    """Raise FileError for a list, library or text, also if it is written as ``FILE:NAME``."""
    name = str(path)
    if not os.path.lexists(path) and (colon := name.find(":", len(path.drive))) > 0:
        path = Path(name[:colon])
    if found := format_of(path):
        raise FileError(path, found.cause, found.remedy)


def refuse_foreign_content(path: Path) -> None:
    """Raise FileError if a file that is about to be read as a playlist is in a foreign format."""
    found = next(iter(list_formats.formats_in(_head(path))), None)
    if found and found.foreign:
        raise FileError(path, found.cause, found.remedy)


def _head(path: Path) -> bytes:
    """Return a file's first bytes, or none if it cannot be read. The next reader reports why."""
    try:
        look_at(path)
        with path.open("rb") as file:
            return file.read(SEARCHED_BYTES)
    except (OSError, FileError):
        return b""
