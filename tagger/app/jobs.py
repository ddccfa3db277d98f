"""The app's one job: it runs in the background, can be paused, and goes on after a restart."""

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from enum import StrEnum
from threading import RLock, Thread

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.job import Job, Kind, Task
from tagger.app.remedies import unexpected, worded
from tagger.app.saved import Saved
from tagger.errors import TaggerError, UsageError

_log = logging.getLogger(__name__)


class JobRunsError(TaggerError):
    """Another job is not finished."""


class State(StrEnum):
    """Where a job stands."""

    RUNNING = "running"
    PAUSING = "pausing"
    PAUSED = "paused"
    DONE = "done"
    FAILED = "failed"


_UNFINISHED = (State.RUNNING, State.PAUSING, State.PAUSED)
_PROGRESS = ("done", "total", "fraction")


class Jobs:
    """Starts with the job that was left unfinished, if any."""

    def __init__(self, saved: Saved) -> None:
        self._saved = saved
        self._lock = RLock()
        self._job: Job | None = None
        self._state = State.DONE
        self._error: str | None = None
        self._paused_at: Json = {}
        self._writer: Thread | None = None
        with suppress(LookupError, TypeError, ValueError):
            left = saved.get("job", {})
            task = Task(**left["task"] | {"kind": Kind(left["task"]["kind"])})
            job = Job(task, Counter(left["counts"]), left["keys_changed"])
            if left["paused"]:
                self._job, self._state, self._paused_at = job, State.PAUSED, left["progress"]
            else:
                self._begin(job)

    def json(self, *, with_failures: bool = False) -> Json | None:
        """Return the job, if there is one."""
        with self._lock:
            if self._job is None:
                return None
            fields = self._job.json() | {"state": self._state, "error": self._error}
            if self._state != State.RUNNING:
                fields |= self._paused_at | {"seconds_left": None}
            if with_failures:
                fields["failures"] = answers.failures(self._job.failures)
            return fields

    def check_free(self) -> None:
        """Raise JobRunsError if no job can start now. A preview gives way to any other."""
        if self._job and self._job.task.kind != Kind.PREVIEW and self._state in _UNFINISHED:
            raise JobRunsError("another job is not finished; let it finish, or stop it")

    def start(self, task: Task) -> None:
        """Begin a new job."""
        with self._lock:
            self.check_free()
            self.forget()
            job = Job(task, Counter())
            self._save(job, State.RUNNING)
            self._begin(job)

    def pause(self) -> None:
        """Stop after the next file."""
        with self._lock:
            if self._job and self._state == State.RUNNING:
                self._save(self._job, State.PAUSING)
                self._state = State.PAUSING
                self._job.stop.set()

    def resume(self) -> None:
        """Go on with a paused job, or try a failed one again."""
        with self._lock:
            if self._job is None or self._state == State.DONE:
                raise UsageError("there is no job to go on with; start one")
            self._save(self._job, State.RUNNING)
            if self._state == State.PAUSING:
                self._state = State.RUNNING  # Its thread begins the next run.
            elif self._state != State.RUNNING:
                self._begin(self._next_run(self._job))

    def forget(self) -> None:
        """Stop the job for good."""
        with self._lock:
            if self._job:
                self._job.stop.set()
                self._job = None
                self._saved.put("job", None)

    def close(self, seconds: float) -> bool:
        """Stop until the next start of the app; return whether that took no more than so long."""
        with self._lock:
            job, self._job = self._job, None
            if job:
                job.stop.set()
        if self._writer:
            self._writer.join(seconds)
        if job and self._state in _UNFINISHED:
            with suppress(TaggerError):
                self._save(job, self._state)
        return not (self._writer and self._writer.is_alive())

    def _next_run(self, job: Job) -> Job:
        return Job(job.task, job.lasting, job.keys_changed)

    def _begin(self, job: Job) -> None:
        self._job, self._state, self._error, self._paused_at = job, State.RUNNING, None, {}
        thread = Thread(target=self._run, args=(job, self._writer), daemon=True)
        if job.task.kind != Kind.PREVIEW:
            self._writer = thread
        thread.start()

    def _run(self, job: Job, earlier: Thread | None) -> None:
        if earlier:
            earlier.join()
        state, message = State.FAILED, None
        try:
            state = State.DONE if job.run() else State.PAUSED
        except TaggerError as error:
            message = worded(error)
        except Exception as error:
            _log.exception("a job failed")
            message = unexpected(error)
        with self._lock:
            if job is not self._job:
                return
            if state == State.PAUSED and self._state == State.RUNNING:
                self._begin(self._next_run(job))
                return
            self._state, self._error = state, message
            with suppress(TaggerError):  # At worst, the next start looks at the files again.
                self._save(job, state)

    def _save(self, job: Job, state: State) -> None:
        if job.task.kind == Kind.PREVIEW:
            return
        left = {
            "task": asdict(job.task),
            "paused": state != State.RUNNING,
            "counts": job.lasting,
            "keys_changed": job.keys_changed,
            "progress": self._paused_at or {name: job.json()[name] for name in _PROGRESS},
        }
        self._saved.put("job", None if state == State.DONE else left)
