"""Giving a work copy all that the original has beside its content."""

import ctypes
import errno
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from tagger.errors import FileError

_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
_LINUX_ACL = "system.posix_acl_access"


def copy_attributes(original: Path, copy: Path) -> None:
    """Copy owner, extended attributes, access lists and mode, but not the modification time."""
    if sys.platform == "win32":
        _copy_windows_security(original, copy)
    else:
        wanted = original.stat()
        _copy_owner(original, copy, wanted)
        if sys.platform == "darwin":
            _copy_creation_time(wanted.st_birthtime, copy)
            _copy_macos_attributes(original, copy)
        elif sys.platform == "linux":
            _copy_linux_attributes(original, copy)
        # Drives without modes give every file the same one, and refuse to change it.
        if copy.stat().st_mode != wanted.st_mode:
            copy.chmod(stat.S_IMODE(wanted.st_mode))


def create_copy(original: Path, copy: Path) -> int:
    """Create an empty file, private for now, and return its descriptor."""
    if sys.platform == "win32":
        # Only the system's own copy brings along alternate data streams and attributes.
        if not ctypes.windll.kernel32.CopyFileW(str(original), str(copy), True):
            raise ctypes.WinError()
        descriptor = os.open(copy, os.O_RDWR | os.O_BINARY)
        os.ftruncate(descriptor, 0)
        return descriptor
    return os.open(copy, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)


if sys.platform == "win32":

    def _copy_windows_security(original: Path, copy: Path) -> None:
        """Copy the access list and, where we may, the owner. FAT drives have neither."""
        owner_and_group, access_list = 0x1 | 0x2, 0x4
        security = ctypes.windll.advapi32
        descriptor, size = ctypes.create_string_buffer(1 << 17), ctypes.c_ulong()
        for part in (owner_and_group, access_list):
            if security.GetFileSecurityW(
                str(original), part, descriptor, len(descriptor), ctypes.byref(size)
            ):
                security.SetFileSecurityW(str(copy), part, descriptor)

else:

    def _copy_owner(original: Path, copy: Path, wanted: os.stat_result) -> None:
        present = copy.stat()
        if (present.st_uid, present.st_gid) != (wanted.st_uid, wanted.st_gid):
            try:
                os.chown(copy, wanted.st_uid, wanted.st_gid)
            except PermissionError as error:
                cause = "it belongs to another user or group, which tagging would change"
                raise FileError(original, cause, "run tagger as its owner") from error


if sys.platform == "linux":

    def _copy_linux_attributes(original: Path, copy: Path) -> None:
        try:
            names = os.listxattr(original)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return
            raise
        if _LINUX_ACL not in names:
            with suppress(OSError):  # The copy may have inherited one from the folder.
                os.removexattr(copy, _LINUX_ACL)
        for name in names:
            try:
                os.setxattr(copy, name, os.getxattr(original, name))
            except OSError:
                if not name.startswith("security."):  # Those are the system's to assign.
                    raise


def _copy_creation_time(created: float, copy: Path) -> None:
    """macOS moves a file's creation back to any earlier time of modification."""
    with suppress(OSError):
        os.utime(copy, (created, created))
        os.utime(copy)


def _copy_macos_attributes(original: Path, copy: Path) -> None:
    """Copy the access list and extended attributes, which hold Finder tags and comments."""
    access_list, extended_attributes = 0x1, 0x4
    copyfile = ctypes.CDLL(None, use_errno=True).copyfile
    failed = copyfile(
        os.fsencode(original), os.fsencode(copy), None, access_list | extended_attributes
    )
    if failed and (number := ctypes.get_errno()) not in _UNSUPPORTED:
        raise OSError(number, os.strerror(number))
