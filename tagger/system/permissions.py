"""Telling the user which system setting gives tagger access to a file."""

import errno
import os
import stat
import sys
from collections.abc import Mapping
from pathlib import Path, PurePath

from tagger.messages import Message, Remedy
from tagger.system.file_status import status_of

APP_NAME, BUNDLE_ID = "Harmonic tagger", "harmonic-tagger.app"
"""The launcher, as the system knows it."""

_BUNDLE_VARIABLE = "__CFBundleIdentifier"
_CHECK = "check its name, its permissions and the drive"
_PRIVACY = "System Settings > Privacy & Security"
# The folders that macOS protects, and their names under Files and Folders.
_GUARDED = {
    "~/Desktop": "Desktop Folder",
    "~/Documents": "Documents Folder",
    "~/Downloads": "Downloads Folder",
    "~/Library/Mobile Documents": "iCloud Drive",
    "~/Library/CloudStorage": "the cloud drive",
    "/Volumes": "Removable Volumes or Network Volumes",
}
_OTHER_APPS = ("~/Library/Containers", "~/Library/Group Containers")


def remedy_for(path: Path, error: OSError, *, writing: bool = False, default: str = _CHECK) -> str:
    """Return the remedy for a failed call on ``path``; ``default`` unless a setting refused it."""
    if sys.platform == "darwin" and error.errno == errno.EPERM:
        if writing and getattr(status_of(path), "st_flags", 0) & stat.UF_IMMUTABLE:
            return "untick Locked in the Finder's Get Info"
        return macos_remedy(Path(os.path.realpath(path)), Path.home(), os.environ)
    if sys.platform == "win32" and writing and _may_be_controlled(path, error):
        return (
            f"check its permissions, and allow {_python()} under Windows Security > Virus & "
            "threat protection > Ransomware protection > Controlled folder access"
        )
    return default


def macos_remedy(path: PurePath, home: PurePath, environment: Mapping[str, str]) -> str:
    """Return the privacy setting that allows a path: for the terminal, or for the login service."""

    def is_in(place: str) -> bool:
        folder = home / place[2:] if place.startswith("~/") else PurePath(place)
        return PurePath(str(path).casefold()).is_relative_to(str(folder).casefold())

    job = environment.get("XPC_SERVICE_NAME", "")  # launchd sets it to the job's label.
    if job.startswith(f"application.{BUNDLE_ID}") or environment.get(_BUNDLE_VARIABLE) == BUNDLE_ID:
        # Only the launcher of version 0.2 starts the app without Terminal.
        return Remedy.REINSTALL_LAUNCHER
    if "tagger" in job:
        allow = f"add {_python()} under {_PRIVACY} > Full Disk Access, then "
        return Message(allow, Remedy.REINSTALL_SERVICE)
    everything = f"turn on your terminal under {_PRIVACY} > Full Disk Access"
    if any(map(is_in, _OTHER_APPS)):
        return f"allow access to data from other apps when macOS asks, or {everything}"
    if place := next(filter(is_in, _GUARDED), None):
        return (
            f"turn on {_GUARDED[place]} for your terminal under {_PRIVACY} > Files and Folders, "
            "or give it Full Disk Access there"
        )
    return everything


def _may_be_controlled(path: Path, error: OSError) -> bool:
    """Whether Controlled folder access may be the cause. It can also report "folder not found"."""
    return error.errno == errno.EACCES or (error.errno == errno.ENOENT and os.path.exists(path))


def _python() -> str:
    """Return the real Python program, which the system knows, and not a virtual environment's."""
    return os.path.realpath(getattr(sys, "_base_executable", sys.executable))
