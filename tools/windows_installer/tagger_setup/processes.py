"""Stopping tagger's app and watcher without harm to a music file, and starting the watcher again.

A process is ours if it runs one of our Pythons, or holds the app's or the watcher's lock.
"""

import os
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

from tagger.app.instance import quit_app
from tagger.system.launch import launch_of
from tagger.watch import instance

_T = TypeVar("_T")
_U = TypeVar("_U")

_ANSWER_SECONDS = 10
_FINISH_SECONDS = 180  # A long mix may be in progress.
_EXIT_SECONDS = 20
_QUIET_SECONDS = 2
_DETACHED = getattr(subprocess, "DETACHED_PROCESS", 0)


class StillRunningError(Exception):
    """A tagger is running that we will not end by force."""


@dataclass(frozen=True, slots=True)
class StoppedWatcher:
    """How a watcher had been started."""

    home: str
    """Its TAGGER_HOME, or nothing."""
    folder: str
    command: list[str]
    """The program, and then its arguments."""


@contextmanager
def using_home(home: str) -> Iterator[None]:
    """Have tagger's functions look at the data of that TAGGER_HOME."""
    before = os.environ.get("TAGGER_HOME", "")
    os.environ["TAGGER_HOME"] = home
    try:
        yield
    finally:
        os.environ["TAGGER_HOME"] = before
        if not before:
            del os.environ["TAGGER_HOME"]


def is_inside(file: str | None, folders: Sequence[Path]) -> bool:
    """Tell whether a file lies directly in one of the folders, however they are spelled."""
    for folder in folders if file else ():
        with suppress(OSError):
            if folder.samefile(os.path.dirname(file or "")):
                return True
    return False


def running_from(programs: Sequence[Path]) -> list[psutil.Process]:
    """Return the other processes that run the Python in one of these folders."""
    return [
        process
        for process in psutil.process_iter(["name"])
        if process.pid != os.getpid()
        and (process.info["name"] or "").lower().startswith("python")
        and is_inside(_detail(process.exe, ""), programs)
    ]


def homes_in_use(programs: Sequence[Path]) -> list[str]:
    """Return each TAGGER_HOME under which an app or a watcher may be running."""
    homes = {"", os.environ.get("TAGGER_HOME", "")}
    for process in running_from(programs):
        if home := _detail(process.environ, {}).get("TAGGER_HOME"):
            homes.add(os.path.join(_detail(process.cwd, ""), os.path.expanduser(home)))
    return sorted(homes)


def stop_app(programs: Sequence[Path] | None = None) -> None:
    """Quit the app as its own button does; with ``programs``, only if it runs from one of them."""
    if (programs is None or _runs_an_app(programs)) and not quit_app():
        raise StillRunningError("tagger's app did not quit. Quit it from its page, and try again.")


def stop_watcher(programs: Sequence[Path] | None = None) -> StoppedWatcher | None:
    """Let the watcher finish its files and end; with ``programs``, only one of theirs."""
    state = instance.running_state()
    if not state or not state.pid:
        return None
    try:
        watcher = psutil.Process(state.pid)
        if programs is not None and not is_inside(watcher.exe(), programs):
            return None
        home = os.environ.get("TAGGER_HOME", "")
        stopped = StoppedWatcher(home, watcher.cwd(), watcher.cmdline())
        _hurry(watcher)
        request = instance.request_stop()
        if not wait_until(lambda: not request.exists(), _ANSWER_SECONDS):
            _end_between_files(watcher)
    except psutil.NoSuchProcess:
        return None
    except psutil.AccessDenied as error:
        raise StillRunningError(
            f"tagger's watcher (process {state.pid}) runs as an administrator. Stop it, "
            "and try again."
        ) from error
    wait_until(lambda: not instance.running_state(), _FINISH_SECONDS)
    return stopped


def wait_for_the_rest(programs: Sequence[Path]) -> None:
    """Raise StillRunningError if a command, such as `retag` in a terminal, does not end soon."""
    if not wait_until(lambda: not running_from(programs), _EXIT_SECONDS):
        numbers = ", ".join(str(process.pid) for process in running_from(programs))
        raise StillRunningError(
            f"tagger is still at work, perhaps in a terminal (process {numbers}). Let it finish, "
            "or stop it with Ctrl-C, and try again."
        )


def start_again(watcher: StoppedWatcher, *, as_it_was: bool = False) -> None:
    """Start the watcher with its old arguments: from this copy of tagger, or ``as_it_was``."""
    command = watcher.command if as_it_was else command_like(watcher.command)
    subprocess.Popen(
        command,
        cwd=watcher.folder if os.path.isdir(watcher.folder) else Path.home(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=_DETACHED,
    )


def command_like(old: Sequence[str]) -> list[str]:
    """Return the command for this tagger that does what a watcher's ``old`` command did."""
    python = launch_of([]).python
    if "watch" in old:
        return [python, "-m", "tagger", *old[old.index("watch") :]]
    return [python, *old[1:]]  # The service has its arguments inside a line of Python.


def wait_until(is_done: Callable[[], object], seconds: float) -> bool:
    """Return whether it came true in time."""
    deadline = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.2)
    return True


def _runs_an_app(programs: Sequence[Path]) -> bool:
    commands = (_detail(process.cmdline, []) for process in running_from(programs))
    return any("app" in words or "['app'" in "".join(words) for words in commands)


def _hurry(watcher: psutil.Process) -> None:
    """Raise the watcher from the lowest priority, at which a busy computer would starve it."""
    for process in (watcher, *watcher.children()):
        with suppress(psutil.Error, OSError):
            process.nice(getattr(psutil, "NORMAL_PRIORITY_CLASS", 0))


def _end_between_files(watcher: psutil.Process) -> None:
    """End a watcher that takes no requests, as 0.2 does, once its workers have nothing to do.

    Only the workers write to music. While it is paused they get no new file, and they end when it
    does.
    """
    watcher.suspend()
    try:
        workers = watcher.children()

        def are_idle() -> bool:
            before = _work_done(workers)
            time.sleep(_QUIET_SECONDS)
            return _work_done(workers) == before

        if workers and not wait_until(are_idle, _FINISH_SECONDS):
            raise StillRunningError("tagger's watcher is busy with a long file. Try again later.")
    except BaseException:
        watcher.resume()
        raise
    watcher.kill()
    psutil.wait_procs(workers, _EXIT_SECONDS)


def _work_done(workers: Sequence[psutil.Process]) -> list[object]:
    """Return the processor time of each thread, which Wine also reports, and the bytes moved."""
    return [(_detail(each.threads, None), _detail(each.io_counters, None)) for each in workers]


def _detail(ask: Callable[[], _T], default: _U) -> _T | _U:
    """Return something about a process, or ``default`` if it has ended or is not ours to see."""
    try:
        return ask()
    except (psutil.Error, OSError):
        return default
