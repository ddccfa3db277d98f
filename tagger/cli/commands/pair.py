"""``tagger match``, ``tagger mix`` and ``tagger consonance``."""

import re
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from tagger.cli import options, pair_report
from tagger.cli.options import Group, Output, command, switch
from tagger.cli.output import message, print_json, result
from tagger.cli.tables import print_table, print_wrapped
from tagger.errors import UsageError
from tagger.pair.options import DEFAULT_BEATS, WIDEST_SHIFT, MatchOptions, Method, Style
from tagger.workflows.context import open_context

commands = typer.Typer()

# Only the first field may be 60 or more.
_TIME = re.compile(r"(\d{1,6}(:[0-5]?\d){0,2}(\.\d*)?|\.\d+)")
_WINDOW_SECONDS = (0.3, 600.0)
_FURTHEST_SHIFT = 12


def parse_time(text: str) -> float:
    """Read seconds, m:ss or h:mm:ss; the seconds may have decimals."""
    if not _TIME.fullmatch(text.strip()):
        raise typer.BadParameter(
            f"{text!r} is not a time; write seconds or m:ss, such as 95 or 1:35"
        )
    fields = reversed(text.split(":"))
    return sum(float(field) * 60.0**place for place, field in enumerate(fields))


TrackA = Annotated[
    str, typer.Argument(metavar="A", help="The playing track: a file, or words in quotes.")
]
TrackB = Annotated[str, typer.Argument(metavar="B", help="The track to bring in and shift.")]
AtOption = Annotated[
    float | None,
    Option(
        parser=parse_time,
        metavar="TIME",
        help="Start at the beat nearest to this, in seconds or m:ss. [default: the best phrase]",
    ),
]


def _search(
    at_a: AtOption = None,
    at_b: AtOption = None,
    beats: Annotated[
        int, Option(metavar="N", help="For how many beats both tracks play.")
    ] = DEFAULT_BEATS,
    max_shift: Annotated[
        float, Option(metavar="SEMITONES", help="The largest pitch shift to try, up or down.")
    ] = WIDEST_SHIFT,
    method: Annotated[
        Method, Option(help="Judge by how much the notes clash, or also by the notes they share.")
    ] = Method.ROUGHNESS,
    keep_trend: Annotated[
        bool, switch("--keep-trend", "Do not correct for higher pitches always clashing less.")
    ] = False,
) -> MatchOptions:
    return MatchOptions(at_a, at_b, beats, max_shift, method, keep_trend)


Search = Annotated[MatchOptions, Group(_search)]


@command(commands)
def match(
    a: TrackA,
    b: TrackB,
    search: Search,
    settings: options.ShownSettings,
    out: Output,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Save the curve as PNG, SVG, JPEG or PDF.")
    ] = None,
) -> None:
    """Find the pitch shift at which B sounds best with A, and where to mix."""
    from tagger.cli.curve_text import curve_lines
    from tagger.workflows import pair

    with open_context(settings, out) as context:
        files = pair.find_files(a, b, context)
        if plot:
            from tagger.cli.curve_picture import check_target, save_picture

            check_target(plot, files)
        found = pair.match(files, context, search)
    if plot:
        save_picture(found, plot)
    if out.as_json:
        print_json(pair_report.match_json(found))
        return
    print_wrapped(*pair_report.excerpt_lines(found, settings.notation), "", indent=3)
    if found.a.pitched and found.b.pitched:
        width = shutil.get_terminal_size().columns
        result(*curve_lines(found, width, sys.stdout.encoding or "ascii"), "")
        print_table(*pair_report.shift_table(found))
        result("")
    result(pair_report.verdict(found))


@command(commands)
def mix(
    a: TrackA,
    b: TrackB,
    output: Annotated[
        Path, options.output_option("A WAV, FLAC, AIFF, MP3, M4A, Ogg or Opus file.")
    ],
    search: Search,
    settings: options.ShownSettings,
    out: Output,
    style: Annotated[Style, Option(help="Both at once, or a crossfade to B.")] = Style.OVERLAY,
    compare: Annotated[
        bool, switch("--compare", "Play it three times: no shift, matching keys, best shift.")
    ] = False,
    shift: Annotated[
        float | None, Option(metavar="SEMITONES", help="Use this shift instead of the best.")
    ] = None,
) -> None:
    """Save a mix of A and B, with B at A's tempo and at the pitch that fits best."""
    from tagger.workflows import pair

    if shift is not None and not abs(shift) <= _FURTHEST_SHIFT:
        raise UsageError(f"--shift takes up to {_FURTHEST_SHIFT} semitones either way")
    with open_context(settings, out) as context:
        files = pair.find_files(a, b, context)
        made = pair.mix(files, output, context, search, style=style, compare=compare, shift=shift)
    if out.as_json:
        print_json(pair_report.mix_json(made.match, output, made.versions))
        return
    print_wrapped(*pair_report.excerpt_lines(made.match, settings.notation), "", indent=3)
    print_table(*pair_report.version_table(made.versions))
    message(f"Wrote {output} ({pair_report.stopwatch(made.seconds)}).")


@command(commands)
def consonance(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An audio file of any length.")],
    out: Output,
    window: Annotated[
        float,
        Option(metavar="SECONDS", help="How much sound each line measures. Lines overlap by half."),
    ] = 2.0,
) -> None:
    """Show how smooth or harsh FILE sounds from moment to moment, and its pitch."""
    from tagger.library.files.scan import look_at
    from tagger.pair.consonance import file_readings

    shortest, longest = _WINDOW_SECONDS
    if not shortest <= window <= longest:
        raise UsageError(f"--window takes {shortest:g} to {longest:g} seconds")
    total = heard = 0.0
    for reading in file_readings(look_at(file).path, window):
        if out.as_json:
            print_json(pair_report.reading_json(reading))
        else:
            if not reading.start:
                result(pair_report.READING_HEADER)
            result(pair_report.reading_line(reading))
        if reading.consonance is not None:
            total, heard = total + reading.consonance, heard + 1
    if not heard:
        message(f"{file} is silent, so it has neither consonance nor pitch.")
    elif not out.as_json:
        result(f"Mean consonance {total / heard:.1f} (noise is about 48, a pure tone 99)")
