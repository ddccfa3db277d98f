"""Looking through this computer's folders, which a web page cannot do by itself."""

import os
import stat
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs
import psutil

from tagger.errors import FileError
from tagger.system.permissions import remedy_for

_WHERE_DRIVES_APPEAR = ("/Volumes/", "/media/", "/run/media/", "/mnt/")


class Contents(NamedTuple):
    """A folder's subfolders, sorted by name, and the number of music files directly in it."""

    folders: list[Path]
    files: int


def contents(
    folder: Path, is_music: Callable[[str], bool], is_skipped: Callable[[str], bool]
) -> Contents:
    """List a folder, without its hidden folders. The two functions judge names."""
    folders, files = [], 0
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                with suppress(OSError):
                    if not entry.is_dir():
                        files += is_music(entry.name)
                    elif not (is_skipped(entry.name) or _is_hidden(entry)):
                        folders.append(folder / entry.name)
    except OSError as error:
        remedy = remedy_for(folder, error, default="choose another folder")
        raise FileError(folder, f"cannot open it ({error.strerror})", remedy) from error
    return Contents(sorted(folders, key=lambda each: each.name.casefold()), files)


def places() -> list[Path]:
    """Return where to begin: home, its usual folders, and the drives."""
    usual = [Path.home(), platformdirs.user_music_path(), platformdirs.user_downloads_path()]
    mounts: list[str] = []
    with suppress(OSError, psutil.Error):
        mounts = [each.mountpoint for each in psutil.disk_partitions(all=True) if each.fstype]
    found = dict.fromkeys([*usual, *map(Path, drives(mounts, sys.platform))])
    return list(filter(os.path.isdir, found))


def drives(mounts: Iterable[str], platform: str) -> list[str]:
    """Return those mount points that a user would call a drive."""
    if platform == "win32":
        return sorted(mounts)
    return ["/", *sorted(mount for mount in mounts if mount.startswith(_WHERE_DRIVES_APPEAR))]


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    """Whether a folder is hidden. Names like "...And" or ".38" are albums, and not hidden."""
    if entry.name[0] == "." and entry.name[1:2].isalpha():
        return True
    attributes = getattr(entry.stat(), "st_file_attributes", 0) if os.name == "nt" else 0
    return bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN)
