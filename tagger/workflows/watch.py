"""Choosing the folders to watch, and running the watcher as a process."""

import logging
import os
import signal
import sys
from collections.abc import Sequence
from logging.handlers import RotatingFileHandler
from pathlib import Path

from tagger.errors import UsageError
from tagger.library.files import scan
from tagger.library.index.index import open_index
from tagger.library.tagging.upgrade import count_waiting, waiting_line
from tagger.messages import Message, Remedy
from tagger.settings.values import Settings
from tagger.system import priority
from tagger.system.folders import settings_path
from tagger.text import printable
from tagger.watch import instance
from tagger.workflows.dj_lists import list_readers

_LOG_BYTES = 1_000_000
_OLD_LOGS = 3
_STOP_SIGNALS = [
    getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, n)
]

_log = logging.getLogger("tagger")


def folders_to_watch(given: Sequence[Path], settings: Settings, *, wait: bool) -> list[Path]:
    """Return the folders given, else those in the settings. Refuse what looks like a typo."""
    folders = [scan.absolute(folder) for folder in given or settings.watch_folders]
    if not folders:
        raise UsageError(f"name a folder to watch, or set watch_folders in {settings_path()}")
    for folder in folders:
        if os.path.isfile(folder):
            raise UsageError(f"{folder}: it is a file; name the folder that holds it")
        if given and not (wait or os.path.isdir(folder)):
            if refusal := scan.refusal_at(folder):
                raise UsageError(refusal.message)
            with open_index(create=False) as index:
                if not index.known([folder]):
                    cause = f"{folder}: there is no such folder; "
                    raise UsageError(Message(cause, Remedy.WAIT_FOR_DRIVE))
    return folders


def run_watcher(folders: Sequence[Path], settings: Settings) -> None:
    """Watch at low priority, with a log, until a signal asks us to stop."""
    try:
        for number in _STOP_SIGNALS:
            signal.signal(number, _stop_once)
        with instance.only_watcher():
            _start_log()
            _watch(folders, settings)
    except KeyboardInterrupt:
        _log.info("stopped")


def _stop_once(*_: object) -> None:
    """Stop at the first signal, and ignore later ones while cleaning up."""
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


def _watch(folders: Sequence[Path], settings: Settings) -> None:
    from tagger.watch import daemon

    refresh = _refresh if settings.mixxx_sync or settings.playlists else None
    priority.lower_priority()
    _log.info("started; Ctrl-C stops it, and the log is %s", instance.log_path())
    with open_index(create=False) as index:
        if waiting := count_waiting(index, folders):
            _log.warning("%s", waiting_line(waiting))
    try:
        daemon.watch(folders, settings, refresh, list_readers(settings))
    except Exception:
        _log.exception("crashed")
        raise SystemExit(1) from None


def _refresh(settings: Settings) -> list[str]:
    """Run in a worker, so that the watcher itself never loads numpy."""
    from tagger.workflows.refresh import refresh_exports

    return refresh_exports(settings)


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))


def _start_log() -> None:
    handlers: list[logging.Handler] = [
        RotatingFileHandler(instance.log_path(), "a", _LOG_BYTES, _OLD_LOGS, "utf-8", delay=True)
    ]
    if sys.stderr:  # A scheduled task has none.
        handlers.append(logging.StreamHandler())
    for handler in handlers:
        handler.setFormatter(_OneLine("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(handlers=handlers)
    logging.raiseExceptions = False  # Do not print errors about a full disk or closed terminal.
    _log.setLevel(logging.INFO)
