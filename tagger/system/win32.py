"""Windows' own calls, through ctypes. Import this on Windows only."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes
from pathlib import Path

assert sys.platform == "win32"

GENERIC_READ = 0x8000_0000
SHARE_READ, SHARE_WRITE, SHARE_DELETE = 1, 2, 4
ERROR_SHARING_VIOLATION = 32
NS_PER_TICK, TICKS_BEFORE_1970 = 100, 116_444_736_000_000_000
_OPEN_EXISTING = 3
_INVALID_HANDLE = wintypes.HANDLE(-1).value

_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel32.CreateFileW.restype = _kernel32.CreateMutexW.restype = wintypes.HANDLE


def call(function: str, *arguments: object) -> None:
    """Call a function of kernel32 that returns a BOOL, and raise OSError if that is false."""
    if not getattr(_kernel32, function)(*arguments):
        raise ctypes.WinError(ctypes.get_last_error())


def open_handle(name: str | Path, access: int, share: int, flags: int = 0) -> int:
    """Return a handle for the caller to close, or raise OSError.

    Python 3.11's ``_winapi.CreateFile`` reads a name as ANSI, and so misses any outside ASCII.
    """
    handle: int = _kernel32.CreateFileW(
        os.fspath(name), wintypes.DWORD(access), share, None, _OPEN_EXISTING, flags, None
    )
    if handle == _INVALID_HANDLE:
        raise ctypes.WinError(ctypes.get_last_error())
    return handle


@contextmanager
def opened(name: str | Path, access: int, share: int, flags: int = 0) -> Iterator[wintypes.HANDLE]:
    """Yield `open_handle`, and close it."""
    handle = wintypes.HANDLE(open_handle(name, access, share, flags))
    try:
        yield handle
    finally:
        _kernel32.CloseHandle(handle)


@contextmanager
def mutex(name: str, seconds: float) -> Iterator[None]:
    """Hold a named mutex, or go on without it after ``seconds``. It is freed if its owner dies."""
    handle = wintypes.HANDLE(_kernel32.CreateMutexW(None, False, name))
    _kernel32.WaitForSingleObject(handle, round(1000 * seconds))
    try:
        yield
    finally:
        _kernel32.ReleaseMutex(handle)  # Does nothing if it is not ours.
        _kernel32.CloseHandle(handle)


def ask_device(name: str, control_code: int, question: bytes) -> bytes:
    """Return a device's answer to DeviceIoControl, or raise OSError. It needs no privilege."""
    answer, size = ctypes.create_string_buffer(1024), wintypes.DWORD()
    with opened(name, 0, SHARE_READ | SHARE_WRITE) as device:
        buffers = question, len(question), answer, len(answer)
        call("DeviceIoControl", device, control_code, *buffers, ctypes.byref(size), None)
    return answer.raw[: size.value]


def change_ticks(path: str | Path) -> int:
    """Return FILE_BASIC_INFO.ChangeTime. The handle reads no data and blocks nobody."""
    read_attributes, no_recall, basic_info, change_time = 0x80, 0x10_0000, 0, 3
    fields = (ctypes.c_int64 * 5)()
    with opened(path, read_attributes, SHARE_READ | SHARE_WRITE | SHARE_DELETE, no_recall) as file:
        call("GetFileInformationByHandleEx", file, basic_info, fields, ctypes.sizeof(fields))
    return int(fields[change_time])
