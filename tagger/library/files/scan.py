"""Finding the audio files in folders, and telling whether a file has changed or is gone."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tagger.errors import FileError
from tagger.library.files.names import (
    ENDINGS,
    is_audio_name,
    is_cache,
    is_skipped_folder,
    is_system_folder,
    may_be_video,
)
from tagger.library.files.spelling import Visited
from tagger.system import cloud
from tagger.system.cloud import InCloudError
from tagger.system.file_status import change_time_ns, status_of
from tagger.system.permissions import remedy_for
from tagger.tags.replacement.swap import status_after_swap

_Visit = tuple[str, str, bool]
"""A path, its real path, and whether it is a folder."""


class Found(NamedTuple):
    """A file as it was at one moment."""

    path: Path
    size: int
    stamp: str
    """Changes whenever the file does, even if a tag editor puts back its size and date."""
    download: bool = False
    """Whether it is a cloud placeholder that the user has asked for."""

    def readable(self) -> AbstractContextManager[None]:
        """Return a context in which to read the file.

        It downloads the file if ``download`` is set.
        """
        return cloud.downloaded(self.path) if self.download else nullcontext()


def absolute(path: Path) -> Path:
    """Return the path by which the index knows a file. Symbolic links stay as written."""
    if not path.is_absolute():
        path = (_working_folder() / path).absolute()
    if ".." not in path.parts:
        return path
    plain = os.path.normpath(path)
    real = os.path.realpath(path)
    return Path(plain if os.path.realpath(plain) == real else real)


def is_video(found: Found) -> bool:
    """Whether a file is a video, which scans skip. Only files that `may_be_video` are opened."""
    if not may_be_video(found.path.name):
        return False
    from tagger.tags.containers import video

    return video.is_video(found.path)


def look_at(path: Path) -> Found:
    """Return a file's present state; raise FileError unless it is an ordinary, local file."""
    try:
        status = status_after_swap(path)
    except OSError as error:
        raise _unreachable(path, error) from error
    except ValueError as error:
        raise FileError(path, "no file can have this name", "check the name") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
        raise FileError(path, f"it is {kind}", "name an audio file")
    if cloud.is_placeholder(status):
        cloud.check_local(path)
    return Found(path, status.st_size, _present_stamp(path, status))


def state_of(path: Path) -> Found | None:
    """Like `look_at`, but return None if the file is missing or cannot be reached."""
    try:
        return look_at(path)
    except FileError:
        return None


def refusal_at(folder: Path) -> FileError | None:
    """Return the error for a folder that we may not read, so it is not taken for unplugged."""
    try:
        folder.stat()
    except OSError as error:
        return _unreachable(folder, error) if isinstance(error, PermissionError) else None
    return None


def _present_stamp(path: str | Path, status: os.stat_result) -> str:
    return stamp_text(status.st_size, status.st_mtime_ns, change_time_ns(path, status.st_ctime_ns))


def stamp_text(size: int, mtime_ns: int, changed_ns: int, inode: int = 0) -> str:
    """Return `Found.stamp` for any moment. The inode is left out: FAT renumbers at every mount."""
    return f"{size} {mtime_ns} {changed_ns}"


def walk(
    paths: Iterable[Path | FileError],
    on_ours: Callable[[Path], object] = lambda path: None,
    enter: Callable[[Path, str], bool] = lambda path, real: True,
    *,
    pass_over: Callable[[Found], bool] = is_video,
    settle: Callable[[str, str], bool] | None = None,
    download: bool = False,
    caches: bool = False,
) -> Iterator[Found | FileError]:
    """Yield the files named, and the audio files under the folders named, in order of name.

    Symbolic links are followed, and no file is yielded twice. A cloud placeholder gives an
    InCloudError, unless ``download`` is set. With ``caches``, sync programs' copies are included.

    ``on_ours`` is called for skipped files that may be our work files. ``enter`` gets each folder's
    path and real path, and says whether to look inside. ``pass_over`` says whether to skip a file
    that may be a video. ``settle`` gets a file's path and stamp, and says whether to skip it as
    already done, which makes a rescan quick.
    """
    walker = _Walker(on_ours, enter, pass_over, settle, download, caches)
    for path in paths:
        if isinstance(path, FileError):
            yield path
        elif os.path.isdir(path := absolute(path)):
            yield from walker.folder(path)
        elif found := walker.file(path, None):
            yield found


def volume_of(path: Path) -> str:
    """Return where the drive that holds a file is mounted."""
    folder = Path(os.path.realpath(path)).parent
    return str(next((above for above in (folder, *folder.parents) if os.path.ismount(above)), ""))


def is_deleted(path: Path, volume: str) -> bool:
    """Whether a file is really gone, and not merely unplugged or in the cloud."""
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except (FileNotFoundError, NotADirectoryError):
        if volume and not (os.path.ismount(volume) and os.path.isdir(volume)):
            return False
        if cloud.has_stub(path):
            return False
        nearest = next((above for above in path.parents if os.path.lexists(above)), None)
        return nearest is not None and os.path.exists(nearest)
    except OSError:
        return False


def _working_folder() -> Path:
    """Return the working folder as the shell writes it, so that a linked folder keeps its name."""
    spelled = os.environ.get("PWD", "")
    with suppress(OSError):
        if os.name != "nt" and os.path.isabs(spelled) and os.path.samefile(spelled, os.curdir):
            return Path(spelled)
    return Path()


@dataclass(slots=True)
class _Walker:
    on_ours: Callable[[Path], object]
    enter: Callable[[Path, str], bool]
    pass_over: Callable[[Found], bool]
    settle: Callable[[str, str], bool] | None
    download: bool
    caches: bool
    visited: Visited = field(default_factory=Visited)

    def folder(self, root: Path) -> Iterator[Found | FileError]:
        # Visit links last, so that a file in the folder is known by its own name.
        links: list[_Visit] = []
        waiting = [(str(root), os.path.realpath(root), True)]
        while waiting or links:
            if not waiting:
                waiting, links = links[::-1], []
            name, real, is_folder = waiting.pop()
            if not is_folder:
                if real not in self.visited and self._is_settled(name):
                    self.visited.add(real)
                elif found := self.file(Path(name), real, doubtful=may_be_video(name)):
                    yield found
            elif real not in self.visited and self.enter(path := Path(name), real):
                self.visited.add(real)
                try:
                    waiting += reversed(self._children(path, real, links))
                except OSError as error:
                    yield _unreachable(path, error)
                except InCloudError as error:
                    yield error

    def file(
        self, path: Path, real: str | None, *, doubtful: bool = False
    ) -> Found | FileError | None:
        found: Found | FileError
        try:
            found = look_at(path)
        except InCloudError as error:
            size = status.st_size if (status := status_of(path)) else 0
            # It may be a video, which is too big to download just to find out.
            wanted = self.download and not doubtful
            found = Found(path, size, "", download=True) if wanted else error
        except FileError as error:
            return error
        if doubtful and isinstance(found, Found) and self.pass_over(found):
            return None
        return found if self.visited.add(real or os.path.realpath(path)) else None

    def _is_settled(self, name: str) -> bool:
        if not (self.settle and (status := status_of(name))):
            return False
        stamp = _present_stamp(name, status)
        return not cloud.is_placeholder(status) and self.settle(name, stamp)

    def _children(self, folder: Path, real: str, links: list[_Visit]) -> list[_Visit]:
        """Return what to visit in a folder, except links, which are added to ``links``."""
        if not self.download and cloud.is_placeholder_folder(folder):
            raise InCloudError.at(folder)
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: (entry.name.casefold(), entry.name))
        children, within, inside = [], os.path.join(folder, ""), os.path.join(real, "")
        for entry in entries:
            is_folder, is_link = _kind(entry)
            name = entry.name
            if name.startswith(".") and not is_folder:
                name = cloud.name_behind_stub(name) or name
            if not self._takes(name, is_folder):
                if ".tagger-" in entry.name and not is_folder:
                    self.on_ours(folder / entry.name)
            elif is_link:
                links.append((within + name, os.path.realpath(entry), is_folder))
            else:
                children.append((within + name, inside + name, is_folder))
        return children

    def _takes(self, name: str, is_folder: bool) -> bool:
        if self.caches and is_cache(name):
            return not is_system_folder(name) if is_folder else name.lower().endswith(ENDINGS)
        return not is_skipped_folder(name) if is_folder else is_audio_name(name)


def _kind(entry: os.DirEntry[str]) -> tuple[bool, bool]:
    """Return whether an entry leads to a folder, and whether it is a link."""
    try:
        is_folder = entry.is_dir()
        status = entry.stat(follow_symlinks=False) if os.name == "nt" and is_folder else None
        is_junction = bool(getattr(status, "st_reparse_tag", 0))
        return is_folder, entry.is_symlink() or is_junction
    except OSError:  # A link that leads to itself.
        return False, True


def _unreachable(path: Path, error: OSError) -> FileError:
    if not isinstance(error, FileNotFoundError):
        return FileError(path, f"cannot read it ({error.strerror})", remedy_for(path, error))
    if cloud.has_stub(path):
        return InCloudError.at(path)
    if os.path.islink(path):
        return FileError(path, "it is a link that leads nowhere", "plug in its drive or remove it")
    return FileError(path, "there is no such file or folder", "check the name and the drive")
