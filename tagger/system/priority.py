"""Working in the background."""

import os
import sys
from contextlib import suppress

import psutil

_LOWEST_PRIORITY = 19
_DARWIN_PROCESS, _DARWIN_BACKGROUND = 4, 0x1000  # From <sys/resource.h>.


def lower_priority() -> None:
    """Give all other programs priority for CPU and disk. New threads and workers inherit this."""
    process = psutil.Process()
    with suppress(OSError, psutil.Error):
        if sys.platform == "win32":
            process.nice(psutil.IDLE_PRIORITY_CLASS)
            process.ionice(psutil.IOPRIO_VERYLOW)
        else:
            process.nice(_LOWEST_PRIORITY)
        if sys.platform == "darwin":
            os.setpriority(_DARWIN_PROCESS, 0, _DARWIN_BACKGROUND)
        if sys.platform == "linux":
            process.ionice(psutil.IOPRIO_CLASS_IDLE)
