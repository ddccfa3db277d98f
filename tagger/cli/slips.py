"""Slips in a typed or pasted command, which are corrected or explained before anything is done.

A mistyped flag must not pass for a missing file: ``retag Music dry-run`` would write the tags.
"""

import difflib
import inspect
import os
import re
from collections.abc import Callable, Collection, Sequence
from enum import Enum
from typing import Any, get_args

import typer

from tagger.cli import plain_values
from tagger.errors import UsageError
from tagger.text import quoted

_DASHES = "\u2010-\u2015\u2212"
_LONG_DASH_FLAG = re.compile(f"-?[{_DASHES}][-{_DASHES}]?([a-z][-{_DASHES}a-z]*)(=.*)?")
_OPENING, _CLOSING = "“„", "”“"
_MOST_PIECES = 20  # Of a name with spaces.


class Command(plain_values.PlainCommand):
    """A command that takes choices in capitals, and answers a slip with what to write."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self.wrap_conversions(_explained, self.params)
        rest = super().parse_args(ctx, args)
        flags = [flag for each in self.get_params(ctx) for flag in each.opts + each.secondary_opts]
        _check_paths(ctx.params.get("paths") or (), flags)
        return rest


def straightened(arguments: Sequence[str]) -> list[str]:
    """Undo what notes and chat programs do to a command: they make dashes long and quotes curly."""
    plain, start = [], 0
    while start < len(arguments):
        end = start + _pieces_in_curly_quotes(arguments[start : start + _MOST_PIECES])
        if end > start:
            plain.append(os.path.expanduser(" ".join(arguments[start:end])[1:-1]))
        else:
            plain.append(_with_plain_dashes(arguments[start]))
        start = max(end, start + 1)
    return plain


def _check_paths(paths: Sequence[str], flags: Collection[str]) -> None:
    """Raise UsageError if missing paths are a flag without its dashes, or one name with spaces."""
    exists = [os.path.lexists(path) for path in paths]
    for start in range(len(paths)):
        for end in range(start + 1, min(start + _MOST_PIECES, len(paths)) + 1):
            if all(exists[start:end]):
                continue
            typed = " ".join(paths[start:end])
            if os.path.lexists(typed):
                raise UsageError(f"a name with spaces goes in quotes; write {quoted(typed)}")
            if flag := _flag_named(typed, flags):
                raise UsageError(f"there is no file or folder {quoted(typed)}; write {flag}")


def _pieces_in_curly_quotes(pieces: Sequence[str]) -> int:
    """Return how many pieces the shell made of a quotation that begins with the first, or 0."""
    if not pieces[0].startswith(tuple(_OPENING)) or os.path.lexists(pieces[0]):
        return 0
    closed = (piece.endswith(tuple(_CLOSING)) for piece in [pieces[0][1:], *pieces[1:]])
    return next((count for count, is_closed in enumerate(closed, 1) if is_closed), 0)


def _with_plain_dashes(argument: str) -> str:
    if not (found := _LONG_DASH_FLAG.fullmatch(argument)) or os.path.lexists(argument):
        return argument
    name = re.sub(f"[{_DASHES}]", "-", found[1])
    return f"{'-' if len(name) == 1 else '--'}{name}{found[2] or ''}"


def _flag_named(text: str, flags: Collection[str]) -> str | None:
    letters = re.sub(r"[-_ /]", "", text.lower())  # A Windows user may write /dry-run.
    named = (flag for flag in flags if flag.replace("-", "") == letters)
    return next((flag for flag in named if flag.startswith("--")), None)


def _explained(
    declared: inspect.Parameter, convert: Callable[[Any, Any], Any], context: Any, value: Any
) -> Any:
    annotation, info = get_args(declared.annotation)
    kind = (get_args(annotation) or [annotation])[0]  # X of X | None.
    if not isinstance(value, str) or info.parser or not isinstance(kind, type):
        return convert(context, value)
    try:
        return convert(context, value.lower() if issubclass(kind, Enum) else value)
    except typer.BadParameter as error:
        if issubclass(kind, Enum):
            error.message = _choices(value, [each.value for each in kind])
        elif kind in (int, float):
            error.message = f"it cannot be {value!r}; write {_numbers(kind, info.min, info.max)}"
        raise


def _choices(value: str, choices: Sequence[str]) -> str:
    close = difflib.get_close_matches(value.lower(), choices, n=1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
    return f"it cannot be {value!r}; {advice}"


def _numbers(kind: type, least: float | None, most: float | None) -> str:
    words = "a whole number" if kind is int else "a number"
    if least is None:
        return words if most is None else f"{words} up to {most:g}"
    return (
        f"{words} of {least:g} or more" if most is None else f"{words} from {least:g} to {most:g}"
    )
