"""Why an analysis can be in the index alone."""

import time
from enum import StrEnum
from pathlib import Path

from tagger.errors import FileError, FormatError
from tagger.tags.replacement.replace import UnwritableError, check_replaceable

ABANDONED_DAYS = 90
"""A file that ends early and stays the same for this long is no paused download."""
_SINCE = " since "


class Unwritten(StrEnum):
    """The reasons differ in who tries to write the file again, and when."""

    FLAG = "flag"
    """`retag --no-write`. The next `retag` writes it; the watcher undoes no flag."""
    SETTING = "setting"
    """``write_tags = false``. Written once that is changed."""
    PERMISSION = "permission"
    """Read-only, or another user's. Written once its permissions allow."""
    REFUSED = "refused"
    """Writing failed unforeseen. Each `retag` tries again."""
    FORMAT = "format"
    """It cannot hold our tags."""
    UNFINISHED = "unfinished"
    """It may be a paused download. Written once it is whole or abandoned, or by `retag`."""


def waiting_from_now(recipe: str) -> str:
    """Return the index's recipe for a file that ends early, with the time when we saw it so.

    The file's own dates prove nothing: downloaders set them to the server's.
    """
    return f"{recipe}{_SINCE}{time.time():.0f}"


def is_abandoned(recipe: str) -> bool:
    """Tell whether `waiting_from_now` made this recipe at least `ABANDONED_DAYS` ago."""
    since = recipe.partition(_SINCE)[2]
    return since.isdecimal() and time.time() - int(since) >= ABANDONED_DAYS * 86_400


def write_refusal(path: Path) -> FileError | None:
    """Return why permissions forbid tagging a file, if they do, without opening it."""
    try:
        check_replaceable(path)
    except FileError as error:
        return error
    return None


def why_unwritten(error: FileError, path: Path) -> Unwritten | None:
    """Return why a write was refused, or None if the error is a failure and no refusal."""
    if not (isinstance(error, UnwritableError) or isinstance(error.__cause__, FormatError)):
        return None
    return Unwritten.PERMISSION if write_refusal(path) else Unwritten.REFUSED
