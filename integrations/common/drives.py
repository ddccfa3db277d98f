"""The drives on which a DJ program may keep a part of its library."""

import sys
from pathlib import Path

import psutil

_MOUNTS = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*", "mnt/*")


def roots() -> list[Path]:
    """Return the roots of the drives that are plugged in."""
    if sys.platform == "win32":
        return [Path(partition.mountpoint) for partition in psutil.disk_partitions(all=True)]
    return sorted(drive for pattern in _MOUNTS for drive in Path("/").glob(pattern))
