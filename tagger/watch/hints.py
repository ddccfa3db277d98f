"""Turning file system events into paths to check. An event is only a hint."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer

from tagger.library.files.names import is_audio_name, is_skipped_folder

# Opening and reading are left out, so that a playing track causes no work.
_EVENTS: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileModifiedEvent,
    events.FileAttribEvent,
    events.FileMovedEvent,
    events.FileDeletedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
    events.DirDeletedEvent,
    events.EventsLostEvent,
]


@dataclass(slots=True)
class Hints:
    """What may have changed under one folder."""

    files: set[str] = field(default_factory=set)
    folders: set[str] = field(default_factory=set)
    lost: bool = False
    """Whether the system dropped events, so that anything may have changed."""


class Listener(events.FileSystemEventHandler):
    """Collects hints for one folder on a thread. Raises OSError if events are not available."""

    def __init__(self, root: Path, wake: Callable[[], object]) -> None:
        self._root, self._real = str(root), os.path.realpath(root)
        self._wake = wake
        self._lock = threading.Lock()
        self._hints = Hints()
        self._observer = Observer()
        self._observer.schedule(self, self._real, recursive=True, event_filter=_EVENTS)
        try:
            self._observer.start()
        except OSError:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        """Whether events can still come. The observer keeps running even if its emitter dies."""
        threads = [self._observer, *self._observer.emitters]
        return len(threads) > 1 and all(thread.is_alive() for thread in threads)

    def take(self) -> Hints:
        """Return the hints since the last call."""
        with self._lock:
            hints, self._hints = self._hints, Hints()
        return hints

    def close(self) -> None:
        """Stop listening."""
        with suppress(OSError, RuntimeError):
            self._observer.stop()

    def dispatch(self, event: events.FileSystemEvent) -> None:
        """Note the paths of an event."""
        with self._lock:
            self._hints.lost |= isinstance(event, events.EventsLostEvent)
            for path in filter(None, map(self._inside, (event.src_path, event.dest_path))):
                folder, name = os.path.split(path)
                if event.is_directory:
                    self._hints.folders |= {folder, path}
                elif is_audio_name(name):
                    self._hints.files.add(path)
            worthwhile = self._hints.lost or self._hints.files or self._hints.folders
        if worthwhile:
            self._wake()

    def _inside(self, real: str | bytes) -> str | None:
        """Return the path as a scan would write it, or None if a scan would skip it."""
        above, path = os.path.join(self._real, ""), os.fsdecode(real)
        inside = path.removeprefix(above)
        if inside == path or any(map(is_skipped_folder, inside.split(os.sep)[:-1])):
            return None
        return os.path.join(self._root, inside)
