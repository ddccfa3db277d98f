"""Tables that fit the terminal. A header that starts with ``>`` aligns its column right."""

import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import typer

from tagger.cli.output import result
from tagger.text import printable

_GAP = "  "
_KEPT_COLUMNS = 5
"""Number, track, key, tempo and score; the other measures join the reasons."""
_NARROWEST = 16


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table of short cells, one line a row."""
    heading, *lines = (line for (line,), _ in fitted(headers, rows, sys.maxsize))
    typer.secho(heading, bold=True)
    result(*lines)


def print_wrapped(*lines: str, indent: int) -> None:
    """Print rows whose last column starts at ``indent``, and goes on there if it is too long.

    A file or a pipe gets each row on one line, so that a path can be searched for.
    """
    width = shutil.get_terminal_size().columns
    wraps = _in_terminal() and width >= indent + _NARROWEST
    for line in map(printable, lines):
        result(*_wrapped(line, width, " " * indent) if wraps else [line])


def print_fitted(
    headers: Sequence[str], rows: Sequence[Sequence[str]], *, spare_lines: int | None = None
) -> None:
    """Print a ranking table; if it is wider than the terminal, each row's reasons go below it.

    A file or a pipe gets one line a row, unless the variable COLUMNS gives a width.
    With ``spare_lines``, a terminal gets only the rows that leave so many of its lines free.
    """
    width, height = shutil.get_terminal_size(fallback=(sys.maxsize, sys.maxsize))
    heading, *blocks = fitted(headers, rows, width)
    typer.secho(heading[0][0], bold=True)
    room = height - 1 - (spare_lines or 0)
    for number, (lines, notes) in enumerate(blocks):
        room -= len(lines) + len(notes)
        if spare_lines is not None and room < 0 and number and _in_terminal():
            return
        result(*lines)
        for note in notes:
            typer.secho(note, dim=True)


def fitted(
    headers: Sequence[str], rows: Iterable[Sequence[object]], width: int
) -> list[tuple[list[str], list[str]]]:
    """Return the lines of the heading and of each row, and the lines of notes below them."""
    from rich.cells import cell_len

    names = [header.lstrip(">") for header in headers]
    table = [names, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip_longest(*table, fillvalue="")]

    def line(cells: Sequence[str]) -> str:
        padded = (
            (str.rjust if header[:1] == ">" else str.ljust)(cell, size + len(cell) - cell_len(cell))
            for header, size, cell in zip(headers, widths, cells, strict=False)
        )
        return _GAP.join(padded).rstrip()

    def excess(columns: int) -> int:
        return sum(widths[:columns]) + len(_GAP) * (columns - 1) - width

    if excess(len(widths)) <= 0:
        return [([line(cells)], []) for cells in table]
    widths[1] = min(widths[1], max(_NARROWEST, widths[1] - excess(_KEPT_COLUMNS)))
    indent = " " * widths[0] + _GAP
    blocks: list[tuple[list[str], list[str]]] = [([line(names[:_KEPT_COLUMNS])], [])]
    for number, name, *cells in table[1:]:
        first, *rest = _wrapped(name, widths[1])
        lines = [line([number, first, *cells][:_KEPT_COLUMNS]), *(indent + part for part in rest)]
        phrases = _phrases(names[_KEPT_COLUMNS:], cells[_KEPT_COLUMNS - 2 :])
        blocks.append((lines, comma_lines(phrases, indent + _GAP, width)))
    return blocks


def _in_terminal() -> bool:
    return sys.stdout.isatty()


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Break text into lines of ``width`` columns, at a space if there is one near the end."""
    from rich.cells import cell_len, chop_cells

    lines = []
    while cell_len(text) > width:
        fits = chop_cells(text, width)[0]
        space = text.rfind(" ", max(len(indent) + 1, len(fits) // 2), len(fits) + 1)
        end = space if space > 0 else len(fits)
        lines.append(text[:end].rstrip())
        text = indent + text[end:].lstrip()
    return [*lines, text]


def _phrases(names: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Return the reasons, which are the last cell, then each known measure with its name."""
    if not cells:
        return []
    measures = (
        f"{name if len(name) == 1 else name.lower()} {cell}"
        for name, cell in zip(names, cells[:-1], strict=False)
        if cell not in ("", "-")
    )
    return [*filter(None, cells[-1].split(", ")), *measures]


def comma_lines(phrases: Sequence[str], indent: str, width: int) -> list[str]:
    """Join phrases with commas into lines of ``width`` columns, without breaking a phrase."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(f"{lines[-1]}, {phrase},") <= width:
            lines[-1] += f", {phrase}"
        else:
            lines[-1:] = [*(f"{last}," for last in lines[-1:]), indent + phrase]
    return lines
