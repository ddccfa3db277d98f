"""The list by which an upgrade and the uninstaller delete our files, and no others."""

from pathlib import PurePosixPath

LIST = "installed-files.txt"
_CACHES = ("*.pyc", "*.pyc.*", "*.nbi", "*.nbc")  # Python's and numba's, written when they run.


def removal_list(files: list[str]) -> list[str]:
    """Return what to delete: files, then folders from the deepest up, which end in a backslash."""
    paths = [PurePosixPath(name) for name in files if name != LIST]
    caches = {path.parent / "__pycache__" for path in paths if path.suffix == ".py"}
    folders = caches | {folder for path in paths for folder in path.parents if folder.name}
    lines = [str(path) for path in paths if path.parent not in caches]
    lines += [f"{folder}/{pattern}" for folder in sorted(caches) for pattern in _CACHES]
    lines += [f"{folder}/" for folder in sorted(folders, reverse=True)]
    return [line.replace("/", "\\") for line in lines]
