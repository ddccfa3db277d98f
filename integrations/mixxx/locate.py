"""Where Mixxx keeps its library, and whether it has it open."""

import os
import stat
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from integrations.common import processes
from tagger.errors import FileError, UsageError
from tagger.messages import Message, Remedy
from tagger.system.permissions import remedy_for

DATABASE_NAME = "mixxxdb.sqlite"


def usual_folders(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    """Return the settings folders that Mixxx uses on a `sys.platform`."""
    if platform == "win32":
        return [Path(environment.get("LOCALAPPDATA") or home / "AppData/Local") / "Mixxx"]
    if platform == "darwin":
        support = "Library/Application Support/Mixxx"
        return [home / "Library/Containers/org.mixxx.mixxx/Data" / support, home / support]
    return [home / ".mixxx", home / ".var/app/org.mixxx.Mixxx/.mixxx"]


def find_database(folder: Path | None = None) -> Path:
    """Return the library in ``folder``, or the last used of those in the usual folders."""
    folders = [folder] if folder else usual_folders(sys.platform, Path.home(), os.environ)
    candidates = [path if path.name == DATABASE_NAME else path / DATABASE_NAME for path in folders]
    if found := [path.absolute() for path in candidates if _is_there(path)]:
        return max(found, key=os.path.getmtime)
    cause = f"no Mixxx library ({DATABASE_NAME}) in {' or '.join(map(str, folders))}"
    raise UsageError(Message(cause, "; start Mixxx once, or ", Remedy.LOCATE_MIXXX))


def _is_there(database: Path) -> bool:
    """Raise FileError if access is denied, so that no older library is used by mistake."""
    try:
        if not stat.S_ISREG(os.stat(database).st_mode):
            return False
        # macOS may show a file in another app's container, and still refuse to open it.
        os.close(os.open(database, os.O_RDONLY))
    except PermissionError as error:
        cause = f"Mixxx's library cannot be opened: {error.strerror}"
        raise FileError(database, cause, remedy_for(database, error)) from error
    except (OSError, ValueError):
        return False
    return True


def is_running(database: Path) -> bool:
    """Say whether a Mixxx may be using this library. It leaves no lock or pid file."""
    return any(_may_have_open(each, database) for each in processes.named(r"mixxx|\.mixxx-wrapped"))


def _may_have_open(process: psutil.Process, database: Path) -> bool:
    if not psutil.LINUX:  # Only Linux lists a process's files quickly and in full.
        return True
    try:
        # By identity: in a Flatpak or another container, the library has another path.
        wanted = database.stat()
        for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                if os.path.samestat(descriptor.stat(), wanted):
                    return True
    except OSError:
        return process.is_running()
    return False
