"""One watched folder, and three ways to learn what has changed in it.

Events are quickest. Polling the dates of folders finds what events miss: past the inotify limit,
behind links and on network shares. A rare full scan finds files that were rewritten in place. The
longer a poll or scan takes, the longer we wait before the next, so a large library causes no more
load than a small one.
"""

import errno
import logging
import os
import stat
import time
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path

from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.survey import drop_deleted, is_absent_or_empty, survey
from tagger.system.drives import blocks_ejecting, is_network_share
from tagger.system.file_status import status_of
from tagger.watch.hints import Listener

_POLL_SECONDS = 1.0
_SAFETY_POLL_SECONDS = 3.0
_FULL_SCAN_SECONDS = {True: 600.0, False: 10.0}  # By whether there are events.
_REST_PER_CPU_SECOND = 1000
_REST_PER_WAITED_SECOND = 10
_COARSEST_CLOCK_SECONDS = 2.5  # FAT stores dates in steps of 2 s.

_log = logging.getLogger(__name__)


class Mode(StrEnum):
    """How a folder is being followed."""

    EVENTS = "watched"
    POLLING = "polled"
    ABSENT = "not there; waiting for it"


class Root:
    """A watched folder, which may disappear and come back.

    If ``polling`` is None, only network shares are polled, and drives that could not be ejected
    while we listen for events.
    """

    def __init__(
        self,
        path: Path,
        index: Index,
        options: TagOptions,
        polling: bool | None,
        wake: Callable[[], object],
    ) -> None:
        self.path = path
        self.mode: Mode | None = None
        self.remote = False
        self.dropped = 0
        """How many tracks it has dropped from the index so far."""
        self._index, self._polling, self._wake = index, polling, wake
        self._options = options
        self._in_cloud: set[Path] = set()
        self._identity: tuple[int, int] | None = None
        self._listener: Listener | None = None
        self._dates: dict[str, int | None] = {}
        self._names: dict[str, str] = {}  # A folder's real path -> the one that we know it by.
        self._complaints: set[Path] = set()
        self._next_poll = self._next_scan = 0.0

    @property
    def trusted(self) -> bool:
        """Whether a missing file was really deleted. A disconnected share just looks empty."""
        return self.mode == Mode.EVENTS or not is_absent_or_empty(self.path)

    def changes(self) -> set[str]:
        """Return the files that may need work, or may be gone."""
        identity = _identity(self.path)
        deaf = self._listener and not self._listener.alive
        if self.mode is None or identity != self._identity or deaf:
            self._attach(identity)
        if identity is None:
            return set()
        files: set[str] = set()
        if self._listener:
            hints = self._listener.take()
            if hints.lost:
                _log.warning("%s: too many changes at once; scanning it", self.path)
                self.rescan()
            else:
                files = hints.files | self._scan_changed(hints.folders & self._dates.keys())
        if time.monotonic() >= self._next_scan:
            rest = _Pacing()
            self._dates, self._names = {}, {}
            files |= self._scan(str(self.path))
            self._next_scan = rest.until(_FULL_SCAN_SECONDS[bool(self._listener)])
        if time.monotonic() >= self._next_poll:
            rest = _Pacing()
            changed = [folder for folder, date in self._dates.items() if _date(folder) != date]
            self._next_poll = rest.until(_SAFETY_POLL_SECONDS if self._listener else _POLL_SECONDS)
            rest = _Pacing(per_cpu_second=_REST_PER_WAITED_SECOND)
            files |= self._scan_changed(changed)
            self._next_poll = max(self._next_poll, rest.until(0))
        return files

    def rescan(self) -> None:
        """Look at every file on the next call of `changes`."""
        self._next_scan = 0.0

    def close(self) -> None:
        """Stop listening."""
        if self._listener:
            self._listener.close()
        self._listener = None

    def _attach(self, identity: tuple[int, int] | None) -> None:
        self.close()
        self.rescan()
        self._identity = identity
        self.remote = identity is not None and is_network_share(self.path)
        polling = self._polling
        if polling is None:
            polling = self.remote or (identity is not None and blocks_ejecting(self.path))
        if identity and not polling:
            try:
                self._listener = Listener(self.path, self._wake)
            except OSError as error:
                limit = error.errno in (errno.ENOSPC, errno.EMFILE)
                remedy = "; raise the limits in sysctl fs.inotify for quicker notice" * limit
                _log.warning("%s: no events (%s)%s", self.path, error.strerror, remedy)
        self.mode = Mode.EVENTS if self._listener else Mode.POLLING if identity else Mode.ABSENT
        _log.info("%s is %s", self.path, self.mode)
        if identity is None and (refusal := scan.refusal_at(self.path)):
            _log.warning("%s", refusal)

    def _scan_changed(self, folders: Iterable[str]) -> set[str]:
        files: set[str] = set()
        folders = sorted(folders)
        for folder in folders:
            del self._dates[folder]
        for folder in folders:  # A parent comes first, and its scan covers its children.
            if folder in self._dates:
                continue
            if os.path.isdir(folder):
                files |= self._scan(folder)
            else:
                self._names.pop(os.path.realpath(folder), None)
        return files

    def _scan(self, folder: str) -> set[str]:
        """Scan a folder, and those within it that are new to us."""
        passed_over: set[str] = set()

        def enter(path: Path, real: str) -> bool:
            name = str(path)
            other = self._names.get(real, name)
            if name in self._dates or (other != name and os.path.realpath(other) == real):
                passed_over.add(name)
                return False
            date = _date(name)
            # If the date is very recent, another change could get the same date, so check again.
            unsure = date is None or abs(time.time() - date / 1e9) < _COARSEST_CLOCK_SECONDS
            self._dates[name], self._names[real] = -1 if unsure else date, name
            return True

        found = survey([Path(folder)], self._index, self._options.is_done, enter=enter)
        if away := set(found.in_cloud) - self._in_cloud:
            self._in_cloud |= away
            _log.info("%s: %d in the cloud, left until downloaded", folder, len(away))
        for error in found.errors:
            if error.path not in self._complaints:
                self._complaints.add(error.path)
                _log.warning("%s", error)
        missing = (name for name in found.missing if not _is_within(name, passed_over, folder))
        self.dropped += drop_deleted(missing, [self.path], self._index)
        held = self._index.held(Path(folder))
        files = {
            str(file.path) for file in found.to_do if held.pop(str(file.path), 0) != file.stamp
        }
        return files | {name for name in held if scan.is_deleted(Path(name), "")}


class _Pacing:
    """Times a poll or scan, and says when to do the next."""

    def __init__(self, per_cpu_second: int = _REST_PER_CPU_SECOND) -> None:
        self._per_cpu_second = per_cpu_second
        self._cpu, self._start = time.thread_time(), time.monotonic()

    def until(self, at_least: float) -> float:
        now = time.monotonic()
        for_cpu = (time.thread_time() - self._cpu) * self._per_cpu_second
        return now + max(at_least, for_cpu, (now - self._start) * _REST_PER_WAITED_SECOND)


def _identity(folder: Path) -> tuple[int, int] | None:
    status = status_of(folder)
    return (status.st_dev, status.st_ino) if status and stat.S_ISDIR(status.st_mode) else None


def _date(folder: str) -> int | None:
    return max(status.st_mtime_ns, status.st_ctime_ns) if (status := status_of(folder)) else None


def _is_within(path: str, folders: set[str], top: str) -> bool:
    while len(path) > len(top) and path not in folders:
        path = path[: max(0, path.rfind(os.sep))]
    return path in folders
