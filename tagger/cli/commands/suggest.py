"""``tagger suggest`` and ``tagger order``."""

from collections import Counter
from typing import Annotated

import typer

from tagger.cli import options, ranking_tables
from tagger.cli.options import Output, command
from tagger.cli.output import message, print_json, result
from tagger.cli.tables import print_fitted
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
    settings: options.ShownSettings,
    out: Output,
    limit: options.Limit = DEFAULT_LIMIT,
    refine: options.Refine = 0,
) -> None:
    """List the library's tracks that mix best with TRACK, and say why."""
    from tagger.workflows import rank, select

    with open_context(settings, out) as context:
        seed = select.find_track(" ".join(track), context)
        steps = rank.suggest(seed, context, criteria, limit, refine)
    if out.as_json:
        for step in steps:
            print_json(ranking_tables.suggestion_json(step))
    elif steps:
        result(f"After {ranking_tables.summary(seed, settings.notation)}:")
        print_fitted(*ranking_tables.step_table(steps, criteria, settings.notation, after=seed))


@command(commands)
def order(
    paths: options.Paths,
    criteria: options.SetRanking,
    settings: Annotated[Settings, options.source_flags("notation")],
    out: Output,
    first: options.First = None,
    last: options.Last = None,
) -> None:
    """Arrange tracks into a set in which every transition is good."""
    from tagger.workflows import rank

    with open_context(settings, out) as context:
        steps = rank.order(paths, context, criteria, first, last)
    if out.as_json:
        for step in steps:
            print_json(ranking_tables.step_json(step))
        return
    print_fitted(*ranking_tables.step_table(steps, criteria, settings.notation))
    if transitions := [step.transition for step in steps if step.transition]:
        grades = Counter(each.grade for each in sorted(transitions, key=lambda each: -each.score))
        message(f"Transitions: {', '.join(f'{n} {grade}' for grade, n in grades.items())}.")
