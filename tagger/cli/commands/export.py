"""``tagger export``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tagger.cli.mixxx_reports import MixxxDirOption
from tagger.cli.output import (
    JsonFlag,
    NotationOption,
    message,
    print_failure,
    print_json,
    result,
    track_json,
)
from tagger.errors import FileError, UsageError
from tagger.settings.criteria import Metric, Window
from tagger.workflows import export, select
from tagger.workflows.export import Program, Request

commands = typer.Typer()


@commands.command()
def export(
    program: Annotated[
        Program,
        typer.Argument(
            metavar="PROGRAM",
            help="Where the list goes.",
            case_sensitive=False,
        ),
    ],
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH", help="Files, folders and M3U playlists; default: the library."
        ),
    ] = None,
    suggest_for: Annotated[
        str | None,
        typer.Option(
            "--for", metavar="TRACK", help="List what mixes with this file, or these words."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The list's name in the program.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            parser=select.parse_output,
            help="Where to write; for Mixxx, an M3U8 to import.",
        ),
    ] = None,
    mixxx_dir: MixxxDirOption = None,
    collection: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Traktor's collection.nml, to copy cues and grids from."),
    ] = None,
    first: select.FirstOption = None,
    last: select.LastOption = None,
    keep_order: Annotated[
        bool, typer.Option("--keep-order", help="Leave the tracks in the order given.")
    ] = False,
    limit: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help=f"How many tracks to suggest; default: {select.DEFAULT_LIMIT}.",
        ),
    ] = None,
    any_tempo: select.AnyTempoFlag = False,
    keylock: select.KeylockOption = None,
    max_shift: select.MaxShiftOption = 0,
    metric: select.MetricOption = Metric.H,
    window: select.WindowOption = Window.WHOLE,
    refine: select.RefineOption = 0,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give a DJ program an ordered set, or with --for a track's suggestions."""
    from integrations.adapter import NothingToExportError, deliver
    from tagger.settings.file import load_settings

    suggesting, ends = suggest_for is not None, first is not None or last is not None
    mistakes = {
        "give either PATH or --for; put the words after --for in quotes": suggesting and paths,
        "--first, --last and --keep-order are for sets, not --for": suggesting
        and (ends or keep_order),
        "--keep-order cannot be used with --first or --last": keep_order and ends,
        "--limit, --max-shift and --refine need --for": not suggesting
        and (limit or max_shift or refine),
        "--mixxx-dir is only for mixxx": mixxx_dir and program != Program.MIXXX,
        "--collection is only for traktor": collection and program != Program.TRAKTOR,
    }
    if mistake := next(filter(mistakes.get, mistakes), None):
        raise UsageError(mistake)

    settings = load_settings()
    settings = replace(
        settings,
        mixxx_dir=mixxx_dir or settings.mixxx_dir,
        traktor_collection=collection or settings.traktor_collection,
        notation=notation or settings.notation,
    )
    adapter = export.adapter_for(program, output, settings, inputs=paths or ())
    request = Request(
        criteria=select.criteria_from(
            settings,
            metric=metric,
            window=window,
            any_tempo=any_tempo,
            keylock=keylock,
            max_shift=max_shift,
        ),
        paths=paths or (),
        first=first,
        last=last,
        keep_order=keep_order,
        suggest_for=suggest_for,
        limit=limit,
        refine=refine,
    )
    try:
        chosen = export.choose(request, settings, adapter, as_json=as_json)
        delivery = deliver(adapter, export.list_name(name, output, chosen), chosen.tracks)
    except FileError as error:
        print_failure(error, as_json=as_json)
        raise typer.Exit(1) from error
    except NothingToExportError as error:
        for failure in error.left_out:
            print_failure(failure, as_json=as_json)
        raise

    for failure in delivery.left_out:
        print_failure(failure, as_json=as_json)
    if as_json:
        left_out = {failure.path for failure in delivery.left_out}
        for track in chosen.tracks:
            if track.path not in left_out:
                print_json(track_json(track))
    (message if as_json else result)(export.describe(delivery))
    for line in delivery.advice:
        message(line)
    if chosen.failures or delivery.left_out:
        raise typer.Exit(1)
