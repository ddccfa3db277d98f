"""Copying a file's owner, permissions and other attributes to its work copy."""

import ctypes
import errno
import os
import stat
import struct
import sys
import tempfile
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from tagger.errors import FileError
from tagger.messages import Remedy
from tagger.system.atomic import retry_while_held

_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
_LINUX_ACL = "system.posix_acl_access"


class UnwritableError(FileError):
    """The file may play, but we cannot tag it because of its format, owner or permissions."""


def copy_attributes(original: Path, copy: Path) -> None:
    """Copy owner, extended attributes, access lists, mode and (except on Linux) creation date."""
    if sys.platform == "win32":
        _copy_windows_security(original, copy)
        _copy_windows_creation(original, copy)
    else:
        wanted = original.stat()
        _copy_owner(original, copy, wanted)
        if sys.platform == "darwin":
            system = ctypes.CDLL(None, use_errno=True)
            _copy_macos_attributes(system, original, copy)
            _set_macos_creation(system, copy, wanted.st_birthtime)
        elif sys.platform == "linux":
            _copy_linux_attributes(original, copy)
        # Drives without modes give every file the same one, and refuse to change it.
        if copy.stat().st_mode != wanted.st_mode:
            copy.chmod(stat.S_IMODE(wanted.st_mode))


def may_write(path: Path) -> bool:
    """Tell whether permissions let us change a file, or add one to a folder."""
    if sys.platform == "win32" and _windows_refuses(path):  # There, os.access ignores access lists.
        return False
    return os.access(path, os.W_OK)


def check_owner(path: Path, real: Path) -> None:
    """Raise UnwritableError if a copy of ``real`` could not be given its owner and group."""
    if sys.platform != "win32":
        with suppress(OSError):  # The write will report any other problem.
            status = real.stat()
            is_ours = status.st_uid == os.geteuid() and status.st_gid == os.getegid()
            if not is_ours and not _can_give_away(real.parent, status.st_uid, status.st_gid):
                raise _another_owners(path)


def _another_owners(path: Path) -> UnwritableError:
    cause = "it belongs to another user or group, which tagging would change"
    return UnwritableError(path, cause, Remedy.RUN_AS_OWNER)


def create_copy(original: Path, copy: Path) -> int:
    """Create an empty file, private for now, and return its descriptor."""
    if sys.platform == "win32":
        # Only CopyFileW copies alternate data streams and attributes.
        win32.call("CopyFileW", str(original), str(copy), True)
        descriptor = retry_while_held(lambda: _open_windows(copy))
        os.ftruncate(descriptor, 0)
        return descriptor
    return os.open(copy, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)


if sys.platform == "win32":
    import msvcrt

    from tagger.system import win32

    _WRITE_ATTRIBUTES, _FOLDERS_TOO = 0x100, 0x0200_0000
    _SHARE = win32.SHARE_READ | win32.SHARE_WRITE  # Others may not delete it.

    def _open_windows(copy: Path) -> int:
        """Open a file. Unlike os.open, the error shows when another program has it locked."""
        read_and_write = 0x0012_019F
        handle = win32.open_handle(copy, read_and_write, _SHARE, _FOLDERS_TOO)
        return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)

    def _windows_refuses(path: Path) -> bool:
        """Whether Windows denies writing. We ask for a lesser right, so as not to seem a writer."""
        add_file, denied_or_protected = 0x2, (5, 19)
        try:
            access = add_file if path.is_dir() else _WRITE_ATTRIBUTES
            with win32.opened(path, access, _SHARE, _FOLDERS_TOO):
                return False
        except OSError as error:
            return error.winerror in denied_or_protected

    def _copy_windows_creation(original: Path, copy: Path) -> None:
        """Copy the creation date. ReplaceFileW does so too, but not every drive supports it."""
        status = original.stat()
        created_ns = getattr(status, "st_birthtime_ns", None) or status.st_ctime_ns
        ticks = ctypes.c_int64(created_ns // win32.NS_PER_TICK + win32.TICKS_BEFORE_1970)
        with suppress(OSError), win32.opened(copy, _WRITE_ATTRIBUTES, _SHARE, _FOLDERS_TOO) as file:
            win32.call("SetFileTime", file, ctypes.byref(ticks), None, None)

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
                raise _another_owners(original) from error

    @lru_cache(maxsize=1024)
    def _can_give_away(folder: Path, user: int, group: int) -> bool:
        """Whether we can give a new file this owner. We try it, since no rule fits all drives."""
        with tempfile.TemporaryFile(dir=folder, prefix=".tagger-") as file:
            present = os.fstat(file.fileno())
            try:
                if (present.st_uid, present.st_gid) != (user, group):
                    os.fchown(file.fileno(), user, group)
            except PermissionError:
                return False
        return True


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
                if not name.startswith("security."):  # The system assigns those itself.
                    raise


def _set_macos_creation(system: Any, copy: Path, created: float) -> None:
    """Set the creation date, in seconds since 1970, through the C library ``system``."""
    bitmaps, creation_time = 5, 0x200
    wanted = struct.pack("=HH5I", bitmaps, 0, creation_time, 0, 0, 0, 0)
    timespec = struct.pack("=qq", *divmod(round(created * 1e6) * 1000, 10**9))
    if system.setattrlist(os.fsencode(copy), wanted, timespec, ctypes.c_size_t(len(timespec)), 0):
        # Fall back on this: macOS moves the creation date back to an earlier modification date.
        with suppress(OSError):
            os.utime(copy, (created, created))
            os.utime(copy)


def _copy_macos_attributes(system: Any, original: Path, copy: Path) -> None:
    """Copy the access list and extended attributes, which hold Finder tags and comments."""
    access_list, extended_attributes = 0x1, 0x4
    failed = system.copyfile(
        os.fsencode(original), os.fsencode(copy), None, access_list | extended_attributes
    )
    if failed and (number := ctypes.get_errno()) not in _UNSUPPORTED:
        raise OSError(number, os.strerror(number))
