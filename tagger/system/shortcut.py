"""Making and reading a Windows shortcut, through the shell's own IShellLink."""

import ctypes
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from uuid import UUID

_SHELL_LINK, _LINK_INTERFACE, _FILE_INTERFACE = (
    UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le
    for number in (0x21401, 0x214F9, 0x10B)
)
# Positions among the interfaces' methods, from <shobjidl.h> and <objidl.h>.
_QUERY, _RELEASE, _LOAD, _SAVE = 0, 2, 5, 6
_GET_PATH, _SET_DESCRIPTION, _SET_FOLDER, _SET_ARGUMENTS, _SET_ICON, _SET_PATH = 3, 7, 9, 11, 17, 20
_IN_PROCESS = 1
_LONGEST_PATH = 260

_Interface = Callable[..., None]
"""Calls the method at a position, with the other arguments."""


def write_shortcut(target: Path, command: Sequence[str], description: str, icon: Path) -> None:
    """Write a ``.lnk`` file that runs ``command``; raise OSError if that fails."""
    with _shell_link() as (link, file):
        link(_SET_PATH, command[0])
        link(_SET_ARGUMENTS, subprocess.list2cmdline(command[1:]))
        # A browser inherits the working folder, and in ours it would block an upgrade.
        link(_SET_FOLDER, str(Path.home()))
        link(_SET_DESCRIPTION, description)
        link(_SET_ICON, str(icon), 0)
        file(_SAVE, str(target), 1)


def shortcut_program(shortcut: Path) -> str:
    """Return the program that a ``.lnk`` file runs; raise OSError if it cannot be read."""
    program = ctypes.create_unicode_buffer(_LONGEST_PATH)
    with _shell_link() as (link, file):
        file(_LOAD, str(shortcut), 0)
        link(_GET_PATH, program, len(program), None, 0)
    return program.value


@contextmanager
def _shell_link() -> Iterator[tuple[_Interface, _Interface]]:
    """Yield a new link's IShellLinkW and its IPersistFile."""
    if sys.platform == "win32":

        def call(instance: ctypes.c_void_p, method: int, *arguments: object) -> None:
            table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
            kinds = [ctypes.c_void_p] * (1 + len(arguments))
            ctypes.WINFUNCTYPE(ctypes.HRESULT, *kinds)(table[method])(instance, *arguments)

        ole, link, file = ctypes.OleDLL("ole32"), ctypes.c_void_p(), ctypes.c_void_p()
        ole.CoInitialize(None)
        try:
            ole.CoCreateInstance(
                _SHELL_LINK, None, _IN_PROCESS, _LINK_INTERFACE, ctypes.byref(link)
            )
            call(link, _QUERY, _FILE_INTERFACE, ctypes.byref(file))
            yield partial(call, link), partial(call, file)
        finally:
            for instance in filter(None, (file, link)):
                call(instance, _RELEASE)
            ctypes.WinDLL("ole32").CoUninitialize()
    else:
        raise OSError("only Windows has shortcuts")
