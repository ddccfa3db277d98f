"""``tagger export``."""

from enum import StrEnum
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from integrations.registry import WRITERS, Program
from tagger.cli import options, set_options
from tagger.cli.options import Output, command, switch
from tagger.cli.output import message, print_json
from tagger.json_fields import overlap_json, track_json
from tagger.settings.criteria import DEFAULT_LIMIT
from tagger.settings.sources import with_collection
from tagger.settings.values import overruled
from tagger.workflows.context import open_context

commands = typer.Typer()

if TYPE_CHECKING:
    _Writable = Program
else:  # Typer offers every member of an Enum, and some programs are only read.
    _Writable = StrEnum("_Writable", {program.name: program.value for program in WRITERS})


@command(commands)
def export(
    program: Annotated[
        _Writable,
        typer.Argument(
            metavar="PROGRAM",
            help=f"Where the list goes: {', '.join(WRITERS)}.",
            case_sensitive=False,
        ),
    ],
    shape: set_options.SetShape,
    criteria: options.Ranking,
    within: set_options.Within,
    settings: options.ShownSettings,
    out: Output,
    paths: options.PathsOrLibrary = None,
    suggest_for: Annotated[
        str | None,
        Option("--for", metavar="TRACK", help="List what mixes with this: a file, or words."),
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="The list's name in the program.")
    ] = None,
    output: Annotated[
        Path | None, options.output_option("Where to write; for Mixxx, an M3U8 to import.")
    ] = None,
    mixxx_dir: options.MixxxDir = None,
    collection: options.Collection = None,
    cues: options.Cues = False,
    remove: Annotated[
        bool, switch("--remove", "Take tagger's cues and grids out of these tracks.")
    ] = False,
    dry_run: options.DryRun = False,
    first: options.First = None,
    last: options.Last = None,
    keep_order: Annotated[bool, switch("--keep-order", "Do not change the tracks' order.")] = False,
    transitions: options.Transitions = False,
    limit: Annotated[
        int | None,
        Option(min=1, metavar="N", help=f"How many to suggest; default: {DEFAULT_LIMIT}."),
    ] = None,
    energy: set_options.Energy = None,
    refine: options.Refine = 0,
) -> None:
    """Send a set to a DJ program, or with --for the tracks that mix with one track."""
    from tagger.workflows import export as workflow

    program = Program(program)
    request = workflow.Request(
        criteria=criteria,
        paths=paths or (),
        first=first,
        last=last,
        shape=shape,
        keep_order=keep_order,
        transitions=transitions,
        suggest_for=suggest_for,
        limit=limit,
        refine=refine,
        within=within,
        energy=energy,
        output=output,
        name=name,
        task=workflow.ExportTask(cues, remove, dry_run),
    )
    settings = with_collection(settings, collection, program, paths or within)
    settings = overruled(settings, mixxx_dir=mixxx_dir)
    with open_context(settings, out) as context:
        delivery = workflow.export(program, request, context)
    overlaps = [None, *delivery.overlaps]
    steps = zip_longest(delivery.tracks, overlaps, delivery.shifts)
    for track, overlap, shift in steps if out.as_json else ():
        fields = track_json(track) | (overlap_json(overlap) if transitions else {})
        print_json(fields | ({} if shift is None else {"shift_semitones": shift}))
    for line in workflow.describe(delivery, request.task):
        out.summary(line)
    message(*delivery.advice)
