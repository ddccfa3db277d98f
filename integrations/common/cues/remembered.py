"""The entries of a DJ program's library, kept until its files change.

The app asks for the cues of each track that is opened, and a large library takes seconds to read.
"""

import os
import pickle
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from threading import Lock
from typing import Generic, TypeVar

from integrations.common.entries import Entries, EntryStatus
from tagger.library.files.identity import Description

_Value = TypeVar("_Value")


class RememberedLibrary(Generic[_Value]):
    """One library at a time. Values are kept as bytes, which need a fraction of the memory."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._version: Hashable = None
        self._entries: Entries[bytes] = Entries()

    def find(
        self,
        files: Sequence[Description],
        source: Path,
        read: Callable[[], Iterable[tuple[Description, _Value]]],
        options: Hashable = None,
    ) -> dict[Path, list[_Value]]:
        """Return the values of each file's entries, likeliest first, unless the match is in doubt.

        ``read`` is called if ``source`` has changed, or the ``options`` that it is read with.
        """
        with self._lock:
            version = source, options, _signature(str(source)), _signature(f"{source}-wal")
            if version != self._version:
                self._version, self._entries = None, Entries()
                for description, value in read():
                    self._entries.add(description, pickle.dumps(value))
                self._version = version
            return {
                path: list(map(pickle.loads, found.entries))
                for path, found in self._entries.match(files).items()
                if found.status != EntryStatus.DOUBTFUL
            }


def _signature(path: str) -> Hashable:
    try:
        status = os.stat(path)
    except OSError:  # Reading reports a missing library. Most have no write-ahead log.
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
