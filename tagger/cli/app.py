"""The ``tagger`` command."""

import atexit
import codecs
import gc
import io
import os
import sys
from typing import Annotated

import typer

from tagger import __version__
from tagger.cli import plain_values
from tagger.cli.arguments import expanded
from tagger.cli.commands import (
    analyze,
    export,
    listing,
    mixxx,
    pair,
    render,
    retag,
    service,
    suggest,
    watch,
)
from tagger.cli.commands import app as browser_app
from tagger.cli.commands import map as library_map
from tagger.cli.output import message, result
from tagger.cli.slips import straightened
from tagger.errors import AmbiguousError, TaggerError, UsageError
from tagger.text import MINUS

app = typer.Typer(
    cls=plain_values.Commands,
    help="Find the key, tempo, cues and energy of your music, tag it, and see what mixes.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_MODULES = (
    browser_app,
    retag,
    analyze,
    listing,
    watch,
    service,
    suggest,
    render,
    export,
    mixxx,
    pair,
    library_map,
)
for module in _MODULES:
    app.add_typer(module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        result(f"tagger {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _substitute(error: UnicodeError) -> tuple[str, int]:
    """Replace what an old code page lacks: a minus sign by a hyphen, and others by their codes."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace(MINUS, "-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


def main() -> None:
    """Run a command. Exit 0 if all is done, 1 if some input failed, 2 after a wrong call."""
    # Files are analysed in parallel, so BLAS threads would only compete with each other.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    atexit.register(gc.freeze)  # Or Python would spend 50 ms on freeing its modules.
    windows = sys.platform == "win32"
    # Redirected there, output would be in a code page that lacks most of the world's letters.
    encoding = "utf-8" if windows and not os.environ.get("PYTHONIOENCODING") else None
    codecs.register_error("tagger.substitute", _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="tagger.substitute")
    arguments = straightened(sys.argv[1:])
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:], "--help"]
    try:
        app(expanded(arguments) if windows else arguments, prog_name="tagger")
    except TaggerError as error:
        choices = error.choices if isinstance(error, AmbiguousError) else ()
        message(*(f"  {choice}" for choice in choices), error)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except OSError as error:  # Such as a full disk under standard output.
        place = f"{error.filename}: " if error.filename else ""
        message(f"{place}{error.strerror or error}; check permissions and free space")
        os._exit(1)  # A normal exit would try to flush the output again.
