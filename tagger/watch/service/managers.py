"""Installing and removing the watcher with each system's service manager."""

import getpass
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tagger.errors import TaggerError
from tagger.messages import Message, Remedy
from tagger.system.atomic import write_atomically
from tagger.system.folders import data_folder
from tagger.system.launch import Launch, launch_of
from tagger.watch.instance import WatcherState, publish, running_state
from tagger.watch.service import definitions

_Command = tuple[str, ...]

_UNIT = "tagger-watch.service"
_TIMEOUT_SECONDS = 60
_STOP_SECONDS = 5
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # Or the app would flash a console.


@dataclass(frozen=True, slots=True)
class Manager:
    """A system's definition file, and the commands that act on it."""

    file: Path
    define: Callable[[Launch], bytes]
    start: tuple[_Command, ...]
    stop: tuple[_Command, ...]
    """These fail if there is nothing to stop."""
    tidy: tuple[_Command, ...] = ()


def manager_for(platform: str = sys.platform) -> Manager:
    """Return the service manager of a `sys.platform`."""
    if platform == "win32":
        file, name = data_folder() / "watch-task.xml", getpass.getuser()
        user = "\\".join(filter(None, (os.environ.get("USERDOMAIN"), name)))
        task = ("/TN", f"tagger-watch-{name}")  # All users' tasks share one list.
        return Manager(
            file,
            lambda launch: definitions.scheduled_task(launch, user),
            (("schtasks", "/Create", *task, "/XML", str(file), "/F"), ("schtasks", "/Run", *task)),
            (("schtasks", "/End", *task), ("schtasks", "/Delete", *task, "/F")),
        )
    if platform == "darwin":
        label = definitions.LAUNCHD_LABEL
        file = Path.home() / "Library" / "LaunchAgents" / f"{label}.plist"
        domain = f"gui/{Path.home().stat().st_uid}"
        return Manager(
            file,
            definitions.launchd_agent,
            (("launchctl", "bootstrap", domain, str(file)),),
            (("launchctl", "bootout", f"{domain}/{label}"),),
        )
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    systemctl = ("systemctl", "--user")
    reload = (*systemctl, "daemon-reload")
    return Manager(
        config / "systemd" / "user" / _UNIT,
        definitions.systemd_unit,
        (reload, (*systemctl, "enable", "--now", _UNIT)),
        ((*systemctl, "disable", "--now", _UNIT),),
        (reload,),
    )


def unavailable(manager: Manager) -> str | None:
    """Return why the service cannot be installed, if the system lacks the manager."""
    program = manager.start[0][0]
    if shutil.which(program):
        return None
    return Message(f"this system has no {program}; install it, or ", Remedy.WATCH_WITHOUT_SERVICE)


def install(manager: Manager, folders: Sequence[Path]) -> None:
    """Start the watcher now and at every login, in place of one installed before."""
    if reason := unavailable(manager):
        raise TaggerError(reason)
    definition = manager.define(launch_of(["watch", "--wait", *map(str, folders)]))
    uninstall(manager)
    try:
        manager.file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made ({error.strerror})"
        raise TaggerError(f"{manager.file.parent}: {cause}; check the permissions") from error
    write_atomically(manager.file, definition)
    if not running_state():
        publish(WatcherState(folders=dict.fromkeys(map(str, folders), "")))
    try:
        for command in manager.start:
            _run(command)
    except TaggerError:
        _remove(manager)
        raise


def permission_advice(platform: str = sys.platform) -> str | None:
    """Return what the user may have to allow before the service can read their music."""
    if platform != "darwin":
        return None
    return (
        "macOS does not pass Terminal's permissions on to the service. To watch Desktop, "
        "Documents, Downloads, iCloud Drive or an external drive, or to update Mixxx, add "
        f"{os.path.realpath(sys.executable)} under System Settings > Privacy & Security > "
        "Full Disk Access."
    )


def uninstall(manager: Manager) -> bool:
    """Stop and remove the service; return whether there was one."""
    if not manager.file.exists():
        return False
    _remove(manager)
    _await_end()
    return True


def restart(manager: Manager) -> None:
    """Start the watcher anew as it is installed, if it is."""
    if manager.file.exists():
        _stop(manager)
        _await_end()
        for command in manager.start:
            _run(command)


def _await_end() -> None:
    deadline = time.monotonic() + _STOP_SECONDS
    while running_state() and time.monotonic() < deadline:  # Not every manager waits.
        time.sleep(0.1)


def _stop(manager: Manager) -> None:
    for command in manager.stop:
        with suppress(TaggerError):
            _run(command)


def _remove(manager: Manager) -> None:
    _stop(manager)
    try:
        manager.file.unlink(missing_ok=True)
    except OSError as error:
        raise TaggerError(f"{manager.file}: {error.strerror}; remove it by hand") from error
    for command in manager.tidy:
        with suppress(TaggerError):
            _run(command)


def _run(command: _Command) -> None:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
            creationflags=_NO_WINDOW,
        )
        if not done.returncode:
            return
        cause = " ".join((done.stderr or done.stdout).split()) or f"status {done.returncode}"
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = str(error)
    remedy = Message("try again from your own desktop session, or ", Remedy.WATCH_WITHOUT_SERVICE)
    raise TaggerError(Message(f"`{' '.join(command)}` failed ({cause}); ", remedy))
