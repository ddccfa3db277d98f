"""Replacing a file so that, whatever happens, it is either the old one or the new one."""

import errno
import os
import re
import stat
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, NoReturn, Self

from tagger.errors import FileError
from tagger.messages import Message, Remedy
from tagger.system.atomic import is_held, retry_while_held
from tagger.system.file_status import change_time_ns
from tagger.tags.replacement.attributes import UnwritableError as UnwritableError
from tagger.tags.replacement.attributes import check_owner, copy_attributes, create_copy, may_write
from tagger.tags.replacement.swap import is_backup, is_or_will_be_there, settle_backup, swap
from tagger.tags.replacement.writers import FileBusyError, FileChangedError, is_open_for_writing

if sys.platform == "win32":
    from tagger.system import win32
else:
    import fcntl

_WORK_COPY = re.compile(r"\.tagger-[0-9a-f]{16}\.tmp")
_TURN_SECONDS = 2.0
_SWAP_STOPPED_HALFWAY = (1176, 1177)


class _OnlyCopyError(FileError):
    """The original is lost, so the work copy must not be removed."""


class Stamp(NamedTuple):
    """What changes whenever a file does, even if its modification time is put back."""

    size: int
    mtime_ns: int
    ctime_ns: int
    inode: int

    @classmethod
    def of(cls, path: Path) -> Self:
        """Return the stamp that a file has now."""
        status = path.stat()
        changed_ns = change_time_ns(path, status.st_ctime_ns)
        return cls(status.st_size, status.st_mtime_ns, changed_ns, status.st_ino)


def check_unchanged(path: Path, stamp: Stamp) -> None:
    """Raise FileChangedError unless ``path`` is still the file that had this stamp."""
    with suppress(FileNotFoundError):
        if Stamp.of(path) == stamp:
            return
    raise FileChangedError(path, "it changed while tagger was working on it", Remedy.TRY_AGAIN)


def check_not_swapped(path: Path, error: OSError) -> None:
    """Raise FileChangedError if a file was not found only because another run was replacing it."""
    if error.errno == errno.ENOENT and is_or_will_be_there(Path(os.path.realpath(path))):
        raise FileChangedError(path, "another run was replacing it", Remedy.TRY_AGAIN) from error


def check_replaceable(path: Path) -> None:
    """Raise UnwritableError if a file is another user's or read-only, even when run as root."""
    real = Path(os.path.realpath(path))
    try:
        mode = real.stat().st_mode
    except OSError as error:
        check_not_swapped(path, error)
        raise FileError(path, f"cannot read it ({error.strerror})", "check its name") from error
    if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) or not may_write(real):
        raise UnwritableError(path, "it is read-only", "allow writing to it, or tag a copy")
    if not may_write(real.parent):
        raise UnwritableError(path, "its folder is read-only", "allow writing to it, or tag a copy")
    check_owner(path, real)


def is_work_copy(name: str) -> bool:
    """Tell whether a file name is that of a work copy, or of the old file that it replaces."""
    return _WORK_COPY.fullmatch(name) is not None or is_backup(name)


def remove_if_stale(path: Path) -> bool:
    """Clear away a work copy or backup that a killed run left, and tell whether we did."""
    with suppress(OSError):
        if not is_work_copy(path.name) or not stat.S_ISREG(path.lstat().st_mode):
            return False
        if is_backup(path.name):
            return settle_backup(path)
        if sys.platform == "win32":
            path.unlink()  # Refused while its run has it open.
            return True
        with path.open("rb") as file:
            if _try_lock(file, shared=True):
                path.unlink()
                return True
    return False


class Replacement:
    """An empty work copy, to be filled and checked. ``stamp`` is set once it is in place."""

    stamp: Stamp
    modified_ns: int | None = None
    """The modification date to give it; None for now."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file


@contextmanager
def replacing(path: Path, stamp: Stamp) -> Iterator[Replacement]:
    """Yield a work copy beside the file, then rename it over the file, unless the block raises.

    The file must still have ``stamp`` and no writer. Symbolic links are written through.
    """
    real = Path(os.path.realpath(path))
    check_replaceable(path)
    _check_no_writer(path)
    with _work_copy(real) as (copy, file):
        replacement = Replacement(file)
        yield replacement
        file.flush()
        copy_attributes(real, copy)
        _flush_to_disk(file.fileno())
        _check_no_writer(path)
        # Windows and its shares cannot rename over open files, so we hold neither one now.
        file.close()
        written = _dated(path, copy, replacement.modified_ns)
        if Path(os.path.realpath(path)) != real:
            raise FileChangedError(path, "its link now leads elsewhere", Remedy.TRY_AGAIN)
        with _turn_at(real):
            _rename(path, stamp, copy, real)
    replacement.stamp = _stamp_after_rename(real, written)
    _flush_folder(real.parent)


def _dated(path: Path, copy: Path, modified_ns: int | None) -> Stamp:
    """Date the closed work copy, where the drive lets us, and return its stamp."""
    try:
        if modified_ns is not None:
            with suppress(OSError, OverflowError):
                os.utime(copy, ns=(time.time_ns(), modified_ns))
        return Stamp.of(copy)
    except FileNotFoundError as error:  # Another run took it for a leftover while it was unlocked.
        raise FileChangedError(
            path, "another run removed its work copy", Remedy.TRY_AGAIN
        ) from error


def _check_no_writer(path: Path) -> None:
    if is_open_for_writing(path):
        cause = "another program has it open for writing"
        raise FileBusyError(path, cause, Remedy.TRY_AGAIN_LATER)


@contextmanager
def _work_copy(real: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """Yield a new hidden file, locked so that other runs leave it alone. Remove it on failure."""
    while True:
        copy = real.with_name(f".tagger-{os.urandom(8).hex()}.tmp")
        try:
            with open(create_copy(real, copy), "r+b") as file:
                # In the moment before the lock, another run can take it for a leftover.
                if _try_lock(file) and copy.exists():
                    yield copy, file
                    return
        except _OnlyCopyError:
            raise
        except BaseException:
            with suppress(OSError):
                retry_while_held(copy.unlink)
            raise


@contextmanager
def _turn_at(real: Path) -> Iterator[None]:
    """Where possible, keep other runs from replacing the file between our check and our rename."""
    with ExitStack() as stack:
        if sys.platform == "win32":  # Windows cannot lock a folder.
            name = f"tagger-{zlib.crc32(os.fsencode(real.name.casefold()))}"
            stack.enter_context(win32.mutex(name, _TURN_SECONDS))
        with suppress(OSError):
            descriptor = os.open(real.parent, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            deadline = time.monotonic() + _TURN_SECONDS  # The other run may be suspended.
            while not _try_lock(descriptor) and time.monotonic() < deadline:
                time.sleep(0.002)
        yield


def _try_lock(file: BinaryIO | int, *, shared: bool = False) -> bool:
    """Lock a file until it is closed; False if it is already locked.

    True on drives with no locks.
    """
    if sys.platform != "win32":
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno != errno.EWOULDBLOCK
    return True


def _rename(path: Path, stamp: Stamp, copy: Path, real: Path) -> None:
    def attempt() -> None:
        check_unchanged(path, stamp)  # The program that held it may have changed it.
        try:
            swap(copy, real)
        except OSError:
            if copy.exists() and not real.exists() and not is_or_will_be_there(real):
                _rescue(path, copy, real)
            raise

    try:
        retry_while_held(attempt)
    except OSError as error:
        if not copy.exists():  # Another run took it for a leftover while it was unlocked.
            raise FileChangedError(
                path, "another run removed its work copy", Remedy.TRY_AGAIN
            ) from error
        halfway = getattr(error, "winerror", None) in _SWAP_STOPPED_HALFWAY
        if error.errno == errno.EBUSY or is_held(error) or halfway:
            cause = "another program has it open"
            remedy = Message("close it there and ", Remedy.TRY_AGAIN)
            raise FileBusyError(path, cause, remedy) from error
        raise


def _rescue(path: Path, copy: Path, real: Path) -> NoReturn:
    """Keep the work copy, after a network drive deleted the old file and failed to rename it."""
    rescued = copy.with_name(f"rescued{copy.stem}{real.suffix}")
    with suppress(OSError):
        copy.rename(rescued)
    name = rescued.name if rescued.exists() else copy.name
    raise _OnlyCopyError(path, "the drive dropped it while replacing it", f"rename {name} to it")


def _stamp_after_rename(real: Path, written: Stamp) -> Stamp:
    """Return the file's new stamp. If someone has already changed it, return one that differs."""
    with suppress(OSError):
        stamp = Stamp.of(real)
        if (stamp.size, stamp.mtime_ns) == (written.size, written.mtime_ns):
            return stamp
    return written


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":
        with suppress(OSError):  # There, fsync stops at the drive's cache.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _flush_folder(folder: Path) -> None:
    """Flush the rename to disk. If that fails, a power cut may bring back the old file."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
