"""When a file last changed in any way. No program can put this time back."""

import os
import sys
from functools import cache
from typing import Any

_TICKS_BEFORE_1970 = 116_444_736_000_000_000
_NS_PER_TICK = 100


def change_time_ns(path: str | os.PathLike[str], st_ctime_ns: int) -> int:
    """Return ``st_ctime_ns``, or on Windows, where that is the creation, NTFS's change time."""
    if sys.platform != "win32":
        return st_ctime_ns
    ticks = _change_ticks(os.fspath(path))  # 0 on FAT, which keeps none.
    return (ticks - _TICKS_BEFORE_1970) * _NS_PER_TICK if ticks > 0 else st_ctime_ns


def _change_ticks(path: str) -> int:
    """Return FILE_BASIC_INFO.ChangeTime, or 0. The handle reads no data and blocks nobody."""
    import ctypes

    read_attributes, share_all, open_existing, no_recall = 0x80, 0x7, 3, 0x10_0000
    basic_info, change_time = 0, 3
    kernel = _kernel()
    handle = kernel.CreateFileW(
        path, read_attributes, share_all, None, open_existing, no_recall, None
    )
    if handle == -1:
        return 0
    fields = (ctypes.c_int64 * 5)()
    known = kernel.GetFileInformationByHandleEx(handle, basic_info, fields, ctypes.sizeof(fields))
    kernel.CloseHandle(handle)
    return int(fields[change_time]) if known else 0


@cache
def _kernel() -> Any:
    import ctypes
    from ctypes import c_ssize_t as handle
    from ctypes import c_uint32 as word
    from ctypes import c_void_p as pointer

    kernel = getattr(ctypes, "WinDLL")("kernel32")  # noqa: B009
    kernel.CreateFileW.argtypes = [ctypes.c_wchar_p, word, word, pointer, word, word, pointer]
    kernel.CreateFileW.restype = handle
    kernel.GetFileInformationByHandleEx.argtypes = [handle, word, pointer, word]
    kernel.CloseHandle.argtypes = [handle]
    return kernel
