"""The options that commands share, each declared once, and the decorator that joins them."""

import inspect
import os
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer import Option

from integrations.registry import COLLECTION_PROGRAMS, READERS
from tagger.cli import slips
from tagger.cli.printer import Printer
from tagger.errors import FileError, UsageError
from tagger.keys import Notation
from tagger.settings import file
from tagger.settings.analysis import KeyMethod
from tagger.settings.criteria import MAX_SHIFT, Basis, Criteria, Metric, Window
from tagger.settings.sources import parse_source, with_collection
from tagger.settings.values import MAX_JOBS, Settings, Source, overruled

_Command = TypeVar("_Command", bound=Callable[..., None])

_EMPTY = "it is empty; write . for the current folder"


class Group:
    """Marks a parameter that ``build`` makes from flags: its parameters, or only ``names``."""

    def __init__(self, build: Callable[..., object], names: str = "") -> None:
        self.build = build
        parameters = inspect.signature(build).parameters
        self.options = {name: parameters[name] for name in names.split() or parameters}


class _PlainHelp(slips.Command):
    """Leaves Python's types, such as ``<list[str]>``, out of the help for arguments."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                vars(parameter)["display_type_rich"] = lambda ctx: None
        super().format_options(ctx, formatter)


def command(app: typer.Typer, name: str | None = None) -> Callable[[_Command], _Command]:
    """Add a command, with the flags of each `Group`. It exits with 1 if any file failed."""

    def register(function: _Command) -> _Command:
        options: dict[str, inspect.Parameter] = {}
        groups = {}
        for key, parameter in inspect.signature(function).parameters.items():
            mark = getattr(parameter.annotation, "__metadata__", [None])[0]
            if isinstance(mark, Group):
                groups[key] = mark
            options |= mark.options if isinstance(mark, Group) else {key: parameter}

        @wraps(function)
        def run(**given: Any) -> None:
            built = {k: g.build(**{n: given.pop(n) for n in g.options}) for k, g in groups.items()}
            out = next((each for each in built.values() if isinstance(each, Printer)), Printer())
            try:
                function(**given, **built)
            except FileError as error:
                out.failed([error])
            if out.failures:
                raise typer.Exit(1)

        parameters = [option.replace(kind=option.KEYWORD_ONLY) for option in options.values()]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {option.name: option.annotation for option in parameters}
        app.command(name, cls=_PlainHelp)(run)
        return function

    return register


def path(text: str) -> Path:
    """Parse an argument. An empty one, as an unset shell variable gives, would mean "here"."""
    if not text:
        raise typer.BadParameter(_EMPTY)
    return Path(text)


def output_option(help: str) -> Any:
    """Return ``-o``. A `Path` would forget that ``new/`` was meant as a folder."""

    def file(text: str) -> Path:
        if text == "-":
            raise typer.BadParameter("this cannot go to standard output; name a file")
        if text.endswith(("/", os.sep)) and not os.path.isdir(text):
            raise typer.BadParameter(f"there is no folder {text!r}; create it, or name a file")
        return Path(text)

    return Option("-o", "--output", metavar="FILE", parser=file, help=help)


def switch(names: str, help: str) -> Any:
    """Return a flag. With two names, neither is the default: the settings decide."""
    return Option(names, help=help, show_default=False)


_PATHS = "Files, folders, playlist files, or " + ", ".join(f"{each}:NAME" for each in READERS)
_COLLECTION_OWNERS = " or ".join(f"{each.label}'s" for each in COLLECTION_PROGRAMS)


def _sources(
    paths: Annotated[list[str], typer.Argument(metavar="PATH", help=f"{_PATHS}.")],
) -> list[Source]:
    if not all(paths):
        raise typer.BadParameter(_EMPTY, param_hint="PATH")
    return list(map(parse_source, paths))


def _sources_or_none(
    paths: Annotated[
        list[str] | None, typer.Argument(metavar="PATH", help=f"{_PATHS}; default: the library.")
    ] = None,
) -> list[Source]:
    return _sources(paths or [])


Paths = Annotated[list[Source], Group(_sources)]
PathsOrLibrary = Annotated[list[Source] | None, Group(_sources_or_none)]
DryRun = Annotated[bool, switch("--dry-run", "Show what would change, without changing it.")]
Cues = Annotated[bool, switch("--cues", "Also add beat grids and cues. Your own are kept.")]
Transitions = Annotated[
    bool, switch("--transitions", "Listen to each pair, and choose where and how long to mix.")
]
Download = Annotated[bool, switch("--download", "Download files that are only in the cloud.")]
Limit = Annotated[int, Option(min=1, metavar="N", help="How many tracks to suggest.")]
Refine = Annotated[
    int, Option(min=0, metavar="N", help="Listen to the best N for clashes, and sort again (slow).")
]
First = Annotated[str | None, Option(metavar="TRACK", help="The first track: a file, or words.")]
Last = Annotated[str | None, Option(metavar="TRACK", help="The last track: a file, or words.")]
MixxxDir = Annotated[
    Path | None, Option(metavar="DIR", help="The folder of mixxxdb.sqlite, if not the usual one.")
]
Collection = Annotated[
    Path | None,
    Option(metavar="FILE", help=f"{_COLLECTION_OWNERS} collection, for playlists and cues."),
]


def _printer(
    as_json: Annotated[bool, switch("--json", "Print JSON, one object on each line.")] = False,
) -> Printer:
    return Printer(as_json)


def _settings(
    jobs: Annotated[
        int | None,
        Option("--jobs", "-j", min=1, max=MAX_JOBS, metavar="N", help="Work on N files at a time."),
    ] = None,
    keep_key: Annotated[
        bool | None,
        switch("--keep-key/--replace-key", "Keep a file's own key, or replace it (default)."),
    ] = None,
    notation: Annotated[Notation | None, Option(help="How keys are written: Am, 8A or 1m.")] = None,
    key_method: Annotated[
        KeyMethod | None, Option(help="How to find the key; default: fitted, tagger's own model.")
    ] = None,
    bpm_range: Annotated[
        str | None,
        Option(metavar="LOW-HIGH", help="Halve or double tempos into this range, as in 90-180."),
    ] = None,
    mixxx_dir: MixxxDir = None,
    collection: Collection = None,
) -> Settings:
    flags = {"jobs": jobs, "keep_key": keep_key, "notation": notation, "key_method": key_method}
    tempos = None if bpm_range is None else _tempos(bpm_range)
    settings = with_collection(file.load_settings(), collection)
    return overruled(settings, bpm_range=tempos, mixxx_dir=mixxx_dir, **flags)


def _tempos(text: str) -> tuple[float, float]:
    numbers = re.fullmatch(r" *(\d+\.?\d*) *[-–:, ] *(\d+\.?\d*) *", text)
    try:
        return file.bpm_range([*map(float, numbers.groups())] if numbers else [0, 0])
    except ValueError as error:
        raise UsageError(f"--bpm-range cannot be {text!r}; write {error}, as in 90-180") from error


def _criteria(
    by: Annotated[
        Basis | None,
        Option(help="Compare the notes heard (tiv), the key, both (default) or the root note."),
    ] = None,
    any_tempo: Annotated[bool, switch("--any-tempo", "Allow any difference in tempo.")] = False,
    keylock: Annotated[
        bool | None,
        switch("--keylock/--no-keylock", "Whether you mix with key lock on (default) or off."),
    ] = None,
    max_shift: Annotated[
        int,
        Option(min=0, max=MAX_SHIFT, metavar="N", help="Allow a pitch shift of up to N semitones."),
    ] = 0,
    metric: Annotated[
        Metric, Option(help="How to compare two tracks' notes (for experts).")
    ] = Metric.H,
    window: Annotated[
        Window, Option(help="The parts of the tracks that are compared.")
    ] = Window.WHOLE,
) -> Criteria:
    return file.load_settings().criteria(
        by=by,
        any_tempo=any_tempo,
        keylock=keylock,
        max_shift=max_shift,
        metric=metric,
        window=window,
    )


def setting_flags(names: str) -> Group:
    """Return a `Group` that gives the settings, changed by the flags with these names."""
    return Group(_settings, names)


def source_flags(names: str = "") -> Group:
    """Return `setting_flags` with the flags that say where the DJ programs' libraries are."""
    return setting_flags(f"{names} mixxx_dir collection")


Output = Annotated[Printer, Group(_printer)]
ShownSettings = Annotated[Settings, setting_flags("notation")]
Ranking = Annotated[Criteria, Group(_criteria)]
Write = Annotated[
    bool | None, switch("--write/--no-write", "Write tags (default), or leave the files unchanged.")
]
