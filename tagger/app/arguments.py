"""Reading a request's query or JSON body. A wrong request raises UsageError."""

import json
import math
import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from flask import abort, request

from tagger.errors import UsageError
from tagger.keys import Key
from tagger.library.files.scan import absolute
from tagger.settings.criteria import MAX_SHIFT, Basis, RankingFlags
from tagger.settings.readers import Reader, choice, switch, text, whole
from tagger.settings.sources import parse_source
from tagger.settings.values import ListName, SetName, Source

_T = TypeVar("_T")

_LONGEST_PATH = 32_767


class Arguments:
    """The members of this request's body, or of a GET's query."""

    @cached_property
    def members(self) -> dict[str, Any]:
        """All members, not yet checked."""
        if request.method in ("GET", "HEAD"):
            return request.args.to_dict()
        body = request.get_data()
        if body and not request.is_json:
            abort(415, "a request's body must be application/json")
        with suppress(ValueError, RecursionError):
            members = json.loads(body or b"{}", parse_float=_finite, parse_constant=_finite)
            if isinstance(members, dict):
                return members
        raise UsageError("a request's body must be one JSON object")

    def optional(self, name: str, read: Reader[_T]) -> _T | None:
        """Return a member, or None if it is absent or null."""
        if (value := self.members.get(name)) is None:
            return None
        try:
            return read(value)
        except ValueError as error:
            if request.method in ("GET", "HEAD"):  # A query spells numbers and switches as text.
                with suppress(ValueError, RecursionError):
                    return read(json.loads(value))
            raise UsageError(f"{name} must be {error.args[0]}") from error

    def required(self, name: str, read: Reader[_T]) -> _T:
        """Return a member that must be there."""
        if (value := self.optional(name, read)) is None:
            raise UsageError(f"the request has no {name}")
        return value

    def get(self, name: str, read: Reader[_T], default: _T) -> _T:
        """Return a member, or ``default``."""
        return default if (value := self.optional(name, read)) is None else value

    def ranking(self) -> RankingFlags:
        """Return the ranking flags that the request has."""
        flags = RankingFlags()
        if by := self.optional("by", choice(Basis)):
            flags["by"] = by
        if (any_tempo := self.optional("any_tempo", switch)) is not None:
            flags["any_tempo"] = any_tempo
        if (max_shift := self.optional("max_shift", whole(0, MAX_SHIFT))) is not None:
            flags["max_shift"] = max_shift
        return flags


def listed(read: Reader[_T]) -> Reader[list[_T]]:
    def read_all(value: Any) -> list[_T]:
        if not isinstance(value, list):
            raise ValueError("a list")
        try:
            return list(map(read, value))
        except ValueError as error:
            raise ValueError(f"a list, each {error.args[0]}") from error

    return read_all


def key(value: Any) -> Key:
    if (found := Key.parse(text(value))) is None:
        raise ValueError("a key, such as Am, 8A or 1m")
    return found


def path(value: Any) -> Path:
    """Accept only an absolute path: the folder that the app was started in can be any."""
    typed = os.path.expanduser(_nameable(value))
    if not os.path.isabs(typed):
        raise ValueError("a full path, starting at its drive")
    return absolute(Path(typed))


def source(value: Any) -> Source:
    found = parse_source(_nameable(value))
    if isinstance(found, SetName):
        return found
    if not isinstance(found, ListName):
        return path(value)
    if isinstance(found.library, Path):
        return ListName(path(str(found.library)), found.name)
    return found


def _nameable(value: Any) -> str:
    with suppress(UnicodeEncodeError):
        if len(text(value)) <= _LONGEST_PATH and b"\0" not in os.fsencode(value):
            return text(value)
    raise ValueError("a name that a file can have")


def _finite(spelled: str) -> float:
    if not math.isfinite(value := float(spelled)):
        raise ValueError(spelled)
    return value
