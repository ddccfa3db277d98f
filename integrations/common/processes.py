"""Finding a DJ program among the running processes."""

import re
from collections.abc import Iterator

import psutil


def named(pattern: str) -> Iterator[psutil.Process]:
    """Yield the processes whose whole name, in lower case and without ``.exe``, fits a pattern."""
    return (each for each in psutil.process_iter() if re.fullmatch(pattern, _name_of(each)))


def _name_of(process: psutil.Process) -> str:
    try:
        return process.name().lower().removesuffix(".exe")
    except (psutil.Error, OSError):  # It has ended, or Windows will not name it.
        return ""
