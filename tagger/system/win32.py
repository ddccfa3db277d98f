"""Opening files and devices through Windows' own call. Import this on Windows only."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes

assert sys.platform == "win32"

GENERIC_READ = 0x8000_0000
SHARE_READ, SHARE_WRITE, SHARE_DELETE = 1, 2, 4
ERROR_SHARING_VIOLATION = 32
_OPEN_EXISTING = 3
_INVALID_HANDLE = wintypes.HANDLE(-1).value

_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel32.CreateFileW.restype = wintypes.HANDLE


@contextmanager
def opened(name: str, access: int, share: int) -> Iterator[wintypes.HANDLE]:
    """Yield a handle, or raise OSError.

    Python 3.11's ``_winapi.CreateFile`` reads a name as ANSI, and so misses any outside ASCII.
    """
    number = _kernel32.CreateFileW(
        name, wintypes.DWORD(access), share, None, _OPEN_EXISTING, 0, None
    )
    if number == _INVALID_HANDLE:
        raise ctypes.WinError(ctypes.get_last_error())
    handle = wintypes.HANDLE(number)
    try:
        yield handle
    finally:
        _kernel32.CloseHandle(handle)


def ask_device(name: str, control_code: int, question: bytes) -> bytes:
    """Return a device's answer to DeviceIoControl, or raise OSError. It needs no privilege."""
    answer, size = ctypes.create_string_buffer(1024), wintypes.DWORD()
    with opened(name, 0, SHARE_READ | SHARE_WRITE) as device:
        buffers = question, len(question), answer, len(answer)
        if not _kernel32.DeviceIoControl(device, control_code, *buffers, ctypes.byref(size), None):
            raise ctypes.WinError(ctypes.get_last_error())
    return answer.raw[: size.value]
