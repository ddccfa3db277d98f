"""Accepting the values of parameters that need no conversion, without asking Typer.

Typer's converter loads pydantic, which takes a quarter as long as tagging a song. Any other value,
and so every wrong one, still goes to Typer.
"""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, get_args, get_origin

from typer.core import TyperCommand, TyperGroup

_MOST_DIGITS = 9


class Commands(TyperGroup):
    """A group of commands. Its only options are switches."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _default_help_to_off(self, ctx)
        return super().parse_args(ctx, args)


class PlainCommand(TyperCommand):
    """A command whose callback has a signature of annotated parameters."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _default_help_to_off(self, ctx)
        self.wrap_conversions(_value, (each for each in self.params if each.callback is None))
        return super().parse_args(ctx, args)

    def wrap_conversions(self, wrapper: Callable[..., Any], parameters: Iterable[Any]) -> None:
        """Give each value to ``wrapper(declared, convert, context, value)`` and not to Typer."""
        declared = inspect.signature(self.callback).parameters if self.callback else {}
        for parameter in parameters:
            if parameter.name in declared:
                process = partial(wrapper, declared[parameter.name], parameter.process_value)
                vars(parameter)["process_value"] = process


def _default_help_to_off(command: TyperCommand | TyperGroup, context: Any) -> None:
    """Typer would convert its own default, None, but takes False as it is."""
    if option := command.get_help_option(context):
        option.default = False


def _value(
    declared: inspect.Parameter, convert: Callable[[Any, Any], Any], context: Any, value: Any
) -> Any:
    kind, info = get_args(declared.annotation)
    if info.parser is None:
        if value is None and declared.default is None and not _is_list(kind):
            return None
        if isinstance(value, bool) and kind in (bool, bool | None):
            return value
        if value and isinstance(value, list | tuple) and kind in (list[str], list[str] | None):
            return list(value)
        if kind in (int, int | None) and _is_number_within(value, info.min, info.max):
            return int(value)
    return convert(context, value)


def _is_list(kind: object) -> bool:
    return any(get_origin(each) is list for each in get_args(kind))


def _is_number_within(value: object, least: int | None, most: int | None) -> bool:
    if not (isinstance(value, str) and value.isascii() and value.isdigit()):
        return False
    if len(value) > _MOST_DIGITS:
        return False
    return (least is None or least <= int(value)) and (most is None or int(value) <= most)
