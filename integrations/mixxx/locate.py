"""Where Mixxx keeps its library, and whether it has it open."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import psutil

from tagger.errors import UsageError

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
    if found := [path.absolute() for path in candidates if os.path.isfile(path)]:
        return max(found, key=os.path.getmtime)
    raise UsageError(
        f"no Mixxx library ({DATABASE_NAME}) in {' or '.join(map(str, folders))}; "
        "start Mixxx once, or give its settings folder with --mixxx-dir"
    )


def is_running(database: Path) -> bool:
    """Say whether a Mixxx may be using this library. It leaves no lock or pid file."""
    return any(
        (process.info["name"] or "").lower().removesuffix(".exe") in ("mixxx", ".mixxx-wrapped")
        and _may_have_open(process, database)
        for process in psutil.process_iter(["name"])
    )


def _may_have_open(process: psutil.Process, database: Path) -> bool:
    try:
        # Only Linux lists a process's files quickly and in full.
        return not psutil.LINUX or any(
            os.path.basename(file.path) == database.name and os.path.samefile(file.path, database)
            for file in process.open_files()
        )
    except psutil.NoSuchProcess:
        return False
    except (psutil.AccessDenied, OSError):
        return True
