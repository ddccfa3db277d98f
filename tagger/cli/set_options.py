"""The options that shape a set, or narrow the suggestions."""

from typing import Annotated

from typer import Option

from tagger.cli.options import Group
from tagger.errors import UsageError
from tagger.settings.sets import Arc, EnergyChange, Shape, shape_of
from tagger.settings.sources import parse_source
from tagger.settings.values import Source


def _shape(
    minutes: Annotated[
        float | None, Option(metavar="N", help="Pick tracks for a set of this length.")
    ] = None,
    arc: Annotated[
        Arc | None,
        Option(
            case_sensitive=False,
            help="How the energy rises and falls. Default with --minutes: peak.",
        ),
    ] = None,
) -> Shape | None:
    try:
        return shape_of(minutes, arc)
    except ValueError as error:
        raise UsageError(f"--{error}") from error


def _within(
    within: Annotated[
        list[str] | None,
        Option(
            "--in",
            metavar="PATH",
            help="Suggest only from this folder, playlist or crate; may be repeated.",
        ),
    ] = None,
) -> list[Source]:
    if not all(within or ()):
        raise UsageError("--in is empty; write . for the current folder")
    return list(map(parse_source, within or ()))


SetShape = Annotated[Shape | None, Group(_shape)]
Energy = Annotated[
    EnergyChange | None,
    Option(case_sensitive=False, help="Suggest only a higher, a lower or the same energy level."),
]
Within = Annotated[list[Source], Group(_within)]
