"""Replacing a file with its finished work copy, in the best way for each system."""

import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from tagger.system.atomic import retry_while_held

_BACKUP = re.compile(r"(?P<name>.+)\.tagger-(?P<new_size>\d+)-[0-9a-f]{8}\.old", re.DOTALL)
# Windows errors after which a plain rename may work: access denied, not supported by the drive, and
# a backup name that is too long.
_TRY_A_RENAME = (5, 1, 50, 87, 120, 3, 123, 206)
_LONGEST_NAME = 255
_LONGEST_SWAP_SECONDS = 2.0


def swap(copy: Path, real: Path) -> None:
    """Give ``copy`` the name ``real``."""
    if sys.platform == "win32":
        swap_with_backup(copy, real, _replace_file)
    else:
        os.replace(copy, real)


def swap_with_backup(
    copy: Path, real: Path, replace_file: Callable[[Path, Path, Path], None]
) -> None:
    """Swap through Windows' ReplaceFileW, which keeps creation date, access list and streams.

    It renames twice and can fail in between. Without a backup name the old file would then be lost
    (error 1176). With one, the old file has either its own name or the backup's (error 1177).
    """
    name = f"{real.name}.tagger-{copy.stat().st_size}-{os.urandom(4).hex()}.old"
    if len(os.fsencode(name)) > _LONGEST_NAME:
        os.replace(copy, real)
        return
    backup = real.with_name(name)
    try:
        replace_file(real, copy, backup)
    except OSError as error:
        if getattr(error, "winerror", None) not in _TRY_A_RENAME or not real.exists():
            raise
        os.replace(copy, real)
    else:
        with suppress(OSError):
            backup.unlink()
    finally:
        settle_backup(backup)


def is_backup(name: str) -> bool:
    """Tell whether a file name is one that `swap_with_backup` gives to an old file."""
    return _BACKUP.fullmatch(name) is not None


def is_or_will_be_there(real: Path) -> bool:
    """Tell whether a file exists, or is missing only because a swap is between its two renames."""
    with suppress(OSError):
        backups = filter(None, map(_BACKUP.fullmatch, os.listdir(real.parent)))
        if any(parts["name"] == real.name for parts in backups):
            return True
    return os.path.exists(real)


def status_after_swap(real: Path) -> os.stat_result:
    """Return a file's status, waiting if another run has it between the two renames."""
    deadline = time.monotonic() + _LONGEST_SWAP_SECONDS
    while sys.platform == "win32" and time.monotonic() < deadline:
        try:
            return real.stat()
        except FileNotFoundError:
            if not is_or_will_be_there(real):
                raise
            time.sleep(0.02)
    return real.stat()


def settle_backup(backup: Path) -> bool:
    """Restore a backup if its file is missing, or delete it if the new file is in place.

    Returns whether either was done. If some other file has that name, the backup is kept.
    """
    if parts := _BACKUP.fullmatch(backup.name):
        real = backup.with_name(parts["name"])
        with suppress(OSError):
            if not os.path.lexists(real):
                retry_while_held(partial(backup.rename, real))
                return True
            if real.stat().st_size == int(parts["new_size"]):
                retry_while_held(backup.unlink)
                return True
    return False


if sys.platform == "win32":
    from tagger.system import win32

    def _replace_file(real: Path, copy: Path, backup: Path) -> None:
        # We have already copied the attributes, so it does not matter if merging them fails.
        ignore_merge_errors = 0x2
        win32.call("ReplaceFileW", *map(str, (real, copy, backup)), ignore_merge_errors, None, None)
