"""Comparing folders with the index: which files need work, and which are gone."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.files.names import is_cache
from tagger.library.files.scan import Found
from tagger.library.files.spelling import place_of
from tagger.library.index.index import Index
from tagger.library.index.rows import Known
from tagger.library.tagging.options import version_in
from tagger.system import cloud
from tagger.system.cloud import InCloudError
from tagger.tags.replacement.replace import is_work_copy, remove_if_stale


@dataclass(slots=True)
class Survey:
    """The files that a scan found, compared with the index."""

    to_do: list[Found] = field(default_factory=list)
    tagged_with: dict[str, int] = field(default_factory=dict)
    """For the files in ``to_do``, the analyser version in their tags, if the index knows it."""
    unchanged: dict[str, Known] = field(default_factory=dict)
    errors: list[FileError] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """Files that are in the index but were not found."""
    in_cloud: list[Path] = field(default_factory=list)
    """Placeholders of files and folders."""
    videos: int = 0


def survey(
    entries: Sequence[Path | FileError],
    index: Index,
    is_done: Callable[[str, Known], bool],
    *,
    tidy: bool = True,
    enter: Callable[[Path, str], bool] = lambda path, real: True,
    download: bool = False,
) -> Survey:
    """Find the files that need work: they have changed, or were tagged with other settings.

    With ``tidy``, remove the work files of killed runs. The other options are those of `scan.walk`.
    """
    roots = [entry for entry in entries if isinstance(entry, Path)]
    known = index.known(roots)
    result = Survey()
    is_first_run = not (known or len(index))

    def settle(name: str, stamp: str) -> bool:
        before = known.get(name)
        if before and before.stamp == stamp and is_done(name, before):
            result.unchanged[name] = known.pop(name)
            return True
        return False

    def is_video(found: Found) -> bool:
        before = known.get(str(found.path))
        video = not (before and before.stamp == found.stamp) and scan.is_video(found)
        result.videos += video
        return video

    on_ours = remove_if_stale if tidy else lambda path: None
    files = scan.walk(entries, on_ours, enter, pass_over=is_video, settle=settle, download=download)
    for found in files:
        if isinstance(found, FileError):
            if isinstance(found, InCloudError):
                result.in_cloud.append(found.path)
            else:
                result.errors.append(found)
            continue
        before = known.pop(name := str(found.path), None)
        # Use the index row of another path to this file, unless that path will count as missing.
        other = None if before or is_first_run else index.look_up(found.path)
        if other and other[0] not in known:
            before = other[1]
        if before and before.stamp == found.stamp:
            if is_done(name, before):
                result.unchanged[name] = before
                continue
            if before.cache_key and not before.unwritten:
                result.tagged_with[name] = version_in(before.cache_key)
        result.to_do.append(found)
    away = set(result.in_cloud)
    result.missing = [
        name for name in known if not away or away.isdisjoint((Path(name), *Path(name).parents))
    ]
    for root in roots:
        if os.path.isdir(root) and not is_absent_or_empty(root):
            result.missing += filter(_may_be_stale, index.spelled_otherwise(root))
    if tidy:
        clear_leftovers_beside(found.path for found in result.to_do)
    return result


def drop_deleted(missing: Iterable[str], roots: Sequence[Path], index: Index) -> int:
    """Drop missing files that are surely deleted, or in a sync cache; return how many."""
    folders = [root for root in map(scan.absolute, roots) if not os.path.isfile(root)]
    silent = [folder for folder in folders if is_absent_or_empty(folder)]
    paths = [path for path in map(Path, missing) if not any(map(path.is_relative_to, silent))]
    # A scan skips a link to a file that it has already found, so the link is not really missing.
    index.forget(path for path in paths if os.path.islink(path) and os.path.isfile(path))
    index.forget(cached := [path for path in paths if _is_cached(path, folders)])
    return len(cached) + index.forget_deleted(paths)


def clear_leftovers_beside(paths: Iterable[Path]) -> None:
    """Remove a killed run's work files from the folders of these files, following links."""
    folders = {
        os.path.dirname(os.path.realpath(path) if os.path.islink(path) else path) for path in paths
    }
    for folder in folders:
        with suppress(OSError):
            for name in filter(is_work_copy, os.listdir(folder)):
                remove_if_stale(Path(folder, name))


def _may_be_stale(name: str) -> bool:
    return not os.path.lexists(name) or any(map(is_cache, name.split(os.sep)))


def _is_cached(path: Path, folders: Sequence[Path]) -> bool:
    """Whether a file is in a sync program's cache, which scans of these folders skip."""
    if not any(map(is_cache, path.parts)):
        return False
    if not any(map(path.is_relative_to, folders)):  # The index has it under another path.
        path, folders = Path(place_of(path)), [Path(place_of(folder)) for folder in folders]
    inner = [path.relative_to(folder).parts for folder in folders if path.is_relative_to(folder)]
    return bool(inner) and all(any(map(is_cache, parts)) for parts in inner)


def is_absent_or_empty(folder: Path) -> bool:
    """Whether a folder is missing, empty or in the cloud, as when its drive is unplugged."""
    if cloud.is_placeholder_folder(folder):
        return True
    try:
        with os.scandir(folder) as entries:
            return next(entries, None) is None
    except NotADirectoryError:
        return False
    except OSError:
        return True
