"""Printing. Results go to standard output and messages to standard error."""

import json
import sys
from collections.abc import Mapping

from tagger.errors import FileError
from tagger.text import printable


def message(*lines: object) -> None:
    """Print lines to standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr, flush=True)


def result(*lines: object) -> None:
    """Print lines to standard output."""
    for line in lines:
        print(printable(line), flush=True)


def print_json(fields: Mapping[str, object]) -> None:
    """Print one object on one line."""
    print(json.dumps(fields, allow_nan=False), flush=True)


def print_failure(error: FileError, *, as_json: bool = False) -> None:
    """Report a failed file, in the results too if they are JSON."""
    message(error)
    if as_json:
        print_json({"path": str(error.path.absolute()), "error": error.reason})
