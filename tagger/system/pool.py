"""Running per-file work in other processes, so that a crash or a hang fails only one file.

In a ProcessPoolExecutor one crash fails every call in flight, a hung worker cannot be
ended, and the caller's script is imported again. Here each thread drives its own process.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, ParamSpec, Protocol, TypeVar, runtime_checkable

from tagger.errors import FileError, TaggerError
from tagger.system.worker import SECONDS_TO_TIDY_UP

_P = ParamSpec("_P")
_T = TypeVar("_T")

TIMEOUT_SECONDS = 120
"""How long any file may take; a large one gets a second more for each `_BYTES_PER_SECOND`."""
_BYTES_PER_SECOND = 50_000
_START = "import sys; sys.path[:] = sys.argv[1:]; from tagger.system.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"), "1"
)
# For Linux's C library: keep freed memory for the next array, take it in large pages, and do
# without a store of small blocks that FFmpeg only fills. This saves about 4 %.
_MALLOC = ("trim_threshold=0x2000000", "mmap_threshold=0x400000", "hugetlb=1", "mxfast=0")
_ALLOCATOR = {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{setting}" for setting in _MALLOC)}


@runtime_checkable
class _SizedFile(Protocol):
    path: Path
    size: int


class WorkerLostError(TaggerError):
    """A worker crashed, was killed, or hung."""


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class WorkerPool(AbstractContextManager["WorkerPool"]):
    """Runs calls as an Executor does, in processes that start when they are first needed."""

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or usable_cores()
        self._threads = ThreadPoolExecutor(self.jobs)
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._abandoned = False

    def submit(self, fn: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_T]:
        """Call a module-level function in a worker.

        A large file among the arguments gets more time.
        """
        size = sum(argument.size for argument in args if isinstance(argument, _SizedFile))
        return self.submit_within(TIMEOUT_SECONDS + size // _BYTES_PER_SECOND, fn, *args, **kwargs)

    def submit_within(
        self, seconds: int, fn: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs
    ) -> Future[_T]:
        """Like `submit`, but the worker is taken to have hung after ``seconds``."""
        return self._threads.submit(self._run, pickle.dumps((fn, args, kwargs)), seconds)

    def rest(self) -> None:
        """Stop the idle workers, to free their memory."""
        with self._lock:
            idle, self._idle = self._idle, []
        _stop_workers(idle)

    def abandon(self) -> None:
        """End the workers now: interrupt the calls in progress, and cancel those that wait."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._abandoned = True
            busy = list(self._busy)
        _stop_workers(busy)
        self._threads.shutdown()
        self.rest()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """End the workers. After an exception, calls in progress are interrupted too."""
        if kind is not None:
            self.abandon()
        self._threads.shutdown()
        self.rest()

    def _run(self, call: bytes, seconds: int) -> Any:
        with self._lock:
            if self._abandoned:
                raise WorkerLostError("the run was stopped")
            while self._idle and self._idle[-1].process.poll() is not None:
                _stop_workers([self._idle.pop()])
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        try:
            return worker.run(call, seconds)
        finally:
            with self._lock:
                self._busy.remove(worker)
                self._idle.append(worker)


def result_of(future: Future[_T], path: Path) -> FileError | _T:
    """Wait for the work on one file; whatever went wrong becomes a FileError."""
    try:
        return future.result()
    except FileError as error:
        return error
    except WorkerLostError as error:
        return FileError(path, str(error), "try again, and replace the file if it fails again")
    except (TaggerError, RuntimeError) as error:
        return FileError(path, f"unexpected failure ({error})", "please report it")


class _Worker:
    def __init__(self) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_ALLOCATOR | os.environ | _ONE_THREAD,
            )
        except OSError as error:
            raise WorkerLostError(f"no worker could be started ({error.strerror})") from error
        assert self.process.stdin
        assert self.process.stdout
        self.calls, self.answers = self.process.stdin, self.process.stdout
        self._hung = False

    def run(self, call: bytes, seconds: int) -> Any:
        answered = threading.Event()
        threading.Thread(target=self._guard, args=(answered, seconds), daemon=True).start()
        try:
            self.calls.write(pickle.dumps(call))
            self.calls.flush()
            result, error = pickle.load(self.answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as broken:
            self.process.kill()
            self.process.wait()
            cause = f"did not finish it in {seconds} s" if self._hung else "crashed on it"
            raise WorkerLostError(f"the decoder {cause}") from broken
        finally:
            answered.set()
        if error:
            raise error
        return result

    def _guard(self, answered: threading.Event, seconds: int) -> None:
        # Count in steps, so that time asleep or suspended with Ctrl-Z does not count.
        if not any(answered.wait(1) for _ in range(seconds)):
            self._hung = True
            self.process.kill()


def _stop_workers(workers: list[_Worker]) -> None:
    for worker in workers:
        with suppress(OSError):
            worker.calls.close()
    for worker in workers:
        try:
            worker.process.wait(SECONDS_TO_TIDY_UP)
        except subprocess.TimeoutExpired:
            worker.process.kill()
            worker.process.wait()
        worker.answers.close()
