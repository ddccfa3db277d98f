"""Reading a file's genre, album, comment, rating and age."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from tagger.system.file_status import creation_time
from tagger.tags.containers import boxes
from tagger.tags.containers.base import Container
from tagger.tags.containers.frames import Frames
from tagger.tags.containers.untaggable import Untaggable
from tagger.tags.fields import Details, Field, text_of
from tagger.tags.policy import labels
from tagger.tags.policy.editor import Editor

_LONGEST_TEXT = 1000
_NUMBER = re.compile(r"[0-9]{1,3}(\.[0-9]+)?")
_BYTE_STEP = 51  # Traktor writes a multiple of this for each star.
_BYTE_BANDS = (1, 32, 96, 160, 224)  # The lowest value of each star, as Windows reads them.
_WMA_BANDS = (1, 13, 38, 63, 88)  # Windows writes 1, 25, 50, 75 and 99.


def details_of(editor: Editor, path: Path, modified_ns: int) -> Details:
    """Return a file's details. The comment is the DJ's own, without our energy label."""
    container = editor.container
    entries, _ = labels.relabelled(container, editor.entries, editor.labels, None)
    album = editor.text(Field.ALBUM)
    comment = text_of(entries, Field.COMMENT) or text_of(entries, Field.OTHER_COMMENT)
    older = {} if album and comment else container.older_tags()
    texts = (
        editor.genre,
        album or older.get(Field.ALBUM, ""),
        comment or older.get(Field.COMMENT, ""),
    )
    genre, album, comment = (
        " ".join(text[:_LONGEST_TEXT].replace("\0", " ").split()) for text in texts
    )
    rating = next(filter(None, (stars(*each) for each in _named_values(container))), 0)
    if editor.undo and editor.undo.original:  # Our own writes do not make a file newer.
        modified_ns = min(modified_ns, editor.undo.original.modified_ns)
    return Details(genre, album, comment, rating, creation_time(path) or max(modified_ns, 0) / 1e9)


def stars(name: str, text: str) -> int:
    """Return the stars, 1 to 5, in a field with this name; 0 if it holds no rating.

    Half a star is rounded up.
    """
    if not _NUMBER.fullmatch(text := text.strip("\0 ")):
        return 0
    name, value = name.upper(), float(text)
    is_plain = name in ("RATING", "RATE")
    if name in ("POPM", "RATING WMP") or (is_plain and value > 100):
        found = sum(value >= low for low in _BYTE_BANDS)
        found = found if value % _BYTE_STEP else int(value // _BYTE_STEP)
    elif name == "WM/SHAREDUSERRATING":
        found = sum(value >= low for low in _WMA_BANDS)
    elif (name == "FMPS_RATING" or name.startswith("RATING:")) and value <= 1:
        found = math.ceil(round(5 * value, 2))
    elif is_plain or name.startswith("RATING:"):
        found = math.ceil(value if value <= 5 else value / 20)
    else:
        return 0
    return min(found, 5)


def _named_values(container: Container) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each entry that could be a rating."""
    dialect = container.dialect
    if isinstance(container, Untaggable):
        yield from container.metadata.items()
    for entry in container.stored or ():
        if entry.field:
            continue
        if isinstance(dialect, Frames):
            yield from dialect.named_values(entry.raw)
        elif isinstance(dialect, boxes.Items) and entry.raw[4:8] == b"rate":
            value = entry.raw[24:32]  # Text or one byte, behind the headers of two boxes.
            is_text = value.strip(b"\0").isdigit() and entry.raw[19:20] != b"\x15"
            yield "RATE", value.decode() if is_text else str(int.from_bytes(value))
        else:
            for name, value in dialect.named_data(entry.raw):
                plain_name = name.removeprefix(b"com.apple.iTunes:").decode("latin-1")
                yield plain_name, value[:20].decode("latin-1")
