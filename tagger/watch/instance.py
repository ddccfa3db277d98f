"""The lock that allows one watcher per user, and the state that `service status` shows."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tagger.errors import TaggerError
from tagger.messages import Message, Remedy
from tagger.system.folders import data_folder
from tagger.system.lock import try_lock

_LOCK_TRIES = 10  # `running_state` takes the lock too, for an instant.
_STATE_VERSION = 1


@dataclass(frozen=True, slots=True)
class WatcherState:
    """The state that a running watcher publishes."""

    pid: int | None = None
    folders: dict[str, str] = field(default_factory=dict)
    """Each watched folder, and how it is watched."""
    backlog: int = 0
    """Files that are waiting or being tagged."""
    stalled: int = 0
    """Those of them that another program still has open for writing."""


def log_path() -> Path:
    """Return the watcher's log."""
    return _our_file("log")


@contextmanager
def only_watcher() -> Iterator[None]:
    """Hold the watcher's lock. The system releases it when the process ends, even by a crash."""
    try:
        data_folder().mkdir(parents=True, exist_ok=True)
        file = _our_file("lock").open("ab")
    except OSError as error:
        remedy = Message("check its permissions, or ", Remedy.MOVE_DATA_FOLDER)
        raise TaggerError(Message(f"{data_folder()}: {error.strerror}; ", remedy)) from error
    with file:
        for _ in range(_LOCK_TRIES):
            if try_lock(file):
                break
            time.sleep(0.05)
        else:
            pid = last_state().pid
            raise TaggerError(
                f"tagger watch is already running{f' as process {pid}' if pid else ''}; "
                "see `tagger service status`, and give all your folders to one watcher"
            )
        take_stop_request()  # It was meant for an earlier watcher.
        publish(WatcherState(os.getpid()))
        yield


def request_stop() -> Path:
    """Ask the watcher to finish its files and end. Return the file that it removes in answer.

    Windows has no signal that reaches a process without a console.
    """
    request = _our_file("stop")
    request.touch()
    return request


def take_stop_request() -> bool:
    """Return whether `request_stop` was called since the last look."""
    with suppress(OSError):
        _our_file("stop").unlink()
        return True
    return False


def publish(state: WatcherState) -> bool:
    """Write ``state`` to its file; return False if that fails, as on Windows during a read.

    The file is not flushed to disk, because losing it does no harm.
    """
    draft = _our_file("new")
    with suppress(OSError):
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps({"version": _STATE_VERSION, "state": asdict(state)}), "ascii")
        draft.replace(_our_file("json"))
        return True
    return False


def running_state() -> WatcherState | None:
    """Return the state of the watcher, or None if none is running."""
    try:
        with _our_file("lock").open("rb") as file:
            return None if try_lock(file) else last_state()
    except OSError:
        return None


def last_state() -> WatcherState:
    """Return what was last published, whether or not that watcher still runs."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads(_our_file("json").read_bytes())
        if stored["version"] == _STATE_VERSION:
            return WatcherState(**stored["state"])
    return WatcherState()


def _our_file(ending: str) -> Path:
    return data_folder() / f"watch.{ending}"
