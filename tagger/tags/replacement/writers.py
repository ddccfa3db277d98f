"""Whether a file is still being written. Replacing such a file loses the rest of a download."""

import ctypes
import errno
import glob
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tagger.errors import FileError
from tagger.messages import Remedy

if sys.platform == "win32":
    from tagger.system import win32

# These grant a lease only when the server has delegated the file, so a refusal proves nothing.
_NETWORK_FILE_SYSTEMS = (b"nfs", b"nfs4", b"cifs", b"smb3")
_MOUNTS = Path("/proc/self/mountinfo")
_LSOF_SECONDS = 20


class FileBusyError(FileError):
    """Another program is at work on the file, which is untouched. Try again later."""


class FileChangedError(FileBusyError):
    """The file is no longer the one that was read. Read it again."""


def still_being_written(path: Path) -> FileBusyError:
    """Return the error for a file that another program has not finished."""
    return FileBusyError(path, "another program is still writing to it", Remedy.TRY_AGAIN_LATER)


def is_open_for_writing(path: Path) -> bool:
    """Tell whether any process on this computer has the file open for writing."""
    if sys.platform == "win32":
        try:  # Opening a file while denying others write access fails if anyone has that access.
            with win32.opened(path, win32.GENERIC_READ, win32.SHARE_READ | win32.SHARE_DELETE):
                return False
        except OSError as error:
            return error.winerror == win32.ERROR_SHARING_VIOLATION
    if sys.platform == "linux":
        answer = _ask_for_lease(path)
        return _found_in_proc(path) if answer is None else answer
    return _may_be_open_elsewhere(path) and _found_by_lsof(path)


if sys.platform == "linux":
    import fcntl

    def _ask_for_lease(path: Path) -> bool | None:
        """Whether the file has a writer, which makes the kernel refuse a read lease; None if
        unknown.
        """
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError:
            return None
        try:
            # A writer that arrives during our lease sends a signal; the usual one would kill us.
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            refused = error.errno == errno.EAGAIN
            return True if refused and not _is_on_network(os.fstat(descriptor).st_dev) else None
        finally:
            os.close(descriptor)
        return False

    def _is_on_network(device: int) -> bool:
        number = f"{os.major(device)}:{os.minor(device)}".encode()
        with suppress(OSError):
            for line in _MOUNTS.read_bytes().splitlines():
                if line.split()[2] == number:
                    return line.partition(b" - ")[2].split()[0] in _NETWORK_FILE_SYSTEMS
        return False


def _found_in_proc(path: Path) -> bool:
    """Look through the open files of every process that we may inspect."""
    real = os.path.realpath(path)
    for link in glob.iglob("/proc/[0-9]*/fd/*"):
        with suppress(OSError):
            # The permissions of the link show how the file was opened.
            if os.readlink(link) == real and os.lstat(link).st_mode & 0o200:
                return True
    return False


def _may_be_open_elsewhere(path: Path) -> bool:
    """Ask macOS whether anyone has the file open. This avoids lsof for nearly every file."""
    try:
        list_users = ctypes.CDLL("/usr/lib/libproc.dylib").proc_listpidspath
    except (OSError, AttributeError):
        return True
    all_processes, without_watchers = 1, 2
    users = (ctypes.c_int * 4096)()
    name = os.fsencode(os.path.realpath(path))
    size = list_users(all_processes, 0, name, without_watchers, users, ctypes.sizeof(users))
    return size < 0 or bool(set(users[: size // ctypes.sizeof(ctypes.c_int)]) - {os.getpid()})


def _found_by_lsof(path: Path) -> bool:
    command = [shutil.which("lsof") or "/usr/sbin/lsof", "-w", "-Fa", "--", os.path.realpath(path)]
    try:
        listing = subprocess.run(command, capture_output=True, timeout=_LSOF_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return True
    except OSError:
        return False
    return not {b"aw", b"au"}.isdisjoint(listing.stdout.splitlines())
