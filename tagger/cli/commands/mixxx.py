"""``tagger mixxx sync`` and ``tagger mixxx follow``."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from tagger.cli import options, set_options
from tagger.cli.options import Output, command, setting_flags, switch
from tagger.cli.output import message, result
from tagger.cli.printer import Printer
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.values import Settings
from tagger.workflows.context import open_context

commands = typer.Typer()
mixxx = typer.Typer(
    help="Send keys, crates and cues to Mixxx, or get suggestions while you play.",
    no_args_is_help=True,
)
commands.add_typer(mixxx, name="mixxx")


@command(mixxx)
def sync(
    settings: Annotated[Settings, setting_flags("mixxx_dir")],
    cues: options.Cues = False,
    dry_run: options.DryRun = False,
    remove: Annotated[
        bool, switch("--remove", "Undo all that tagger did; with --cues, only its cues and grids.")
    ] = False,
) -> None:
    """Update Mixxx's keys, and keep a "mixes with" crate for each key."""
    from tagger.workflows import sync as workflow

    with open_context(settings, Printer(), create=False) as context:
        done = (workflow.remove if remove else workflow.sync)(context, cues=cues, dry_run=dry_run)
    result(*done.changes if dry_run else (), *done.summary)
    message(*done.advice)


@command(mixxx)
def follow(
    criteria: options.Ranking,
    within: set_options.Within,
    settings: Annotated[Settings, options.source_flags("notation")],
    out: Output,
    limit: options.Limit = DEFAULT_LIMIT,
    energy: set_options.Energy = None,
) -> None:
    """List the best next tracks, live, while Mixxx plays."""
    from tagger.cli.following import FollowDisplay
    from tagger.workflows import follow as workflow

    display = FollowDisplay(criteria, settings.notation, as_json=out.as_json, energy=energy)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with open_context(settings, out) as context, suppress(KeyboardInterrupt):
        for event in workflow.follow(context, criteria, limit, within=within, energy=energy):
            display.show(event)
