"""A file's path as a browser and a playlist need it, for any system's kind of path."""

import os
import re
from pathlib import PurePath, PureWindowsPath
from urllib.parse import quote

_LONG_WINDOWS_PREFIX = re.compile(r"^//\?/(UNC/)?", re.IGNORECASE)
_NOT_IN_A_LINE = re.compile("[\x00-\x1f\x85\u2028\u2029\ud800-\udfff]|\\s$")


def file_url(path: PurePath) -> str:
    """Return the URL of an absolute path. Bytes that are not text survive, percent-encoded."""
    if not isinstance(path, PureWindowsPath):
        return "file:///" + quote(os.fsencode(path).lstrip(b"/"))
    plain = _LONG_WINDOWS_PREFIX.sub(lambda found: "//" if found[1] else "", path.as_posix())
    encoded = quote(plain, safe="/:", errors="surrogatepass")
    return f"file:{encoded}" if plain.startswith("//") else f"file:///{encoded}"


def fits_a_line(path: PurePath) -> bool:
    """Whether a line of UTF-8 can hold the path. If not, a playlist must give its URL."""
    return not _NOT_IN_A_LINE.search(str(path))
