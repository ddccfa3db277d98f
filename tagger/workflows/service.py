"""The login service that runs the watcher: its state, and switching it on and off."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tagger.errors import TaggerError, UsageError
from tagger.library.index.index import open_index
from tagger.library.index.rows import Failure
from tagger.library.tagging.upgrade import count_waiting
from tagger.library.track.unwritten import Unwritten
from tagger.settings.file import load_settings
from tagger.watch import instance
from tagger.watch.service import managers
from tagger.workflows.watch import folders_to_watch

_RECENT_FAILURES = 10


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    """Whether the service is installed, and the watcher's state."""

    file: Path
    installed: bool
    running: bool
    state: instance.WatcherState
    outdated: int
    """Tracks that wait for an upgrade."""
    failures: list[Failure]
    unfinished: list[Path]
    """Files that are in the library but not tagged, because they may be paused downloads."""
    trouble: str | None
    """What is wrong with the settings; it may be why the watcher does not run."""
    unavailable: str | None
    """Why no service can be installed here."""
    advice: str | None


def status() -> ServiceStatus:
    """Look at the service, the watcher and its recent failures."""
    manager, running = managers.manager_for(), instance.running_state()
    configured, trouble = [], None
    try:
        configured = list(map(str, load_settings().watch_folders))
    except UsageError as error:
        trouble = str(error)
    last = instance.last_state().folders or configured
    state = running or instance.WatcherState(folders=dict.fromkeys(last, "not watched now"))
    with open_index(create=False) as index:
        failures = index.failures(_RECENT_FAILURES)
        outdated = count_waiting(index, map(Path, state.folders))
        known = index.known(map(Path, state.folders))
    unfinished = sorted(
        Path(p) for p, row in known.items() if row.unwritten == Unwritten.UNFINISHED
    )
    remarks = trouble, managers.unavailable(manager), managers.permission_advice()
    facts = manager.file.exists(), running is not None, state, outdated, failures, unfinished
    return ServiceStatus(manager.file, *facts, *remarks)


def watched_folders() -> list[Path]:
    """Return the folders that a watcher follows now, or will after the next login."""
    if not (instance.running_state() or managers.manager_for().file.exists()):
        return []
    return list(map(Path, instance.last_state().folders or load_settings().watch_folders))


def switch_on(folders: Sequence[Path]) -> None:
    """Make these the settings' ``watch_folders``, and watch them now and after every login."""
    from tagger.settings.write import change_settings

    manager = managers.manager_for()
    if reason := managers.unavailable(manager):
        raise TaggerError(reason)
    if not folders:
        raise UsageError("there is no folder to watch; add your music first")
    watched = folders_to_watch(folders, load_settings(), wait=False)
    change_settings({"watch_folders": list(map(str, watched))})
    managers.install(manager, [])


def switch_off() -> None:
    """Stop watching, and remove the service."""
    managers.uninstall(managers.manager_for())


def restart() -> None:
    """Restart an installed watcher, so that it uses new settings."""
    managers.restart(managers.manager_for())
