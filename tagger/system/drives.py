"""Which drives are network shares, and which can be ejected."""

import os
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

import psutil

_NETWORK_FILE_SYSTEMS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "webdav", "davfs", "9p", "drvfs", "afs"}
    | {"ceph", "glusterfs", "sshfs", "rclone", "gvfsd-fuse", "kio-fuse", "vboxsf", "virtiofs"}
)
_QUERY_STORAGE, _DESCRIBE_DEVICE = 0x2D1400, bytes(12)  # From <winioctl.h>, as are the next two.
_DEVICE_DESCRIPTOR = struct.Struct("<10x?17xI")  # RemovableMedia and BusType.
_EJECTABLE_BUSES = {4: "FireWire", 7: "USB", 12: "SD", 13: "MMC", 15: "disk image"}


def blocks_ejecting(folder: Path) -> bool:
    """Whether watching ``folder`` for events would keep Windows from ejecting its drive."""
    if sys.platform == "win32":
        from tagger.system import win32

        drive = os.path.splitdrive(os.path.realpath(folder))[0].removeprefix("\\\\?\\")
        if drive.upper() == os.environ.get("SYSTEMDRIVE", "C:").upper():
            return False
        try:
            descriptor = win32.ask_device(f"\\\\.\\{drive}", _QUERY_STORAGE, _DESCRIBE_DEVICE)
        except OSError:
            descriptor = b""
        return is_ejectable(descriptor)
    return False


def is_ejectable(descriptor: bytes) -> bool:
    """Whether a drive can be ejected, by its STORAGE_DEVICE_DESCRIPTOR; True if it has none.

    The bus type counts too, because Windows calls a USB hard disk a fixed drive.
    """
    if len(descriptor) < _DEVICE_DESCRIPTOR.size:
        return True
    removable, bus = _DEVICE_DESCRIPTOR.unpack_from(descriptor)
    return removable or bus in _EJECTABLE_BUSES


def is_network_share(folder: Path) -> bool:
    """Whether another computer can change ``folder`` without this one being told."""
    try:
        mounts = [(m.mountpoint, m.fstype, m.opts) for m in psutil.disk_partitions(all=True)]
    except (OSError, psutil.Error):
        mounts = []
    return is_remote(os.path.realpath(folder), mounts)


def is_remote(real: str, mounts: Iterable[tuple[str, str, str]]) -> bool:
    """Whether a real path is on a network. ``mounts`` are (mount point, file system, options)."""
    if real.startswith("\\\\"):  # On Windows, a mapped drive resolves to this too.
        return not real.startswith("\\\\?\\") or real.startswith("\\\\?\\UNC\\")
    above = [mount for mount in mounts if Path(real).is_relative_to(mount[0])]
    # Of two mounts at one place, such as an automounter and its share, the later is on top.
    _, kind, options = max(reversed(above), key=lambda mount: len(mount[0]), default=("", "", ""))
    return kind.removeprefix("fuse.") in _NETWORK_FILE_SYSTEMS or "remote" in options.split(",")
