"""What the system knows of a file without reading it."""

import os
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    from tagger.system import win32

_KNOWS_CREATION = sys.platform != "linux"


def status_of(path: str | Path) -> os.stat_result | None:
    """Return `os.stat`, or None if the file is missing, refused or has an impossible name."""
    with suppress(OSError, ValueError):
        return os.stat(path)
    return None


def creation_time(path: str | Path) -> float | None:
    """Return when a file was created, in seconds since 1970; None on Linux, which does not say."""
    if not (_KNOWS_CREATION and (status := status_of(path))):
        return None
    return max(getattr(status, "st_birthtime", status.st_ctime), 0)


def change_time_ns(path: str | Path, st_ctime_ns: int) -> int:
    """Return when a file last changed in any way. No program can put this time back.

    That is ``st_ctime_ns``. On Windows that is the creation time, so NTFS's change time is used.
    """
    if sys.platform == "win32":
        with suppress(OSError):
            if (ticks := win32.change_ticks(path)) > 0:  # 0 on FAT, which keeps none.
                return (ticks - win32.TICKS_BEFORE_1970) * win32.NS_PER_TICK
    return st_ctime_ns
