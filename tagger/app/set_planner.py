"""Planning the transitions of the app's sets in the background, and remembering the plans."""

import logging
import os
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from threading import Lock, Thread
from typing import NamedTuple

from tagger.app.answers import Json
from tagger.app.remedies import unexpected, worded
from tagger.errors import FileError, TaggerError
from tagger.library.catalog.overlap import Overlap, default_overlap, start_times
from tagger.library.sets.saved_set import SavedSet
from tagger.library.track.track import Track
from tagger.settings.criteria import Criteria
from tagger.settings.file import load_settings
from tagger.system.pool import usable_cores
from tagger.workflows import planning, saved_sets, sets
from tagger.workflows.context import Context, Events, open_context

_REMEMBERED_PLANS = 20
_TRACKS_OF_A_PAIR = 2
_WAIT_SECONDS = 0.2

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class SetToPlan:
    """A set with its tracks. Two are equal if they get the same transitions and times."""

    saved: SavedSet = field(compare=False)
    tracks: tuple[Track, ...]
    criteria: Criteria
    shifts: tuple[int, ...]
    fixed: tuple[tuple[int, Overlap], ...]

    @classmethod
    def of(cls, saved: SavedSet, tracks: Sequence[Track], criteria: Criteria) -> "SetToPlan":
        """Return a set as it is now."""
        shifts = tuple(slot.shift_semitones for slot in saved.slots)
        fixed = tuple(planning.refitted(tracks, saved_sets.fixed_overlaps(saved, tracks)).items())
        return cls(saved, tuple(tracks), criteria, shifts, fixed)


class _Planned(NamedTuple):
    plan: sets.Plan
    notes: list[str]
    unheard: list[FileError]
    missing: list[str]
    """The files among ``unheard`` that were not there. The plan ends when one comes back."""


class _OutdatedError(Exception):
    """The set that is being planned is no longer wanted."""


class _Progress(Events):
    def __init__(self, is_outdated: Callable[[], bool], is_closed: Callable[[], bool]) -> None:
        super().__init__()
        self.done = self.total = 0
        self._is_outdated, self._is_closed = is_outdated, is_closed

    @contextmanager
    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> Iterator[Callable[[float], None]]:
        def advance(_: float) -> None:
            self.done += 1
            # One pair is always finished, so that two windows with two sets both get on.
            if self._is_closed() or (self.done >= _TRACKS_OF_A_PAIR and self._is_outdated()):
                raise _OutdatedError

        self.done, self.total = 0, count
        yield advance


class SetPlanner:
    """Plans one set at a time. Only new pairs are listened to, since the planner has a cache."""

    def __init__(self) -> None:
        self._lock, self._planning = Lock(), Lock()
        self._plans: OrderedDict[SetToPlan, _Planned] = OrderedDict()
        self._wanted: SetToPlan | None = None
        self._thread: Thread | None = None
        self._progress: _Progress | None = None
        self._error: tuple[SetToPlan, str] | None = None
        self._closed = False

    def shown(self, asked: SetToPlan, events: Events) -> tuple[sets.Plan, bool]:
        """Return a set's plan at once, and whether it is finished.

        Until then, a step has an overlap only if the DJ has fixed it or an earlier plan had it.
        """
        plan = saved_sets.plan_of(asked.saved, asked.tracks, asked.criteria)
        if known := self._known(asked):
            for note in known.notes:
                events.note(note)
            events.failed(known.unheard)
            # The arc is no part of what is compared, so a copy of the set may have another.
            return replace(known.plan, target=plan.target, target_levels=plan.target_levels), True
        overlaps = self._earlier_overlaps(asked) | dict(asked.fixed)
        if not overlaps:
            return plan, len(asked.tracks) < _TRACKS_OF_A_PAIR
        steps = [replace(step, overlap=overlaps.get(n)) for n, step in enumerate(plan.steps)]
        guessed = [b.overlap or default_overlap(a.track, b.track) for a, b in pairwise(steps)]
        *starts, seconds = start_times(asked.tracks, guessed)
        return replace(plan, steps=steps, starts=starts, seconds=seconds), False

    def start(self, asked: SetToPlan) -> Json:
        """Plan a set in the background, in place of any other. Return how far that is."""
        planned = len(asked.tracks) < _TRACKS_OF_A_PAIR or bool(self._known(asked))
        with self._lock:
            failed, self._error = self._error, None
            if failed and failed[0] == asked:
                raise TaggerError(failed[1])
            progress = self._progress if self._wanted == asked else None
            if not (planned or self._closed):
                self._wanted = asked
                if not self._thread:
                    self._thread = Thread(target=self._work, daemon=True)
                    self._thread.start()
        done, total = (progress.done, progress.total) if progress else (0, 0)
        return {"planned": planned, "done": done, "total": total}

    def finished(
        self, asked: SetToPlan, context: Context, waiting: Callable[[], None] = lambda: None
    ) -> sets.Plan:
        """Return a set's plan, and make it now if need be. Raise in ``waiting`` to give up."""
        from tagger.workflows import set_playing  # It loads scipy, which would delay the start.

        while not (known := self._known(asked)):
            if not self._planning.acquire(timeout=_WAIT_SECONDS):
                waiting()
                continue
            try:
                if known := self._known(asked):
                    break
                events, criteria = context.events, asked.criteria
                notes, failures = len(events.notes), len(events.failures)
                plan = saved_sets.planned(asked.saved, asked.tracks, context, criteria)
                plan = set_playing.timed(plan, keylock=criteria.keylock)
                self._remember(asked, plan, events.notes[notes:], events.failures[failures:])
                return plan
            finally:
                self._planning.release()
        return known.plan

    def close(self, seconds: float) -> bool:
        """Stop planning; return whether that happened in time."""
        with self._lock:
            self._closed, thread = True, self._thread
        if thread:
            thread.join(seconds)
        return not (thread and thread.is_alive())

    def _known(self, asked: SetToPlan) -> _Planned | None:
        with self._lock:
            if known := self._plans.get(asked):
                self._plans.move_to_end(asked)
        return None if known and any(map(os.path.exists, known.missing)) else known

    def _remember(
        self, asked: SetToPlan, plan: sets.Plan, notes: list[str], unheard: list[FileError]
    ) -> None:
        missing = [str(error.path) for error in unheard if not os.path.exists(error.path)]
        with self._lock:
            self._plans[asked] = _Planned(plan, notes, unheard, missing)
            if len(self._plans) > _REMEMBERED_PLANS:
                self._plans.popitem(last=False)

    def _earlier_overlaps(self, asked: SetToPlan) -> dict[int, Overlap]:
        """Return what the latest plan of the same set gave the pairs that are still there."""
        with self._lock:
            mine = [each for each in self._plans.items() if each[0].saved.id == asked.saved.id]
        if not mine:
            return {}
        earlier, known = mine[-1]
        steps, fixed = enumerate(pairwise(known.plan.steps), 1), dict(earlier.fixed)
        by_pair = {(a.track, b.track): b.overlap for n, (a, b) in steps if n not in fixed}
        found = enumerate(map(by_pair.get, pairwise(asked.tracks)), 1)
        return {place: overlap for place, overlap in found if overlap}

    def _work(self) -> None:
        while True:
            with self._lock:
                if self._closed or not (asked := self._wanted):
                    self._thread = None
                    return
            error = None
            try:
                with suppress(_OutdatedError):
                    self._plan(asked)
            except TaggerError as failure:
                error = worded(failure)
            except Exception as failure:
                _log.exception("planning a set failed")
                error = unexpected(failure)
            with self._lock:
                self._error, self._progress = (asked, error) if error else None, None
                if self._wanted == asked:
                    self._wanted = None

    def _plan(self, asked: SetToPlan) -> None:
        from tagger.workflows import set_playing

        def is_outdated() -> bool:
            return self._closed or self._wanted != asked

        self._progress = _Progress(is_outdated, lambda: self._closed)
        settings = load_settings()
        # Half of the cores stay free for the page and its sound.
        settings = replace(settings, jobs=settings.jobs or max(usable_cores() // 2, 1))
        with open_context(settings, self._progress) as context:
            plan = self.finished(asked, context)
        for _ in set_playing.blends_heard(plan):  # So that Play need not wait for this.
            if is_outdated():
                return
