"""What the system knows of a file without reading it."""

import os
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

if sys.platform == "win32":
    from tagger.system import win32

_KNOWS_CREATION = sys.platform != "linux"
# From <fcntl.h> and <linux/stat.h>: a mask of the fields that are known, and the time of birth.
_AT_FDCWD, _STATX_BTIME = -100, 0x800
_STATX = struct.Struct("=I76xqI164x")


def status_of(path: str | Path) -> os.stat_result | None:
    """Return `os.stat`, or None if the file is missing, refused or has an impossible name."""
    with suppress(OSError, ValueError):
        return os.stat(path)
    return None


def creation_time(path: str | Path) -> float | None:
    """Return a file's `birth_time` where our writes keep it: None on Linux."""
    if not (_KNOWS_CREATION and (status := status_of(path))):
        return None
    return birth_time(path, status)


def birth_time(path: str | Path, status: os.stat_result) -> float | None:
    """Return when a file was created, in seconds since 1970; None if its drive does not say."""
    if _KNOWS_CREATION:
        return float(max(getattr(status, "st_birthtime", status.st_ctime), 0))
    import ctypes

    answer, statx = ctypes.create_string_buffer(_STATX.size), _statx()
    if not statx or statx(_AT_FDCWD, os.fsencode(path), 0, _STATX_BTIME, answer):
        return None
    known, seconds, nanoseconds = _STATX.unpack(answer)
    return max(seconds + nanoseconds / 1e9, 0) if known & _STATX_BTIME else None


@cache
def _statx() -> Callable[..., int] | None:
    """Return Linux's call that knows the time of birth. Python does not offer it."""
    import ctypes

    return getattr(ctypes.CDLL(None), "statx", None)


def change_time_ns(path: str | Path, st_ctime_ns: int) -> int:
    """Return when a file last changed in any way. No program can put this time back.

    That is ``st_ctime_ns``. On Windows that is the creation time, so NTFS's change time is used.
    """
    if sys.platform == "win32":
        with suppress(OSError):
            if (ticks := win32.change_ticks(path)) > 0:  # 0 on FAT, which keeps none.
                return (ticks - win32.TICKS_BEFORE_1970) * win32.NS_PER_TICK
    return st_ctime_ns
