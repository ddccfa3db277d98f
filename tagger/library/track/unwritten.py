"""The reasons why an analysis is only in the index, and not in the file's tags."""

import time
from enum import StrEnum
from pathlib import Path

from tagger.errors import FileError, FormatError
from tagger.tags.replacement.replace import UnwritableError, check_replaceable

ABANDONED_DAYS = 90
"""After this many days without change, a file that ends early is not a paused download."""
_SINCE = " since "


class Unwritten(StrEnum):
    """Why a file was not written. The reason decides who tries again, and when."""

    FLAG = "flag"
    """`retag --no-write`. The next `retag` writes the file, but the watcher does not."""
    SETTING = "setting"
    """``write_tags = false``. Written once that is changed."""
    PERMISSION = "permission"
    """Read-only, or another user's. Written once its permissions allow."""
    REFUSED = "refused"
    """Writing failed unexpectedly. Each `retag` tries again."""
    FORMAT = "format"
    """It cannot hold our tags."""
    UNFINISHED = "unfinished"
    """It may be a paused download. Written once it is whole or abandoned, or by `retag`."""


def waiting_from_now(cache_key: str) -> str:
    """Return the cache key with the current time added, for a file that ends early.

    We cannot use the file's own dates, because downloaders set them to the server's.
    """
    return f"{cache_key}{_SINCE}{time.time():.0f}"


def is_abandoned(cache_key: str) -> bool:
    """Whether `waiting_from_now` made this cache key at least `ABANDONED_DAYS` ago."""
    since = cache_key.partition(_SINCE)[2]
    return since.isdecimal() and time.time() - int(since) >= ABANDONED_DAYS * 86_400


def write_refusal(path: Path) -> FileError | None:
    """Return why permissions forbid tagging a file, if they do, without opening it."""
    try:
        check_replaceable(path)
    except FileError as error:
        return error
    return None


def why_unwritten(error: FileError, path: Path) -> Unwritten | None:
    """Return why a write was refused, or None if the error is of another kind."""
    if not (isinstance(error, UnwritableError) or isinstance(error.__cause__, FormatError)):
        return None
    return Unwritten.PERMISSION if write_refusal(path) else Unwritten.REFUSED
