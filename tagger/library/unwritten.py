"""Why an analysis can be in the index alone."""

from enum import StrEnum
from pathlib import Path

from tagger.errors import FileError, FormatError
from tagger.tags.replace import UnwritableError, check_replaceable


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
