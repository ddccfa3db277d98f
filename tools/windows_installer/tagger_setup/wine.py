"""Under Wine, having Python load the ucrtbase.dll beside it. On Windows this does nothing."""

import ctypes
import sys
from contextlib import suppress

_KEYS = [rf"Software\Wine\AppDefaults\{name}.exe\DllOverrides" for name in ("python", "pythonw")]
_LIBRARY, _OURS_FIRST = "ucrtbase", "native,builtin"


def prefer_our_c_library() -> None:
    """Set Wine's override, for processes that start from now on."""
    if sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):
        import winreg

        for name in _KEYS:
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, name) as key:
                winreg.SetValueEx(key, _LIBRARY, 0, winreg.REG_SZ, _OURS_FIRST)


def forget_our_c_library() -> None:
    """Remove the override."""
    if sys.platform == "win32":
        import winreg

        for name in _KEYS:
            user, write = winreg.HKEY_CURRENT_USER, winreg.KEY_SET_VALUE
            with suppress(OSError), winreg.OpenKey(user, name, access=write) as key:
                winreg.DeleteValue(key, _LIBRARY)
