"""Recording a set in the background. It runs beside the job that tags, and is not resumed."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Lock, Thread

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.jobs import JobRunsError
from tagger.app.remedies import unexpected, worded
from tagger.app.saved import Saved
from tagger.app.set_planner import SetPlanner, SetToPlan
from tagger.errors import TaggerError
from tagger.settings.file import load_settings
from tagger.system.atomic import UNFINISHED_PREFIX
from tagger.workflows.context import Events, open_context

_SECONDS_TO_ESTIMATE = 3.0
_SECONDS_TO_CANCEL = 30.0
_UNFINISHED = "unfinished_recording"  # In app.json: the hidden files that a kill would leave.

_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    """The DJ has stopped the recording."""


class _Take(Events):
    """One recording, from its start until the DJ has seen how it ended."""

    def __init__(self, asked: SetToPlan, output: Path, planner: SetPlanner, saved: Saved) -> None:
        super().__init__()
        self._saved = saved
        self._of_others: set[str] | None = _unfinished_beside(output)
        self.output, self.name, self.cancelled = output, asked.saved.label, Event()
        self.state = "running"
        self._error: str | None = None
        self._seconds: float | None = None
        self._step, self._done, self._total = "Planning transitions", 0.0, 0
        self._since = time.monotonic()
        self.thread = Thread(target=self._run, args=(asked, planner), daemon=True)

    @contextmanager
    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> Iterator[Callable[[float], None]]:
        from tagger.workflows import render

        def advance(step: float) -> None:
            if label == render.RECORDING and self._of_others is not None:
                ours = _unfinished_beside(self.output) - self._of_others
                self._saved.put(_UNFINISHED, sorted(ours))
                self._of_others = None
            self._done += step
            self._check()

        self._step, self._done, self._total, self._since = label, 0.0, count, time.monotonic()
        self._check()
        yield advance

    def shown(self) -> Json:
        from tagger.workflows import render

        fraction = min(self._done / max(self._total, 1), 1.0)
        spent = time.monotonic() - self._since
        can_tell = fraction and spent > _SECONDS_TO_ESTIMATE and self._step == render.RECORDING
        return {
            "state": self.state,
            "name": self.name,
            "path": str(self.output),
            "cue_sheet": str(render.cue_sheet_of(self.output)),
            "step": "Recording" if self._step == render.RECORDING else self._step,
            "fraction": round(fraction, 4),
            "seconds_left": round(spent / fraction - spent) if can_tell else None,
            "seconds": self._seconds,
            "error": self._error,
            **answers.report(self),
        }

    def _check(self) -> None:
        if self.cancelled.is_set():
            raise _CancelledError

    def _run(self, asked: SetToPlan, planner: SetPlanner) -> None:
        from tagger.workflows import render  # It loads scipy, which would delay the start.

        try:
            with open_context(load_settings(), self) as context:
                plan = planner.finished(asked, context, self._check)
            recorded = render.render(plan, self.output, self, keylock=asked.criteria.keylock)
            self._seconds, self.state = round(recorded.seconds, 3), "done"
        except _CancelledError:
            self.state = "cancelled"
        except TaggerError as error:
            self._error, self.state = worded(error), "failed"
        except Exception as error:
            _log.exception("recording a set failed")
            self._error, self.state = unexpected(error), "failed"


class Recorder:
    """The app's one recording. Creating it deletes what a killed app left of one."""

    def __init__(self, planner: SetPlanner, saved: Saved) -> None:
        self._planner, self._saved, self._lock = planner, saved, Lock()
        self._take: _Take | None = None
        for path in map(Path, map(str, saved.get(_UNFINISHED, []))):
            if path.name.startswith(UNFINISHED_PREFIX):
                with suppress(OSError, ValueError):
                    path.unlink()

    def start(self, asked: SetToPlan, output: Path) -> Json:
        """Begin to record a set as it is now. Later changes to the set do not matter."""
        with self._lock:
            if self._take and self._take.thread.is_alive():
                raise JobRunsError("a set is being recorded; wait for it, or cancel it")
            self._take = _Take(asked, output, self._planner, self._saved)
            self._take.thread.start()
            return self._take.shown()

    def shown(self) -> Json | None:
        """Return the recording that runs or has ended, if there is one."""
        take = self._take
        return take.shown() if take else None

    def stop(self, seconds: float = _SECONDS_TO_CANCEL) -> Json | None:
        """Cancel a recording that runs, and wait until its files are gone. Forget one that ended.

        Return it as it then is. It may have been finished just before.
        """
        with self._lock:
            if not (take := self._take):
                return None
            take.cancelled.set()
            take.thread.join(seconds)
            if not take.thread.is_alive():
                self._take = None
            return take.shown()


def _unfinished_beside(output: Path) -> set[str]:
    return set(map(str, output.resolve().parent.glob(f"{UNFINISHED_PREFIX}*")))
