"""Making a Windows shortcut, through the shell's own IShellLink."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from uuid import UUID

_SHELL_LINK, _LINK_INTERFACE, _FILE_INTERFACE = (
    UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le
    for number in (0x21401, 0x214F9, 0x10B)
)
# Positions among the interfaces' methods, from <shobjidl.h> and <objidl.h>.
_QUERY, _RELEASE, _SAVE = 0, 2, 6
_SET_DESCRIPTION, _SET_ARGUMENTS, _SET_ICON, _SET_PATH = 7, 11, 17, 20
_IN_PROCESS = 1


def write_shortcut(target: Path, command: Sequence[str], description: str, icon: Path) -> None:
    """Write a ``.lnk`` file that runs ``command``; raise OSError if that fails."""
    if sys.platform == "win32":
        import ctypes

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
            call(link, _SET_PATH, command[0])
            call(link, _SET_ARGUMENTS, subprocess.list2cmdline(command[1:]))
            call(link, _SET_DESCRIPTION, description)
            call(link, _SET_ICON, str(icon), 0)
            call(link, _QUERY, _FILE_INTERFACE, ctypes.byref(file))
            call(file, _SAVE, str(target), 1)
        finally:
            for instance in filter(None, (file, link)):
                call(instance, _RELEASE)
            ctypes.WinDLL("ole32").CoUninitialize()
    else:
        raise OSError("only Windows makes shortcuts")
