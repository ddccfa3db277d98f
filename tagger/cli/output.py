"""Printing. Results go to standard output and messages to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.errors import FileError
from tagger.keys import NOTE_NAMES, Notation

if TYPE_CHECKING:
    from rich.table import Table

    from tagger.library.track import Track

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
NotationOption = Annotated[
    Notation | None, typer.Option(help="How keys are written: Am, 8A or 1m.", show_default=False)
]

# Control characters, line and direction overrides, and the stand-ins for undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_WRAPPED_ROWS = 100


def printable(text: object) -> str:
    """Return text that stays on one line and cannot command the terminal."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def message(text: object) -> None:
    """Print one line to standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def result(text: object) -> None:
    """Print one line to standard output."""
    print(printable(text), flush=True)


def print_json(fields: Mapping[str, object]) -> None:
    """Print one object on one line."""
    print(json.dumps(fields, allow_nan=False), flush=True)


def print_failure(error: FileError, *, as_json: bool = False) -> None:
    """Report a failed file, in the results too if they are JSON."""
    message(error)
    if as_json:
        print_json({"path": str(error.path.absolute()), "error": error.reason})


def track_json(track: "Track") -> dict[str, object]:
    """Return the fields that every command prints for a track."""
    analysis = track.analysis
    return {
        "path": str(track.path),
        "key": track.key and str(track.key),
        "camelot": track.key and track.key.camelot,
        "confidence": round(track.confidence, 3),
        "root": None if analysis.root is None else NOTE_NAMES[analysis.root],
        "tuning_cents": round(analysis.tuning_cents, 1),
        "bpm": track.bpm and round(track.bpm, 2),
        "tiv": [[round(value.real, 4), round(value.imag, 4)] for value in analysis.tiv],
    }


def counted(count: int, noun: str) -> str:
    """Write ``1 file`` or ``2,000 files``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float) -> str:
    """Write a time as ``3:07`` or ``1:03:07``."""
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
    )


def make_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> "Table":
    """Lay out cells as plain text. A header that starts with ``>`` aligns its column right."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        justified = header.startswith(">")
        table.add_column(
            header.lstrip(">"), justify="right" if justified else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Only a short one in a terminal is wrapped: that takes a millisecond a row."""
    from rich.cells import cell_len
    from rich.console import Console

    rows = list(rows)
    if sys.stdout.isatty() and len(rows) <= _MOST_WRAPPED_ROWS:
        Console().print(make_table(headers, rows))
        return
    columns = []
    for header, *texts in zip_longest(headers, *rows, fillvalue=""):
        cells = [str(header).lstrip(">"), *map(printable, texts)]
        width = max(map(cell_len, cells))
        pad = str.rjust if str(header).startswith(">") else str.ljust
        columns.append([pad(cell, width + len(cell) - cell_len(cell)) for cell in cells])
    for line in zip(*columns, strict=True):
        result("  ".join(line).rstrip())
