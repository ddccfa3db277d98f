"""The queue of files that may need tagging. Each waits here until it stops changing."""

import logging
import math
import os
import time
from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import NamedTuple

from tagger.library.files import scan
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.urgency import SMALL_BATCH, ListReader, TaggingOrder
from tagger.tags.replacement.writers import is_open_for_writing

QUIET_SECONDS = 2.0
REMOTE_QUIET_SECONDS = 60.0
"""Longer on a network share, where we cannot see if another computer is writing."""
_LOOKS_PER_QUIET = 4
_LOOKS_AT_A_TIME = 1000  # After this many, give the workers new files.

_log = logging.getLogger(__name__)


class _LastCheck(NamedTuple):
    quiet: float
    stamp: str | None = None
    """None before the first look, and empty for a file that is gone."""
    since: float = 0.0
    next_look: float = 0.0


class Backlog:
    """The waiting files. Paths are kept as strings, which take a quarter of the memory."""

    def __init__(
        self, index: Index, options: TagOptions, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._index, self._options, self._clock = index, options, clock
        self._settling: dict[str, _LastCheck] = {}
        self._ready: dict[str, _LastCheck] = {}
        self._open: set[str] = set()
        self._order: TaggingOrder | None = None
        self._ranks: dict[str, int] = {}
        self.expected_at = -math.inf
        """When the next file will be ready, if it does not change again."""

    def __len__(self) -> int:
        return len(self._settling) + len(self._ready)

    @property
    def stalled(self) -> int:
        """How many files are still held open by a writer."""
        return len(self._open)

    def add(self, name: str, quiet: float) -> None:
        """Add a file that may have changed. It must stay the same for ``quiet`` seconds."""
        seen = self._settling.get(name)
        if name not in self._ready and (seen is None or seen.quiet < quiet):
            self._settling[name] = _LastCheck(quiet)
        elif seen and name in self._open:  # A stalled copy has resumed.
            self._settling[name] = seen._replace(next_look=0.0)

    def put_urgent_first(self, readers: Iterable[ListReader], jobs: int) -> None:
        """Give the files that wait now a `TaggingOrder`, if there are many."""
        if len(self) > SMALL_BATCH:
            self.close()
            names = sorted([*self._settling, *self._ready])
            self._order = TaggingOrder(names, readers, self._index, jobs)

    def close(self) -> None:
        """Stop looking for a better order, and forget it."""
        if self._order:
            self._order.close()
        self._order, self._ranks = None, {}

    def settle(self, running: Container[str]) -> list[str]:
        """Check the waiting files that are not ``running``; return those that have disappeared."""
        now = self._clock()
        due = [
            name
            for name, seen in self._settling.items()
            if seen.next_look <= now and name not in running
        ]
        gone, ready_before = [], len(self._ready)
        for name in due[:_LOOKS_AT_A_TIME]:
            seen, found = self._settling.pop(name), scan.state_of(Path(name))
            stamp = found.stamp if found else ""
            next_look = now + seen.quiet / _LOOKS_PER_QUIET
            if stamp != seen.stamp:
                if found and self._is_done(found):
                    self._open.discard(name)
                else:
                    self._settling[name] = _LastCheck(seen.quiet, stamp, now, next_look)
            elif now < seen.since + seen.quiet:
                ready_at = seen.since + seen.quiet
                self._settling[name] = seen._replace(next_look=min(next_look, ready_at))
                if found and ready_at < now + QUIET_SECONDS:
                    self.expected_at = ready_at
            elif found:
                self._ready[name] = seen
            else:
                self._open.discard(name)
                gone.append(name)
        self._sort_ready(has_grown=len(self._ready) > ready_before)
        return gone

    def take(self) -> Found | None:
        """Return a file that is ready. The last to come is first, so a download need not wait."""
        while self._ready:
            name, seen = self._ready.popitem()
            found = scan.state_of(Path(name))
            if found is None or found.stamp != seen.stamp:
                self._settling[name] = _LastCheck(seen.quiet)
            elif is_open_for_writing(found.path):
                if name not in self._open:
                    _log.info("%s: waiting for another program to finish writing it", name)
                self._open.add(name)
                self._settling[name] = seen._replace(next_look=self._clock() + QUIET_SECONDS)
            else:
                self._open.discard(name)
                if not (self._is_done(found) or scan.is_video(found)):
                    return found
        return None

    def _sort_ready(self, *, has_grown: bool) -> None:
        """Put the most urgent last, where `take` begins, but before files that came later."""
        if not self:
            self.close()
        better = self._order.improved() if self._order else None
        if better:
            self._ranks = {name: -number for number, name in enumerate(better)}
        if self._ranks and (better or has_grown):
            ranked = sorted(self._ready.items(), key=lambda item: self._ranks.get(item[0], 1))
            self._ready = dict(ranked)

    def _is_done(self, found: Found) -> bool:
        """Whether the file is unchanged since it was tagged or put on hold."""
        name = str(found.path)
        _, known = self._index.look_up(found.path) or (None, None)
        if known and known.stamp == found.stamp and self._options.is_done(name, known):
            return True
        if self._index.held(found.path).get(name) == found.stamp:
            return True
        real = os.path.realpath(name)
        if real == name or self._index.held(Path(real)).get(real) != found.stamp:
            return False
        self._index.forget([found.path])  # It was restored under another name.
        self._index.hold(found)
        return True
