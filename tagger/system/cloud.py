"""Files that a cloud drive has taken off this computer. Reading one would download it."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Self

from tagger.errors import FileError
from tagger.messages import Remedy
from tagger.system.file_status import status_of

_SF_DATALESS = 0x4000_0000
_OFFLINE, _RECALL_ON_OPEN, _RECALL_ON_DATA_ACCESS = 0x1000, 0x4_0000, 0x40_0000
_STUB_ENDING = ".icloud"
_STUB_SECONDS = 100
_BLOCK_BYTES = 1 << 20

_asked: ContextVar[bool] = ContextVar("asked", default=False)


class InCloudError(FileError):
    """A file or folder is only a placeholder, and was left as it is."""

    @classmethod
    def at(cls, path: Path) -> Self:
        """Return the error for one placeholder."""
        return cls(path, "it is in the cloud, not on this computer", Remedy.DOWNLOAD)


def is_placeholder(status: os.stat_result) -> bool:
    """Tell from the result of `os.stat` whether reading a file would download it."""
    return _is_marked(status, _OFFLINE | _RECALL_ON_OPEN | _RECALL_ON_DATA_ACCESS)


def is_placeholder_folder(folder: str | Path) -> bool:
    """Whether a folder is wholly in the cloud, including the names of its files.

    Windows also marks folders that are partly on this computer. Listing those downloads no file.
    """
    return _is_marked(status_of(folder), _RECALL_ON_OPEN)


def _is_marked(status: os.stat_result | None, windows_marks: int) -> bool:
    is_dataless = getattr(status, "st_flags", 0) & _SF_DATALESS
    return bool(is_dataless or getattr(status, "st_file_attributes", 0) & windows_marks)


def name_behind_stub(name: str) -> str | None:
    """Return ``a.mp3`` for ``.a.mp3.icloud``, the stub that iCloud leaves before macOS 14."""
    is_stub = name.startswith(".") and name.endswith(_STUB_ENDING)
    return name[1 : -len(_STUB_ENDING)] if is_stub else None


def has_stub(path: Path) -> bool:
    """Tell whether a file that is not there has left a stub."""
    return os.path.lexists(path.parent / f".{path.name}{_STUB_ENDING}")


def in_cloud(path: Path) -> bool:
    """Tell whether a file is a placeholder of either kind."""
    return is_placeholder(status) if (status := status_of(path)) else has_stub(path)


def check_local(path: Path) -> None:
    """Raise InCloudError for a placeholder, unless within `downloaded`. Call before opening."""
    if in_cloud(path) and not _asked.get():
        raise InCloudError.at(path)


@contextmanager
def downloaded(path: Path) -> Iterator[None]:
    """Download a placeholder. The block may then read it, even if it is still marked as one."""
    try:
        if not os.path.exists(path) and has_stub(path):
            _fetch_stub(path)
        with path.open("rb") as file:
            while file.read(_BLOCK_BYTES):
                pass
    except OSError as error:
        cause = f"cannot download it ({error.strerror})"
        raise FileError(path, cause, "check the connection and the cloud program") from error
    token = _asked.set(True)
    try:
        yield
    finally:
        _asked.reset(token)


def _fetch_stub(path: Path) -> None:
    asked = subprocess.run(["brctl", "download", path], capture_output=True, check=False)
    deadline = time.monotonic() + _STUB_SECONDS
    while not (asked.returncode or os.path.exists(path)) and time.monotonic() < deadline:
        time.sleep(0.2)
