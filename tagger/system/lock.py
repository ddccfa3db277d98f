"""A lock on an open file. The system releases it when the process ends, even by a crash."""

import sys
from typing import BinaryIO


def try_lock(file: BinaryIO) -> bool:
    """Take the lock until the file is closed, unless another has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
