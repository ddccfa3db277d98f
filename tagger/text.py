"""Counts, times and users' text, as messages show them and as files hold them."""

import codecs
import re
import shlex
import sys
import unicodedata
from typing import Any, cast

MINUS = "\N{MINUS SIGN}"

# Control characters, line and direction overrides, and the surrogates for undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Letters that Unicode does not split into a base and an accent, and marks typed in several ways.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’‘`")
    | dict.fromkeys("_-–—\0", " ")
)


class _LazyPattern:
    def __init__(self, pattern: str, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        vars(self)[name] = getattr(re.compile(self.pattern, self._flags), name)
        return vars(self)[name]


def lazy_pattern(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """Like `re.compile`, but compile at the first use. Rarely used patterns slow every start."""
    return cast(re.Pattern[str], _LazyPattern(pattern, flags))


def printable(text: object) -> str:
    """Return text with control characters escaped, so that it is safe to print on one line."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def fold(text: str) -> str:
    """Return text without case or accents, as searches compare it."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.encode(errors="replace").decode())
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text.casefold().translate(_PLAIN)


def counted(count: int, noun: str) -> str:
    """Write ``1 file`` or ``2,000 files``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def signed(number: int) -> str:
    """Write a number with a plus or a minus sign."""
    return f"{number:+}".replace("-", MINUS)


def faster_or_slower(ratio: float, decimals: int = 1) -> str:
    """Write a ratio of two tempos as ``1.6 % faster`` or ``1.6 % slower``."""
    return f"{100 * abs(ratio - 1):.{decimals}f} % {'faster' if ratio > 1 else 'slower'}"


def quoted(argument: str, platform: str = sys.platform) -> str:
    """Write an argument as it is typed into a shell; on Windows, into PowerShell."""
    if re.fullmatch(r"[\w/:.#-]+", argument):
        return argument
    if platform == "win32":
        is_plain = not re.search('["$`]', argument)
        return f'"{argument}"' if is_plain else "'" + argument.replace("'", "''") + "'"
    return shlex.quote(argument) if re.search(r'["$`!\\]', argument) else f'"{argument}"'


def clock(seconds: float) -> str:
    """Write a time as ``3:07`` or ``1:03:07``."""
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def marked_encoding(data: bytes) -> str | None:
    """Return "utf-16" or "utf-32" if ``data`` begins with its byte order mark, else None."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # Starts like UTF-16's.
        return "utf-32"
    return "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None
