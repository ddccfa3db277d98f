"""Output files that appear whole or not at all."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from tagger.errors import FileError
from tagger.system.permissions import remedy_for

_T = TypeVar("_T")

# Windows' codes: access denied, sharing violation, lock violation, unable to remove the
# replaced file, and a file that is mapped into memory.
_HELD = frozenset({5, 32, 33, 1175, 1224})
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)
UNFINISHED_PREFIX = ".tagger-output-"
"""Begins the name of an output while it is written."""
_CREATE_FOLDER = "create its folder or choose another place"
_REMEDIES = {
    errno.ENOENT: _CREATE_FOLDER,
    errno.ENOSPC: "free some space or choose another place",
    errno.ENAMETOOLONG: "choose a shorter name",
}


@contextmanager
def atomic_output(target: Path) -> Iterator[Path]:
    """Yield an empty, hidden file with the suffix of ``target``, then rename it over ``target``.

    If the block raises, ``target`` stays as it was. A symbolic link is written through and
    an existing file keeps its mode. Any OSError becomes a FileError that names ``target``.
    """
    try:
        real = Path(os.path.realpath(target))
        check_place(target)
        temporary = real.with_name(f"{UNFINISHED_PREFIX}{os.urandom(6).hex()}{target.suffix}")
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # A new file, or a drive without modes.
                shutil.copymode(real, temporary)
            retry_while_held(lambda: temporary.replace(real))
        finally:
            retry_while_held(lambda: temporary.unlink(missing_ok=True))
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "check the folder's permissions or choose another")
        if is_held(error) and os.path.exists(target):
            remedy = "close the program that has it open, or check its permissions"
        elif isinstance(error, PermissionError):
            remedy = remedy_for(target, error, writing=True, default=remedy)
        raise FileError(target, f"cannot be written: {error.strerror or error}", remedy) from error


def write_atomically(target: Path, content: bytes) -> None:
    """Write ``content`` through `atomic_output`."""
    with atomic_output(target) as temporary:
        temporary.write_bytes(content)


def check_place(target: Path) -> None:
    """Raise FileError if the folder of ``target`` is missing, or it is not an ordinary file."""
    if kind := _unreplaceable_kind(target):
        raise FileError(target, f"cannot be written: it is {kind}", "give the name of a file")
    with suppress(OSError):  # Such as a refused permission: the write will report that.
        if not Path(os.path.realpath(target)).parent.is_dir():
            raise FileError(target, "its folder does not exist", _CREATE_FOLDER)


def is_held(error: OSError) -> bool:
    """Say whether Windows may have refused because another program has the file open."""
    return getattr(error, "winerror", None) in _HELD


def retry_while_held(action: Callable[[], _T]) -> _T:
    """Call ``action``, which renames or deletes a file, for up to 1.6 s while the file is held.

    On Windows, virus scanners and the indexer briefly open each file that was just closed.
    """
    for pause in _PAUSES_SECONDS:
        try:
            return action()
        except OSError as error:
            if not is_held(error):
                raise
        time.sleep(pause)
    return action()


def open_to_read(path: Path, platform: str = sys.platform) -> BinaryIO:
    """Open a file. Windows refuses that for a moment while another run replaces the file."""
    for pause in _PAUSES_SECONDS[:2] if platform == "win32" else ():
        with suppress(PermissionError):
            return path.open("rb")
        time.sleep(pause)
    return path.open("rb")


def _unreplaceable_kind(path: Path) -> str | None:
    if not os.path.exists(path):
        return None
    if not path.is_file():
        return "a folder" if path.is_dir() else "not an ordinary file"
    for descriptor in (1, 2):  # For example /dev/stdout, redirected to a file.
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return "where this command's own output goes"
    return None
