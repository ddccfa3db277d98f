"""``tagger suggest`` and ``tagger order``."""

from typing import Annotated

import typer

from tagger.cli import options, ranking_tables, set_options, set_tables
from tagger.cli.options import Output, command
from tagger.cli.output import message, print_json
from tagger.cli.tables import print_fitted, print_wrapped
from tagger.json_fields import plan_json, suggestion_json
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.values import Settings
from tagger.workflows.context import open_context

commands = typer.Typer()


@command(commands)
def suggest(
    track: Annotated[
        list[str], typer.Argument(metavar="TRACK", help="A file, or words from artist and title.")
    ],
    criteria: options.Ranking,
    within: set_options.Within,
    settings: Annotated[Settings, options.source_flags("notation")],
    out: Output,
    limit: options.Limit = DEFAULT_LIMIT,
    energy: set_options.Energy = None,
    refine: options.Refine = 0,
) -> None:
    """List the library's tracks that mix best with TRACK, and say why."""
    from tagger.workflows import rank
    from tagger.workflows.inputs import select

    with open_context(settings, out) as context:
        seed = select.find_track(" ".join(track), context)
        steps = rank.suggest(seed, context, criteria, limit, refine, within=within, energy=energy)
    if out.as_json:
        for step in steps:
            print_json(suggestion_json(step))
    elif steps:
        print_wrapped(f"After {ranking_tables.summary(seed, settings.notation)}:", indent=0)
        print_fitted(*ranking_tables.step_table(steps, criteria, settings.notation, after=seed))


@command(commands)
def order(
    paths: options.PathsOrLibrary,
    shape: set_options.SetShape,
    criteria: options.Ranking,
    settings: Annotated[Settings, options.source_flags("notation")],
    out: Output,
    first: options.First = None,
    last: options.Last = None,
    transitions: options.Transitions = False,
) -> None:
    """Put tracks in the order that mixes best, or pick a set of a given length.

    With --minutes or --arc you can leave out PATH, to use the whole library.
    """
    from tagger.workflows import sets

    with open_context(settings, out) as context:
        plan = sets.order(paths or (), context, criteria, first, last, shape, planned=transitions)
    if out.as_json:
        for line in plan_json(plan):
            print_json(line)
        return
    print_fitted(*set_tables.plan_table(plan, criteria, settings.notation))
    message(*set_tables.plan_summary(plan, criteria))
