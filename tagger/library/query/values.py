"""Reading the value of a term: a range of numbers, keys or dates. A wrong one is a ValueError."""

import math
import re
import time
from datetime import datetime, timedelta
from typing import NamedTuple

from tagger.keys import ALL_KEYS, Key, camelot_hour

_NUMBER = r"[0-9]{1,6}(?:\.[0-9]{0,6})?"
_RANGE = re.compile(rf"({_NUMBER})?(?:-|–|\.\.)({_NUMBER})?")
_COMPARISON = re.compile(rf"([<>]?=?)({_NUMBER})?(\+?)")
_AGE = re.compile(r"([0-9]{1,4}) ?([a-z]*)")
_DATE = re.compile(r"((?:19|2[0-9])[0-9]{2})(?:-(?:0|([0-9]{1,2})(?:-(?:0|([0-9]{1,2}))?)?)?)?")
_DAYS = {"days": 1, "weeks": 7, "months": 30.44, "years": 365.25, "hours": 1 / 24}
_DAY_SECONDS = 86_400
_SPELLED = {spelling.lower(): key for key in ALL_KEYS for spelling in key.spellings}


class Range(NamedTuple):
    """The numbers from ``low`` up to, but without, ``high``."""

    low: float = -math.inf
    high: float = math.inf


def span(text: str, *, least: float = 0, most: float = math.inf) -> Range:
    """Read ``128``, ``120-125``, ``120-``, ``120+``, ``-125``, ``>120`` or ``<=125``.

    A whole number alone stands for all that round to it. Other numbers count to one decimal, as
    tempos are listed.
    """
    if not all(least <= float(n) <= most for n in re.findall(r"[0-9]+(?:\.[0-9]+)?", text)):
        raise ValueError(text)
    margin = 0.05
    if found := _RANGE.fullmatch(text):
        first, last = found.groups()
        low, high = float(first or -math.inf), float(last or math.inf)
        if low > high:  # In "120-1" the end is still being typed.
            low, high = (low, math.inf) if len(last) < len(first) and high < 30 else (high, low)
        return Range(low - margin, high + margin)
    if not (found := _COMPARISON.fullmatch(text)):
        raise ValueError(text)
    sign, number, or_more = found.groups()
    if not number:
        return Range()
    value = float(number)
    if or_more or sign.startswith(">"):
        return Range(low=value + (margin if sign == ">" else -margin))
    if sign.startswith("<"):
        return Range(high=value - (margin if sign == "<" else -margin))
    margin = margin if "." in number.rstrip(".") else 0.5
    return Range(value - margin, value + margin)


def key_named(text: str) -> Key | None:
    """Read a key in any notation and any case. A bare note is major."""
    plain = text.lower().replace("♭", "b").replace("♯", "#")
    return _SPELLED.get(plain) or Key.parse(plain.capitalize())


def keys(text: str) -> list[Key]:
    """Read a key, or a Camelot number, which stands for both of its keys."""
    if key := key_named(text):
        return [key]
    if found := [key for key in ALL_KEYS if text.lstrip("0") == str(camelot_hour(key))]:
        return found
    raise ValueError(text)


def dates(text: str) -> Range:
    """Read an age (``30d``, ``2w``, ``today``) or a date (``2026-03``), in seconds since 1970.

    ``>`` before a date means after it, and before an age it means older.
    """
    value = text.lstrip("<>=").lower()
    sign = text[: len(text) - len(value)]
    if not value:
        return Range()
    if found := _DATE.fullmatch(value):
        year, month, day = (int(part) if part else None for part in found.groups())
        assert year
        start = datetime(year, month or 1, day or 1)
        later = start + timedelta(days=1 if day else 31 if month else 366)
        end = later if day else later.replace(day=1)
        try:
            low, high = start.timestamp(), end.timestamp()
        except OSError as error:  # Windows has no times before 1970.
            raise ValueError(text) from error
        sides = {">": Range(high), ">=": Range(low), "<": Range(high=low), "<=": Range(high=high)}
        return sides.get(sign, Range(low, high))
    if "today".startswith(value):
        return Range(datetime.now().replace(hour=0, minute=0, second=0).timestamp())
    if age := _AGE.fullmatch(value):
        for unit, days in _DAYS.items():
            if unit.startswith(age[2]):
                since = time.time() - int(age[1]) * days * _DAY_SECONDS
                return Range(high=since) if sign.startswith(">") else Range(since)
    raise ValueError(text)
