"""Why an analysis can be in the index alone."""

from enum import StrEnum
from pathlib import Path

from tagger.errors import FileError
from tagger.tags.replace import check_replaceable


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
