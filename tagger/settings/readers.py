"""Checking one value of the settings file or of a request to the app.

Not pydantic, whose import adds half to a command's start. Not msgspec, whose messages do not say
which values are allowed.
"""

import re
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Any, TypeVar

_T = TypeVar("_T")
_Choice = TypeVar("_Choice", bound=StrEnum)

Reader = Callable[[Any], _T]
"""Converts a TOML or JSON value, or raises ValueError(what is allowed, any hint on typing it)."""


def is_number(value: Any) -> bool:
    """Return whether it is an int or a float; true and false are neither."""
    return type(value) in (int, float)


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false", "without quotes")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text")
    return value


def number(least: float = -1e9, most: float = 1e9) -> Reader[float]:
    def read(value: Any) -> float:
        if not (is_number(value) and least <= value <= most):
            raise ValueError(f"a number from {least:g} to {most:g}", "without quotes or %")
        return float(value)

    return read


def whole(least: int = 0, most: int = 2**53) -> Reader[int]:
    def read(value: Any) -> int:
        if not (is_number(value) and least <= value <= most and value == int(value)):
            raise ValueError(f"a whole number from {least} to {most}", "without quotes")
        return int(value)

    return read


def choice(options: Iterable[_Choice]) -> Reader[_Choice]:
    """Ignore case, spaces, hyphens and underscores, so that "Open Key" is ``openkey``."""

    def plain(name: str) -> str:
        return re.sub("[ _-]", "", name.lower())

    def read(value: Any) -> _Choice:
        for option in options:
            if isinstance(value, str) and plain(value) == plain(option):
                return option
        raise ValueError("one of " + ", ".join(f'"{option}"' for option in options))

    return read
