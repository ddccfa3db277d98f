"""VirtualDJ's lists, in its home folder and in the folder ``VirtualDJ`` on other drives."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from integrations.common import drives
from integrations.common.paths import composed
from integrations.common.playlist import (
    DjLibrary,
    ListKind,
    Member,
    NoLibraryError,
    Playlist,
    smart_list,
    unreadable_list,
)
from integrations.registry import Program
from integrations.virtualdj import files
from integrations.virtualdj.files import FolderShortcutError, Song
from tagger.errors import FileError
from tagger.library.files.scan import absolute
from tagger.messages import Message
from tagger.settings.values import Settings
from tagger.system.permissions import remedy_for

_FOLDER, _DATABASE = "VirtualDJ", "database.xml"
_REGISTRY_KEY = r"Software\VirtualDJ"
_MY_LISTS, _HISTORY = "MyLists", "History"
# MyLists replaced Folders and Playlists in 2024. The others' names come before their lists' names.
_SECTIONS = (_MY_LISTS, "Folders", "Playlists", _HISTORY, "Sideview")
_VDJFOLDER, _SUBFOLDERS = ".vdjfolder", ".subfolders"
_ENDINGS = (_VDJFOLDER, ".m3u", ".m3u8")


def usual_homes(platform: str, home: Path, environment: Mapping[str, str]) -> list[Path]:
    """Return where the home folder may be on a `sys.platform`. Older versions use Documents."""
    data = home / "Library/Application Support"
    if platform == "win32":
        data = Path(environment.get("LOCALAPPDATA") or home / "AppData/Local")
    return [data / _FOLDER, platformdirs.user_documents_path() / _FOLDER]


def registered_homes() -> list[Path]:
    """Return the home folder that Windows' registry names, if any. The DJ can move it anywhere."""
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _REGISTRY_KEY) as key:
            folder = winreg.QueryValueEx(key, "HomeFolder")[0]
            if folder and isinstance(folder, str):
                return [Path(os.path.expandvars(folder))]
    return []


def read_library(settings: Settings) -> DjLibrary:
    """Read the lists of all drives. The setting ``virtualdj_dir`` replaces the home folder."""
    given = settings.virtualdj_dir
    usual = [*registered_homes(), *usual_homes(sys.platform, Path.home(), os.environ)]
    places = [given, given / _FOLDER] if given else usual
    home = max(filter(_is_library, places), key=_last_saved, default=None)
    others = filter(_is_library, (drive / _FOLDER for drive in drives.roots()))
    folders: dict[str, Path] = {}
    for folder in filter(None, [home, *others]):
        folders.setdefault(os.path.realpath(folder), absolute(folder))
    if not folders or (given and not home):
        remedy = "name its home folder in the settings (virtualdj_dir)"
        raise NoLibraryError(Message(f"no VirtualDJ library at {places[0]}; ", remedy))

    parts: dict[tuple[tuple[str, ...], str], list[Path]] = defaultdict(list)
    for folder in folders.values():
        for names, file in _list_files(folder):
            parts[names, file.suffix.lower()].append(file)
    playlists = []
    for (names, _), paths in parts.items():
        try:
            playlists.append(_playlist(names, paths))
        except FolderShortcutError:
            continue
        except FileError as error:
            playlists.append(unreadable_list(Program.VIRTUALDJ, names, error))

    def tracks() -> Iterator[Member]:
        for database in filter(os.path.isfile, (each / _DATABASE for each in folders.values())):
            yield from files.read_database(database)

    return DjLibrary(playlists, tracks)


def read_file(file: Path, settings: Settings) -> DjLibrary:
    """Read one ``.vdjfolder`` file."""
    playlist = _playlist((file.stem,), [file])
    return DjLibrary([playlist], playlist.members)


def _is_library(folder: Path) -> bool:
    return any(os.path.exists(folder / name) for name in (_DATABASE, *_SECTIONS))


def _last_saved(folder: Path) -> float:
    """Tells the home folder in use from one that an older version left behind."""
    with suppress(OSError):
        return os.path.getmtime(folder / _DATABASE)
    return 0


def _list_files(folder: Path) -> Iterator[tuple[tuple[str, ...], Path]]:
    """Yield each list's names and file. The lists within ``A`` are in ``A.subfolders``."""

    def refuse(error: OSError) -> None:
        if isinstance(error, PermissionError):
            path = Path(error.filename)
            raise FileError(path, f"cannot open it ({error.strerror})", remedy_for(path, error))

    for section in _SECTIONS:
        heading = [] if section == _MY_LISTS else [section]
        for place, below, file_names in os.walk(folder / section, onerror=refuse):
            below.sort()
            between = Path(place).relative_to(folder / section).parts
            if section == _HISTORY:  # VirtualDJ moves old ones into folders by year and month.
                between = ()
            for file in (Path(place, name) for name in sorted(file_names)):
                if file.suffix.lower() in _ENDINGS and not file.name.startswith("._"):
                    names = (
                        *heading,
                        *(each.removesuffix(_SUBFOLDERS) for each in between),
                        file.stem,
                    )
                    yield tuple(map(composed, names)), file


def _playlist(names: tuple[str, ...], paths: Sequence[Path]) -> Playlist:
    """Join the parts of a list, which has one file on each drive that holds some of its songs."""
    songs: list[Song] = []
    for path in paths:
        is_xml = path.suffix.lower() == _VDJFOLDER
        part = files.read_vdjfolder(path) if is_xml else files.read_m3u(path)
        if part is None:
            return smart_list(Program.VIRTUALDJ, names, path)
        on_earlier_drives = {song.member.label for song in songs}
        songs += [song for song in part if song.member.label not in on_earlier_drives]
    members = [song.member for song in sorted(songs, key=lambda song: song.position)]
    kind = ListKind.HISTORY if names[:-1] == (_HISTORY,) else ListKind.PLAYLIST
    return Playlist(Program.VIRTUALDJ, names, kind, tuple(paths), len(members), members.copy)
