"""Finding the audio files in folders, and telling whether a file has changed or is gone."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tagger.errors import FileError

AUDIO_SUFFIXES = frozenset(
    {".mp3", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".m4p", ".aif", ".aiff", ".aifc", ".wav"}
)

_AUDIO_ENDINGS = (*AUDIO_SUFFIXES, ".stem.mp4")
# A leading dot alone proves nothing: "...And Justice for All" and ".38 Special" are music.
_SKIPPED_PREFIXES = ("._", ".tagger-", ".trash")
_SKIPPED_FOLDERS = frozenset(
    {"$recycle.bin", "#recycle", "@recycle", "system volume information", "lost+found", "@eadir"}
    | {"#snapshot", ".snapshot", ".snapshots", ".zfs", ".stversions", ".git", ".cache"}
    | {"__macosx", ".appledouble", ".spotlight-v100", ".fseventsd", ".temporaryitems"}
)
# Safari's unfinished downloads, programs, and projects that keep track of their own recordings.
_SKIPPED_BUNDLES = (".download", ".app", ".logicx", ".band")


class Found(NamedTuple):
    """A file as it was at one moment."""

    path: Path
    size: int
    stamp: str
    """Changes whenever the file does, even if a tag editor puts back its size and date."""


def absolute(path: Path) -> Path:
    """Return the path by which the index knows a file. Symbolic links stay as written."""
    if not path.is_absolute():
        path = (_working_folder() / path).absolute()
    if ".." not in path.parts:
        return path
    plain = os.path.normpath(path)
    real = os.path.realpath(path)
    return Path(plain if os.path.realpath(plain) == real else real)


def is_audio_name(name: str) -> bool:
    """Whether a file of this name is taken when its folder is scanned."""
    name = name.lower()
    return name.endswith(_AUDIO_ENDINGS) and not name.startswith(_SKIPPED_PREFIXES[:2])


def is_skipped_folder(name: str) -> bool:
    """Whether a folder of this name holds rubbish, snapshots or another program's own files."""
    name = name.lower()
    return (
        name in _SKIPPED_FOLDERS
        or name.startswith(_SKIPPED_PREFIXES)
        or name.endswith(_SKIPPED_BUNDLES)
    )


def look_at(path: Path) -> Found:
    """Return a file's present state; raise FileError unless it is an ordinary file."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreachable(path, error) from error
    except ValueError as error:
        raise FileError(path, "no file can have this name", "check the name") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
        raise FileError(path, f"it is {kind}", "name an audio file")
    return Found(
        path, status.st_size, stamp_of(status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    )


def stamp_of(size: int, mtime_ns: int, ctime_ns: int) -> str:
    """Return `Found.stamp`. The inode is left out: FAT drives renumber at every mount."""
    return f"{size} {mtime_ns} {ctime_ns}"


def walk(
    paths: Iterable[Path],
    on_hidden: Callable[[Path], object] = lambda path: None,
    enter: Callable[[Path, str], bool] = lambda path, real: True,
) -> Iterator[Found | FileError]:
    """Yield the files named, and the audio files under the folders named, in order of name.

    Symbolic links are followed, and no file is yielded twice. ``on_hidden`` is told of
    the hidden files that are passed over, among which are our own work files. ``enter`` is
    given each folder's path and real path, and says whether to look inside.
    """
    visited: set[str] = set()
    for path in map(absolute, paths):
        if os.path.isdir(path):
            yield from _walk_folder(path, visited, on_hidden, enter)
        else:
            yield from _visit_file(path, None, visited)


def volume_of(path: Path) -> str:
    """Return where the drive that holds a file is mounted."""
    folder = Path(os.path.realpath(path)).parent
    return str(next((above for above in (folder, *folder.parents) if os.path.ismount(above)), ""))


def is_deleted(path: Path, volume: str) -> bool:
    """Whether a file is really gone, and not merely on a drive that is unplugged."""
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except (FileNotFoundError, NotADirectoryError):
        if volume and not (os.path.ismount(volume) and os.path.isdir(volume)):
            return False
        nearest = next((above for above in path.parents if os.path.lexists(above)), None)
        return nearest is not None and os.path.exists(nearest)
    except OSError:
        return False


def _working_folder() -> Path:
    """Return it as the shell spells it: after ``cd ~/Music``, that and ``.`` are one name."""
    spelled = os.environ.get("PWD", "")
    with suppress(OSError):
        if os.name != "nt" and os.path.isabs(spelled) and os.path.samefile(spelled, os.curdir):
            return Path(spelled)
    return Path()


def _walk_folder(
    root: Path,
    visited: set[str],
    on_hidden: Callable[[Path], object],
    enter: Callable[[Path, str], bool],
) -> Iterator[Found | FileError]:
    # Links wait until last, so that a file within the folder is known by its own name.
    links: list[tuple[Path, str, bool]] = []
    waiting = [(root, os.path.realpath(root), True)]
    while waiting or links:
        if not waiting:
            waiting, links = links[::-1], []
        path, real, is_folder = waiting.pop()
        if not is_folder:
            yield from _visit_file(path, real, visited)
        elif real not in visited and enter(path, real):
            visited.add(real)
            try:
                with os.scandir(path) as listing:
                    entries = sorted(listing, key=lambda entry: (entry.name.casefold(), entry.name))
            except OSError as error:
                yield _unreachable(path, error)
                continue
            children = []
            for entry in entries:
                is_folder, is_link = _kind(entry)
                if is_skipped_folder(entry.name) if is_folder else not is_audio_name(entry.name):
                    if entry.name.startswith(".") and not is_folder:
                        on_hidden(path / entry.name)
                elif is_link:
                    links.append((path / entry.name, os.path.realpath(entry), is_folder))
                else:
                    children.append((path / entry.name, os.path.join(real, entry.name), is_folder))
            waiting += reversed(children)


def _kind(entry: os.DirEntry[str]) -> tuple[bool, bool]:
    """Return whether an entry leads to a folder, and whether it is a link."""
    try:
        is_folder = entry.is_dir()
        is_junction = os.name == "nt" and is_folder and _is_reparse_point(entry)
        return is_folder, entry.is_symlink() or is_junction
    except OSError:  # A link that leads to itself.
        return False, True


def _is_reparse_point(entry: os.DirEntry[str]) -> bool:
    return bool(getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0))


def _visit_file(path: Path, real: str | None, visited: set[str]) -> Iterator[Found | FileError]:
    try:
        found = look_at(path)
    except FileError as error:
        yield error
        return
    real = real or os.path.realpath(path)
    if real not in visited:
        visited.add(real)
        yield found


def _unreachable(path: Path, error: OSError) -> FileError:
    if not isinstance(error, FileNotFoundError):
        cause = f"cannot read it ({error.strerror})"
        return FileError(path, cause, "check its name, its permissions and the drive")
    if os.path.islink(path):
        return FileError(path, "it is a link that leads nowhere", "plug in its drive or remove it")
    return FileError(path, "there is no such file or folder", "check the name and the drive")
