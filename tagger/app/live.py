"""The Live view: following what Mixxx plays, and keeping the latest suggestions."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from threading import Event, Lock, Thread

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.remedies import unexpected, worded
from tagger.errors import FileError, TaggerError
from tagger.settings.criteria import Criteria
from tagger.settings.sets import EnergyChange
from tagger.settings.values import Settings
from tagger.workflows import follow
from tagger.workflows.context import Context, Events, open_context
from tagger.workflows.inputs.sources import Sources

_SECONDS_TO_STOP = 5.0
_NOTHING: Json = {"playing": None, "steps": []}
_OFF = _NOTHING | {"on": False, "list": None, "needs_restart": False, "trouble": None}

_log = logging.getLogger(__name__)


class Live:
    """Follows Mixxx in one background thread. The page polls ``latest``."""

    def __init__(self) -> None:
        self.latest: Json = _OFF | {"revision": 0}
        self._revision = 0
        self._switching, self._showing = Lock(), Lock()
        self._stop = Event()
        self._thread: Thread | None = None
        self._start_again: Callable[[], None] = self.stop

    def start(
        self,
        settings: Settings,
        criteria: Criteria,
        limit: int,
        within: Sources,
        energy: EnergyChange | None,
    ) -> None:
        """Start following with these choices, after stopping any earlier thread."""
        with self._switching, ExitStack() as stack:
            stop = Event()
            context = stack.enter_context(open_context(settings, Events()))
            events = follow.follow(
                context, criteria, limit, within=within, energy=energy, stopped=stop.is_set
            )
            self._end()
            self._stop = stop
            self._start_again = partial(self.start, settings, criteria, limit, within, energy)
            self._show(stop, {"on": True, "trouble": None})
            arguments = events, criteria, context, stop, stack.pop_all()
            self._thread = Thread(target=self._run, args=arguments, daemon=True)
            self._thread.start()

    def edited(self, track: int) -> None:
        """Suggest again if this is the playing track, because its key or tempo may have changed."""
        playing = self.latest["playing"]
        if isinstance(playing, dict) and playing["id"] == track:
            with suppress(TaggerError):  # On failure, the old thread keeps running.
                self._start_again()

    def stop(self) -> None:
        """Stop following."""
        with self._switching:
            self._end()
            self._show(self._stop, _OFF)

    def _end(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join(_SECONDS_TO_STOP)
        self._stop, self._thread = Event(), None

    def _run(
        self,
        events: Iterator[follow.Event],
        criteria: Criteria,
        context: Context,
        stop: Event,
        stack: ExitStack,
    ) -> None:
        try:
            with stack:
                for event in events:
                    self._show(stop, {"trouble": None} | _changes(event, criteria, context))
        except TaggerError as error:
            self._show(stop, _OFF | {"trouble": worded(error)})
        except Exception as error:
            _log.exception("following Mixxx failed")
            self._show(stop, _OFF | {"trouble": unexpected(error)})

    def _show(self, stop: Event, changes: Json) -> None:
        with self._showing:
            if not stop.is_set():
                self._revision += 1
                self.latest = self.latest | changes | {"revision": self._revision}


def _changes(event: follow.Event, criteria: Criteria, context: Context) -> Json:
    if isinstance(event, follow.Ready):
        return {"list": event.name, "needs_restart": event.needs_restart}
    if isinstance(event, follow.Trouble):
        return {"trouble": f"{worded(event.error)}. Trying again."}
    if isinstance(event, FileError):
        return _NOTHING | {"trouble": worded(event)}
    steps = [answers.step(event.playing, each, criteria, context) for each in event.choices]
    return {"playing": answers.track(event.playing, context), "steps": steps}
