"""Our entry in the user's PATH. NSIS would cut a PATH off at 1,024 letters."""

import ntpath
import sys
from collections.abc import Callable
from contextlib import suppress

_ALL_WINDOWS, _SETTING_CHANGED, _SKIP_HUNG, _MILLISECONDS = 0xFFFF, 0x1A, 2, 1000


def without(path: str, folder: str) -> str:
    """Return a PATH without ``folder``, and with every other letter as it was."""
    return ";".join(entry for entry in path.split(";") if _plain(entry) != _plain(folder))


def with_first(path: str, folder: str) -> str:
    """Return a PATH that starts with ``folder``, so that it wins over an older tagger."""
    rest = without(path, folder)
    return f"{folder};{rest}" if rest else folder


def _plain(entry: str) -> str:
    return ntpath.normcase(ntpath.expandvars(entry.strip('"'))).rstrip("\\")


def change(edit: Callable[[str], str]) -> bool:
    """Edit the stored PATH, keeping its type and its %VARIABLES%; return whether it changed."""
    if sys.platform != "win32":
        raise OSError("only Windows has a registry")
    import ctypes
    import winreg

    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        old, kind = "", winreg.REG_EXPAND_SZ
        with suppress(FileNotFoundError):
            old, kind = winreg.QueryValueEx(key, "Path")
        if (new := edit(old)) == old:
            return False
        if new:
            winreg.SetValueEx(key, "Path", 0, kind, new)
        else:
            winreg.DeleteValue(key, "Path")
    ctypes.WinDLL("user32").SendMessageTimeoutW(
        _ALL_WINDOWS, _SETTING_CHANGED, 0, "Environment", _SKIP_HUNG, _MILLISECONDS, None
    )
    return True
