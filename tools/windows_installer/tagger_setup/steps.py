"""The steps themselves. Each returns the sentences that the user should read."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

from tagger_setup import processes, user_path, wine
from tagger_setup.processes import StoppedWatcher, using_home

from tagger.errors import TaggerError
from tagger.system import launcher
from tagger.system.atomic import write_atomically
from tagger.system.launch import launch_of
from tagger.system.shortcut import shortcut_program
from tagger.watch import instance
from tagger.watch.service import managers

HERE = Path(sys.executable).parent
PROGRAM = HERE.with_name(HERE.name.removesuffix(".new"))
"""The program's folder. A new version runs beside it until it takes its place."""

_OLD = PROGRAM.with_name(f"{PROGRAM.name}.old")
_TRIAL = "import tagger.cli.app, av, numpy, soxr, sqlite3"
_SERVICE_START_SECONDS = 10


def prepare(record: str, earlier: str) -> list[str]:
    """See that the new version runs, then stop the old. ``record`` keeps what was stopped."""
    wine.prefer_our_c_library()
    trial = subprocess.run(
        [sys.executable, "-c", _TRIAL], stdin=subprocess.DEVNULL, capture_output=True
    )
    if trial.returncode:
        lines = trial.stderr.decode(errors="replace").splitlines() or [f"{trial.returncode:#x}"]
        raise TaggerError(f"the new version does not run here, so nothing was changed: {lines[-1]}")
    if PROGRAM.exists():
        move_back(_OLD, PROGRAM)  # In case an earlier upgrade was cut off.
    _stop_all(_programs(earlier), Path(record), others_too=True)
    return []


def resume(record: str) -> list[str]:
    """Start the old version's watchers again, because the upgrade has failed."""
    _start_as_they_were(_stopped(Path(record)))
    return []


def finish(record: str, earlier: str) -> list[str]:
    """Point the Start menu, the PATH and the login service at this copy, and start the watcher."""
    notes: list[str] = []
    with _noting(notes, "Some files that are not tagger's could not be moved back"):
        move_back(_OLD, PROGRAM)
    with _noting(notes, "The Start menu entry was not made"):
        launcher.install()
    with _noting(notes, "The PATH was not changed"):
        if not ((former := _programs(earlier)[-1]) / "python.exe").exists():
            old = _command_folder(former)
            if user_path.change(lambda path: user_path.without(path, old)):
                notes += add_to_path()
    watchers = {watcher.home: watcher for watcher in _stopped(Path(record))}
    for home in sorted({*watchers, *processes.homes_in_use([])}):
        with using_home(home):
            with _noting(notes, "The watcher will not start at login; switch it on in the app"):
                _take_over_service()
            if home in watchers and not instance.running_state():
                with _noting(notes, "The watcher was not started again"):
                    processes.start_again(watchers[home])
                    processes.wait_until(instance.running_state, _SERVICE_START_SECONDS)
    return notes + _uv_advice()


def add_to_path() -> list[str]:
    """Make `tagger` a command in new terminals."""
    folder = _command_folder(PROGRAM)
    if ";" in folder:
        return [f"{folder} cannot be put on the PATH, because its name has a semicolon."]
    user_path.change(lambda path: user_path.with_first(path, folder))
    return []


def uninstall() -> list[str]:
    """Stop this copy, and remove what starts it. What belongs to another copy stays."""
    notes: list[str] = []
    homes = processes.homes_in_use([PROGRAM])
    _stop_all([PROGRAM], None, others_too=False)
    for home in homes:
        with using_home(home), _noting(notes, "The login service was not removed"):
            manager = managers.manager_for()
            if manager.file.exists() and _is_ours(task_program(manager.file.read_bytes())):
                managers.uninstall(manager)
    with _noting(notes, "The Start menu entry was not removed"):
        shortcut = launcher.launcher_path()
        python = shortcut_program(shortcut) if shortcut.exists() else ""
        if _is_ours(python) or not os.path.exists(python):
            launcher.remove()
    with _noting(notes, "The PATH was not changed"):
        user_path.change(lambda path: user_path.without(path, _command_folder(PROGRAM)))
    wine.forget_our_c_library()
    return notes


def move_back(old: Path, new: Path) -> None:
    """Move what is left in the old program's folder, and so is not ours, to where it was."""
    if (old / "installed-files.txt").exists():  # Some is ours; the next upgrade tries again.
        return
    for entry in list(old.iterdir()) if old.is_dir() else ():
        place = new / entry.name
        if entry.is_dir() and place.is_dir() and entry.resolve().parent == old.resolve():
            move_back(entry, place)
            continue
        while os.path.lexists(place):
            place = place.with_name(f"kept {place.name}")
        entry.rename(place)
    with suppress(OSError):
        old.rmdir()


def task_program(definition: bytes) -> str:
    """Return the Python that a scheduled task runs."""
    return (ElementTree.fromstring(definition).findtext(".//{*}Command") or "").strip('"')


def task_with_program(definition: bytes, python: str) -> bytes:
    """Return a scheduled task that has another Python, and the same folders and variables."""
    task = ElementTree.fromstring(definition)
    for command in task.iterfind(".//{*}Command"):
        command.text = f'"{python}"'
    ElementTree.register_namespace("", task.tag[1:].partition("}")[0])
    return bytes(ElementTree.tostring(task, "UTF-16", xml_declaration=True))


def _stop_all(programs: Sequence[Path], record: Path | None, *, others_too: bool) -> None:
    """Stop the apps and watchers. If something else runs on, start the watchers again.

    With ``others_too``, also stop those of a tagger that uv installed.
    """
    only = None if others_too else programs
    stopped = []
    try:
        for home in processes.homes_in_use(programs):
            with using_home(home):
                processes.stop_app(only)
                if watcher := processes.stop_watcher(only):
                    stopped.append(watcher)
        processes.wait_for_the_rest(programs)
        if record:
            record.write_text(json.dumps(list(map(asdict, stopped))), "ascii")
    except BaseException:
        _start_as_they_were(stopped)
        raise


def _stopped(record: Path) -> list[StoppedWatcher]:
    return [StoppedWatcher(**fields) for fields in json.loads(record.read_bytes())]


def _start_as_they_were(watchers: Sequence[StoppedWatcher]) -> None:
    for watcher in watchers:
        with using_home(watcher.home), suppress(OSError):
            processes.start_again(watcher, as_it_was=True)
            processes.wait_until(instance.running_state, _SERVICE_START_SECONDS)


def _take_over_service() -> None:
    manager = managers.manager_for()
    if manager.file.exists():
        task = task_with_program(manager.file.read_bytes(), launch_of([]).python)
        write_atomically(manager.file, task)
        managers.restart(manager)
        processes.wait_until(instance.running_state, _SERVICE_START_SECONDS)


def _programs(earlier: str) -> list[Path]:
    return [PROGRAM, Path(f"{earlier}/{PROGRAM.name}")] if earlier else [PROGRAM]


def _is_ours(python: str) -> bool:
    return processes.is_inside(python, [PROGRAM])


def _command_folder(program: Path) -> str:
    return str(program / "command")


def _uv_advice() -> list[str]:
    if not shutil.which("tagger", path=Path.home() / ".local" / "bin"):
        return []
    return [
        "You also have a tagger that was installed in a terminal. The Start menu and the watcher "
        "now use the new one. To remove the old one, run: uv tool uninstall harmonic-tagger"
    ]


@contextmanager
def _noting(notes: list[str], failure: str) -> Iterator[None]:
    """Turn an error into a sentence, so that the other steps still run."""
    try:
        yield
    except (TaggerError, OSError, ElementTree.ParseError) as error:
        notes.append(f"{failure} ({error}).")
