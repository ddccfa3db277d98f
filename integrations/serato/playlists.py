"""Serato's library as a whole: the database of version 4, and the crate files of all drives."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import platformdirs

from integrations.common import drives
from integrations.common.paths import composed
from integrations.common.playlist import DjLibrary, NoLibraryError, Playlist
from integrations.serato import crates, database
from integrations.serato.crates import FOLDER
from tagger.messages import Message, Remedy
from tagger.settings.values import Settings

# Serato 4 writes its crates as files too, within this long of saving its database.
_EXPORT_SECONDS = 600


def usual_database(platform: str, home: Path, environment: Mapping[str, str]) -> Path:
    """Return where Serato 4 keeps its database on a `sys.platform`."""
    data = home / "Library/Application Support"
    if platform == "win32":
        data = Path(environment.get("LOCALAPPDATA") or home / "AppData/Local")
    return data / "Serato/Library" / database.NAME


def home_folder(given: Path | None) -> Path:
    """Return the system disk's ``_Serato_`` folder. ``given`` is that folder or its parent."""
    if given and not os.path.isdir(given / FOLDER):
        return given
    return (given or platformdirs.user_music_path()) / FOLDER


def music_folder(given: Path | None) -> Path:
    """Return the folder that holds the system disk's ``_Serato_``, for new crates to go into."""
    home = home_folder(given).absolute()
    is_moved = home.name == FOLDER and not os.path.ismount(home.parent)
    return home.parent if is_moved else platformdirs.user_music_path()


def read_file(file: Path, settings: Settings) -> DjLibrary:
    """Read one crate file."""
    crate = crates.crate([file])
    return DjLibrary([crate], crate.members)


def read_library(settings: Settings) -> DjLibrary:
    """Read the library. The setting ``serato_dir`` replaces the system disk's usual folders."""
    given = settings.serato_dir
    home, name = home_folder(given), database.NAME
    usual = [usual_database(sys.platform, Path.home(), os.environ)]
    places = [given / name, given / "Library" / name] if given else usual
    file = next(filter(os.path.isfile, places), None)
    candidates = filter(os.path.isdir, [home, *(drive / FOLDER for drive in drives.roots())])
    folders = list({os.path.realpath(folder): folder for folder in candidates}.values())
    if not (file or folders) or (given and not os.path.isdir(given)):
        cause = f"no Serato library at {home}; "
        where = f" the folder {FOLDER}, or to that of Serato 4's {name}"
        raise NoLibraryError(Message(cause, Remedy.LOCATE_SERATO, where))
    files = crates.read_folders(folders)
    if file is None:
        return files

    # A crate file counts if Serato 4 has not seen it: ours, or one that Serato 3 has saved since.
    stored = database.read(file)
    saved = max(map(_modified, (file, Path(f"{file}-wal"))))
    known = set(map(_identity, stored.playlists))
    newer = [
        each
        for each in files.playlists
        if _identity(each) not in known or max(map(_modified, each.files)) > saved + _EXPORT_SECONDS
    ]
    outdated = set(map(_identity, newer))
    kept = [each for each in stored.playlists if _identity(each) not in outdated]
    return DjLibrary(kept + newer, stored.tracks)


def _identity(playlist: Playlist) -> tuple[str, ...]:
    return (playlist.kind, *(composed(name).casefold() for name in playlist.names))


def _modified(path: Path) -> float:
    try:
        return os.path.getmtime(path)
    except OSError:
        return 0
