"""The watcher's loop: gather hints, let files settle, tag them, then refresh the exports."""

import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tagger.errors import FileError, PostponedError, TaggerError
from tagger.library.files import scan
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Result, Status
from tagger.library.tagging.retag import record
from tagger.library.tagging.tag_file import tag_file, warm_up
from tagger.library.tagging.urgency import ListReader
from tagger.settings.values import Settings
from tagger.system.cloud import InCloudError
from tagger.system.pool import WorkerLostError, WorkerPool, result_of, usable_cores
from tagger.tags.replacement.writers import FileBusyError
from tagger.watch import backlog, instance
from tagger.watch.root import Mode, Root

Refresh = Callable[[Settings], Iterable[str]]
"""A module's function, called in a worker; it returns lines for the log."""

_IDLE_TICK_SECONDS, _BUSY_TICK_SECONDS = 1.0, 0.25
_SETTLED_SECONDS = 3.0
_LONGEST_RETRY_SECONDS = 600.0
_WORKER_LINGER_SECONDS = 3.0
_REFRESH_TIMEOUT_SECONDS = 3600
_REFRESH_RETRY_SECONDS = 300.0
_OBSTACLE_SECONDS = 15.0
_TROUBLE_PAUSE_SECONDS = 30.0
_UNFINISHED = re.compile("as an unfinished download does|it is cut short")

_log = logging.getLogger(__name__)


def watch(
    folders: Sequence[Path],
    settings: Settings,
    refresh: Refresh | None = None,
    readers: Sequence[ListReader] = (),
) -> None:
    """Keep folders tagged until asked to stop, and then finish the files in progress.

    The first scan of a folder begins with the tracks that the ``readers`` list, and the newest.
    An exception, such as KeyboardInterrupt, ends it at once.
    """
    cores = usable_cores()
    # Half the cores keep a laptop quiet. Use at least two, so one long mix cannot block the rest.
    jobs = settings.jobs or min(cores, max(2, cores // 2))
    with Index() as index, WorkerPool(jobs) as pool, ExitStack() as stack:
        _retry_unfinished(index)
        daemon = _Daemon(folders, settings, refresh, index, pool, readers)
        stack.callback(daemon.backlog.close)
        for root in daemon.roots:
            stack.callback(root.close)
        while not instance.take_stop_request():
            try:
                daemon.step()
            except TaggerError as error:  # The index, most likely on a full disk.
                _log.error("%s", error)
                time.sleep(_TROUBLE_PAUSE_SECONDS)
                for root in daemon.roots:
                    root.rescan()


def outermost(folders: Iterable[Path]) -> list[Path]:
    """Return the folders without duplicates, and without any that is inside another."""
    by_real: dict[Path, Path] = {}
    for folder in map(scan.absolute, folders):
        by_real.setdefault(Path(os.path.realpath(folder)), folder)
    return [folder for real, folder in by_real.items() if by_real.keys().isdisjoint(real.parents)]


def _retry_unfinished(index: Index) -> None:
    """Release cut-off files that earlier releases put on hold. Most of them play."""
    failures = index.failures(limit=-1)
    index.release([each.path for each in failures if _UNFINISHED.search(each.reason)])


class _Daemon:
    def __init__(
        self,
        folders: Sequence[Path],
        settings: Settings,
        refresh: Refresh | None,
        index: Index,
        pool: WorkerPool,
        readers: Sequence[ListReader] = (),
    ) -> None:
        self.settings, self.readers = settings, readers
        self.options = replace(TagOptions.of(settings), unattended=True, index=index.path)
        self.index, self.pool, self.refresh = index, pool, refresh
        self.alarm = threading.Event()
        self.backlog = backlog.Backlog(index, self.options)
        self.roots = [
            Root(folder, index, self.options, settings.watch_polling, self._on_hint)
            for folder in outermost(folders)
        ]
        self.running: dict[str, tuple[Found, Future[Result]]] = {}
        self.retries: dict[str, int] = {}
        self.refreshing: Future[Iterable[str]] | None = None
        # The settings may be new, or the last watcher may have been stopped before its refresh.
        self.refresh_at: float | None = 0.0
        self.obstacle: Callable[[], bool] | None = None
        self.last_work = time.monotonic()
        self.warm = False
        self.state: instance.WatcherState | None = None

    def step(self) -> None:
        self.alarm.clear()
        self._collect()
        were_absent = [root for root in self.roots if root.mode in (None, Mode.ABSENT)]
        for root in self.roots:
            self._follow(root)
        if any(root.mode != Mode.ABSENT for root in were_absent):
            self.backlog.put_urgent_first(self.readers, self.pool.jobs)
        self._forget(self.backlog.settle(self.running))
        while len(self.running) < self.pool.jobs and (found := self.backlog.take()):
            future = self.pool.submit(tag_file, found, self.options)
            future.add_done_callback(lambda _: self.alarm.set())
            self.running[str(found.path)] = found, future
        now = time.monotonic()
        expecting = now < self.backlog.expected_at
        if expecting and not self.warm:
            self.warm = True
            self.pool.submit(warm_up)
        if self.running or self.refreshing or expecting:
            self.last_work = now
        if not self.running:
            self._refresh_exports(now)
        if not self.refreshing and now > self.last_work + _WORKER_LINGER_SECONDS:
            self.warm = False
            self.pool.rest()
        self._publish()
        self.alarm.wait(_BUSY_TICK_SECONDS if self.backlog else _IDLE_TICK_SECONDS)

    def _on_hint(self) -> None:
        if not self.backlog:  # Otherwise the next tick is soon, and a copy would wake us too often.
            self.alarm.set()

    def _follow(self, root: Root) -> None:
        dropped = root.dropped
        for name in sorted(root.changes(), reverse=True):
            self.backlog.add(name, _quiet_seconds(root))
        if root.dropped > dropped:
            _log.info("%s: %d moved or deleted", root.path, root.dropped - dropped)
            self._changed()

    def _forget(self, names: list[str]) -> None:
        paths = [path for path in map(Path, names) if self._root_of(path).trusted]
        if self.index.forget_deleted(paths):
            self._changed()
        self.index.release(paths)

    def _collect(self) -> None:
        for name in [name for name, (_, future) in self.running.items() if future.done()]:
            found, future = self.running.pop(name)
            outcome = result_of(future, found.path)
            # A crash may not be the file's fault, so try once more.
            retries = self.retries.pop(name, 0)
            forgiven = isinstance(future.exception(), WorkerLostError) and not retries
            again = forgiven or isinstance(outcome, FileBusyError)
            if isinstance(outcome, InCloudError):
                _log.info("%s: %s", name, outcome.cause)
            elif isinstance(outcome, FileError) and (again or scan.state_of(found.path) != found):
                _log.info("%s: %s; trying again", name, outcome.cause)
                self.retries[name] = retries + 1
                quiet = _quiet_seconds(self._root_of(found.path)) * (1 + retries**2)
                self.backlog.add(name, min(quiet, _LONGEST_RETRY_SECONDS))
            else:
                self._report(found, record(found, outcome, self.index))

    def _report(self, found: Found, result: Result) -> None:
        # Refresh only for a changed track, or two computers would keep overwriting each other's
        # Serato cues.
        if result.entry and not result.same_track:
            self._changed()
        if result.error:
            self.index.hold(found, result.error.reason)
            _log.warning("failed %s", result.error)
        elif result.entry and result.status != Status.UNCHANGED:
            key = result.entry.key.format(self.options.notation) if result.entry.key else "no key"
            was = f" (was {result.replaced_key:.20})" if result.replaced_key else ""
            if result.status == Status.INDEXED:
                why = f" ({result.refusal.reason})" if result.refusal else ""
                _log.info("indexed %s: %s, not written%s", found.path, key, why)
            else:
                _log.info("tagged %s: %s%s", found.path, key, was)
        else:
            _log.info("recognised %s%s", found.path, f": {result.note}" if result.note else "")
        if result.note and result.status != Status.UNCHANGED:
            _log.info("%s: %s", found.path, result.note)
        for note in result.entry.notes if result.entry else ():
            _log.info("%s: %s", found.path, note.text)

    def _changed(self) -> None:
        self.refresh_at, self.obstacle = time.monotonic() + _SETTLED_SECONDS, None

    def _refresh_exports(self, now: float) -> None:
        if self.refreshing and self.refreshing.done():
            future, self.refreshing = self.refreshing, None
            if isinstance(error := future.exception(), PostponedError):
                for line in error.lines:
                    _log.info("%s", line)
                if self.refresh_at is None:
                    self.refresh_at, self.obstacle = now + _OBSTACLE_SECONDS, error.obstacle
            elif error:
                _log.warning("exports not refreshed: %s", error)
                self.refresh_at = self.refresh_at or now + _REFRESH_RETRY_SECONDS
            else:
                for line in future.result():
                    _log.info("%s", line)
        due = self.refresh_at is not None and now >= self.refresh_at
        if due and self.obstacle and self.obstacle():
            self.refresh_at = now + _OBSTACLE_SECONDS
        elif self.refresh and due and not self.refreshing:
            self.refresh_at = self.obstacle = None
            timeout = _REFRESH_TIMEOUT_SECONDS
            self.refreshing = self.pool.submit_within(timeout, self.refresh, self.settings)

    def _publish(self) -> None:
        folders = {str(root.path): str(root.mode) for root in self.roots}
        waiting = len(self.backlog) + len(self.running)
        state = instance.WatcherState(os.getpid(), folders, waiting, self.backlog.stalled)
        if state != self.state and instance.publish(state):
            self.state = state

    def _root_of(self, path: Path) -> Root:
        return next(root for root in self.roots if path.is_relative_to(root.path))


def _quiet_seconds(root: Root) -> float:
    return backlog.REMOTE_QUIET_SECONDS if root.remote else backlog.QUIET_SECONDS
