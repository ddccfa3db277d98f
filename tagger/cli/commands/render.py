"""``tagger render``."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from tagger.cli import options, set_options, set_tables
from tagger.cli.options import Output, command, switch
from tagger.cli.output import message, print_json
from tagger.cli.tables import print_fitted
from tagger.json_fields import plan_json
from tagger.settings.values import Settings
from tagger.text import clock, counted
from tagger.workflows.context import open_context

commands = typer.Typer()

_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")


@command(commands)
def render(
    paths: options.PathsOrLibrary,
    output: Annotated[
        Path, options.output_option("The recording: .mp3, .m4a, .flac, .wav, .aiff, .ogg or .opus.")
    ],
    shape: set_options.SetShape,
    criteria: options.Ranking,
    settings: Annotated[Settings, options.source_flags("notation")],
    out: Output,
    first: options.First = None,
    last: options.Last = None,
    keep_order: Annotated[bool, switch("--keep-order", "Leave the tracks as given.")] = False,
    transitions: Annotated[
        bool, switch("--transitions", "Changes nothing: it is always on.")
    ] = False,
) -> None:
    """Mix a set into one recording, with chapters and a cue sheet.

    The set is made as by `tagger order`. Your tracks are only read.
    """
    from tagger.workflows import render as workflow

    with _signals_as_ctrl_c():
        with open_context(settings, out) as context:
            plan = workflow.plan_for(
                paths or (), output, context, criteria, first, last, shape, keep_order=keep_order
            )
        plan = workflow.render(plan, output, out, keylock=criteria.keylock)
    if out.as_json:
        for line in plan_json(plan):
            print_json(line)
    else:
        print_fitted(*set_tables.plan_table(plan, criteria, settings.notation))
    length = f"{counted(len(plan.steps), 'track')}, {clock(plan.seconds)}"
    message(f"Wrote {output} ({length}) and {workflow.cue_sheet_of(output)}.")


@contextmanager
def _signals_as_ctrl_c() -> Iterator[None]:
    """Let every request to stop unwind the job, which removes its half-written files."""
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # Under nohup, the hang-up is ignored and must stay so.
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
