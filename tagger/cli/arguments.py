"""Expanding ``~`` and wildcards in arguments, which Windows' shells do not do."""

import glob
import os
from collections.abc import Iterable


def expanded(arguments: Iterable[str]) -> list[str]:
    """Expand ``~``, ``*`` and ``?``. Names may hold ``$``, ``%`` and ``[``, so those stay."""
    return [name for argument in arguments for name in _matches(_path_meant(argument))]


def _path_meant(argument: str) -> str:
    if argument == "~" or argument.startswith(("~/", "~\\")):
        argument = os.path.expanduser("~") + argument[1:]
    # PowerShell completes a folder as 'My Music\', and passes its last backslash on as a quote.
    if argument.endswith('"') and os.path.isdir(argument[:-1]):
        return argument[:-1]
    return argument


def _matches(argument: str) -> list[str]:
    drive, rest = os.path.splitdrive(argument)  # The drive may be written \\?\C:.
    if argument.startswith("-") or not {"*", "?"} & set(rest):
        return [argument]
    return sorted(glob.glob(drive + rest.replace("[", "[[]"), recursive=True)) or [argument]
