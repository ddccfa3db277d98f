"""The app's one job: it runs in the background, can be paused, and resumes after a restart."""

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from enum import StrEnum
from threading import RLock, Thread

from tagger.app import answers
from tagger.app.answers import Json
from tagger.app.job import Job, JobKind, JobRequest
from tagger.app.remedies import unexpected, worded
from tagger.app.saved import Saved
from tagger.errors import TaggerError, UsageError

_log = logging.getLogger(__name__)


class JobRunsError(TaggerError):
    """Another job is not finished."""


class JobState(StrEnum):
    """Whether a job is running, paused or over."""

    RUNNING = "running"
    PAUSING = "pausing"
    PAUSED = "paused"
    DONE = "done"
    FAILED = "failed"


_UNFINISHED = (JobState.RUNNING, JobState.PAUSING, JobState.PAUSED)
_PROGRESS = ("done", "total", "fraction")


class Jobs:
    """Runs one job at a time. It resumes the job that was unfinished when the app last quit."""

    def __init__(self, saved: Saved) -> None:
        self._saved = saved
        self._lock = RLock()
        self._job: Job | None = None
        self._state = JobState.DONE
        self._error: str | None = None
        self._paused_at: Json = {}
        self._writer: Thread | None = None
        with suppress(LookupError, TypeError, ValueError):
            saved_job = saved.get("job", {})
            request = JobRequest(**saved_job["task"] | {"kind": JobKind(saved_job["task"]["kind"])})
            job = Job(request, Counter(saved_job["counts"]), saved_job["keys_changed"])
            if saved_job["paused"]:
                self._job, self._state = job, JobState.PAUSED
                self._paused_at = saved_job["progress"]
            else:
                self._begin(job)

    def json(self, *, with_failures: bool = False) -> Json | None:
        """Return the job, if there is one."""
        with self._lock:
            if self._job is None:
                return None
            fields = self._job.json() | {"state": self._state, "error": self._error}
            if self._state != JobState.RUNNING:
                fields |= self._paused_at | {"seconds_left": None}
            if with_failures:
                fields["failures"] = answers.failures(self._job.failures)
            return fields

    def check_free(self) -> None:
        """Raise JobRunsError if no job can start now. A preview never blocks another job."""
        if self._job and self._job.request.kind != JobKind.PREVIEW and self._state in _UNFINISHED:
            raise JobRunsError("another job is not finished; let it finish, or stop it")

    def start(self, request: JobRequest) -> None:
        """Begin a new job."""
        with self._lock:
            self.check_free()
            self.forget()
            job = Job(request, Counter())
            self._save(job, JobState.RUNNING)
            self._begin(job)

    def pause(self) -> None:
        """Stop after the next file."""
        with self._lock:
            if self._job and self._state == JobState.RUNNING:
                self._save(self._job, JobState.PAUSING)
                self._state = JobState.PAUSING
                self._job.stop.set()

    def resume(self) -> None:
        """Resume a paused job, or try a failed one again."""
        with self._lock:
            if self._job is None or self._state == JobState.DONE:
                raise UsageError("there is no job to resume; start one")
            self._save(self._job, JobState.RUNNING)
            if self._state == JobState.PAUSING:
                self._state = JobState.RUNNING  # Its thread begins the next run.
            elif self._state != JobState.RUNNING:
                self._begin(self._next_run(self._job))

    def forget(self) -> None:
        """Stop the job, so that it cannot be resumed."""
        with self._lock:
            if self._job:
                self._job.stop.set()
                self._job = None
                self._saved.put("job", None)

    def close(self, seconds: float) -> bool:
        """Stop the job until the app starts again; return whether it stopped within ``seconds``."""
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
        return Job(job.request, job.finished_counts, job.keys_changed)

    def _begin(self, job: Job) -> None:
        self._job, self._state, self._error, self._paused_at = job, JobState.RUNNING, None, {}
        thread = Thread(target=self._run, args=(job, self._writer), daemon=True)
        if job.request.kind != JobKind.PREVIEW:
            self._writer = thread
        thread.start()

    def _run(self, job: Job, earlier: Thread | None) -> None:
        if earlier:
            earlier.join()
        state, message = JobState.FAILED, None
        try:
            state = JobState.DONE if job.run() else JobState.PAUSED
        except TaggerError as error:
            message = worded(error)
        except Exception as error:
            _log.exception("a job failed")
            message = unexpected(error)
        with self._lock:
            if job is not self._job:
                return
            if state == JobState.PAUSED and self._state == JobState.RUNNING:
                self._begin(self._next_run(job))
                return
            self._state, self._error = state, message
            with suppress(TaggerError):  # At worst, the next start looks at the files again.
                self._save(job, state)

    def _save(self, job: Job, state: JobState) -> None:
        if job.request.kind == JobKind.PREVIEW:
            return
        saved_job = {
            "task": asdict(job.request),
            "paused": state != JobState.RUNNING,
            "counts": job.finished_counts,
            "keys_changed": job.keys_changed,
            "progress": self._paused_at or {name: job.json()[name] for name in _PROGRESS},
        }
        self._saved.put("job", None if state == JobState.DONE else saved_job)
