"""``tagger match``, ``tagger mix`` and ``tagger consonance``."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.cli import pair_report
from tagger.cli.output import JsonFlag, NotationOption, message, print_failure, print_json, result
from tagger.cli.tables import print_table
from tagger.errors import FileError, UsageError
from tagger.pair.options import DEFAULT_BEATS, WIDEST_SHIFT, MatchOptions, Method, Style
from tagger.workflows.select import find_track

if TYPE_CHECKING:
    from tagger.pair.match import Match
    from tagger.settings.values import Settings

commands = typer.Typer()

# Only the first field may be 60 or more.
_TIME = re.compile(r"(\d{1,6}(:[0-5]?\d){0,2}(\.\d*)?|\.\d+)")
_WINDOW_SECONDS = (0.3, 600.0)
_FURTHEST_SHIFT = 12


def parse_time(text: str) -> float:
    """Read seconds, m:ss or h:mm:ss; the seconds may have decimals."""
    if not _TIME.fullmatch(text.strip()):
        raise typer.BadParameter(f"{text!r} is no time; write seconds or m:ss, such as 95 or 1:35")
    fields = reversed(text.split(":"))
    return sum(float(field) * 60.0**place for place, field in enumerate(fields))


TrackA = Annotated[
    str, typer.Argument(metavar="A", help="The playing track: a file, or words in quotes.")
]
TrackB = Annotated[str, typer.Argument(metavar="B", help="The track to bring in and shift.")]
AtOption = Annotated[
    float | None,
    typer.Option(
        parser=parse_time,
        metavar="TIME",
        help="Start at the beat nearest to this, in seconds or m:ss. [default: the best phrase]",
    ),
]
BeatsOption = Annotated[int, typer.Option(metavar="N", help="How many beats sound together.")]
MaxShiftOption = Annotated[
    float, typer.Option(metavar="SEMITONES", help="Search no further than this, up or down.")
]
MethodOption = Annotated[
    Method, typer.Option(help="Rank by roughness alone, or combined with pitch commonality.")
]
KeepTrendFlag = Annotated[
    bool, typer.Option("--keep-trend", help="Use the paper's curve, which favours shifting up.")
]


@commands.command()
def match(
    a: TrackA,
    b: TrackB,
    at_a: AtOption = None,
    at_b: AtOption = None,
    beats: BeatsOption = DEFAULT_BEATS,
    max_shift: MaxShiftOption = WIDEST_SHIFT,
    method: MethodOption = Method.ROUGHNESS,
    keep_trend: KeepTrendFlag = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the curve as PNG, SVG, JPEG or PDF.")
    ] = None,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the pitch shift that makes B most consonant with A, and where to mix."""
    from tagger.cli.curve_text import curve_lines
    from tagger.settings.file import load_settings

    options = MatchOptions(at_a, at_b, beats, max_shift, method, keep_trend)
    settings = load_settings()
    with _failures_reported(as_json):
        files = _file_of(a, settings), _file_of(b, settings)
        if plot:
            from tagger.cli.curve_picture import check_target, save_picture

            check_target(plot, files)
        found = _match_files(files, options, settings)
        if plot:
            save_picture(found, plot)
    if as_json:
        print_json(pair_report.match_json(found))
        return
    for line in (*pair_report.excerpt_lines(found, notation or settings.notation), ""):
        result(line)
    if found.a.pitched and found.b.pitched:
        width = shutil.get_terminal_size().columns
        for line in (*curve_lines(found, width, sys.stdout.encoding or "ascii"), ""):
            result(line)
        print_table(*pair_report.shift_table(found))
        result("")
    result(pair_report.verdict(found))


@commands.command()
def mix(
    a: TrackA,
    b: TrackB,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A WAV, FLAC, AIFF, MP3, M4A, Ogg or Opus file."
        ),
    ],
    style: Annotated[
        Style, typer.Option(help="Both at once, or a crossfade from A to B.")
    ] = Style.OVERLAY,
    compare: Annotated[
        bool, typer.Option("--compare", help="Play unshifted, key-matched and best in turn.")
    ] = False,
    shift: Annotated[
        float | None, typer.Option(metavar="SEMITONES", help="Use this shift instead of the best.")
    ] = None,
    at_a: AtOption = None,
    at_b: AtOption = None,
    beats: BeatsOption = DEFAULT_BEATS,
    max_shift: MaxShiftOption = WIDEST_SHIFT,
    method: MethodOption = Method.ROUGHNESS,
    keep_trend: KeepTrendFlag = False,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Render A and B together, with B at A's tempo and at its most consonant pitch."""
    from tagger.audio import encode, stretch
    from tagger.pair import render
    from tagger.settings.file import load_settings

    options = MatchOptions(at_a, at_b, beats, max_shift, method, keep_trend)
    if shift is not None and not abs(shift) <= _FURTHEST_SHIFT:
        raise UsageError(f"--shift takes up to {_FURTHEST_SHIFT} semitones either way")
    settings = load_settings()
    with _failures_reported(as_json):
        files = _file_of(a, settings), _file_of(b, settings)
        encode.MIX.check(output, files)
        rate = encode.mix_rate(output, *files)
        found = _match_files(files, options, settings)
        shifts = {"no shift": 0.0} if compare else {}
        if compare and found.key_match:
            shifts["key match"] = found.key_match.semitones
        elif compare:
            message("There is no key-matched version, because a track has no key.")
        shifts |= {"best": found.best.semitones} if shift is None else {"your shift": shift}
        if not stretch.has_rubberband():
            message(stretch.rubberband_advice(sys.platform))
        samples, versions = render.render(found.a, found.b, list(shifts.values()), style, rate)
        encode.write_audio(output, samples, rate)
    labelled = dict(zip(shifts, versions, strict=True))
    if as_json:
        print_json(pair_report.mix_json(found, output, labelled))
        return
    for line in (*pair_report.excerpt_lines(found, notation or settings.notation), ""):
        result(line)
    print_table(*pair_report.version_table(labelled))
    message(f"Wrote {output} ({pair_report.stopwatch(samples.shape[1] / rate)}).")


@commands.command()
def consonance(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An audio file of any length.")],
    window: Annotated[
        float, typer.Option(metavar="SECONDS", help="The window's length; it slides by half.")
    ] = 2.0,
    as_json: JsonFlag = False,
) -> None:
    """Follow sensory consonance and pitch through FILE, with a model of the ear."""
    from tagger.library.scan import look_at
    from tagger.pair.consonance import file_readings

    shortest, longest = _WINDOW_SECONDS
    if not shortest <= window <= longest:
        raise UsageError(f"--window takes {shortest:g} to {longest:g} seconds")
    total = heard = 0.0
    with _failures_reported(as_json):
        for reading in file_readings(look_at(file).path, window):
            if as_json:
                print_json(pair_report.reading_json(reading))
            else:
                if not reading.start:
                    result(pair_report.READING_HEADER)
                result(pair_report.reading_line(reading))
            if reading.consonance is not None:
                total, heard = total + reading.consonance, heard + 1
    if not heard:
        message(f"{file} is silent, so it has neither consonance nor pitch.")
    elif not as_json:
        result(f"Mean consonance {total / heard:.1f} (noise is about 48, a pure tone 99)")


@contextmanager
def _failures_reported(as_json: bool) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        print_failure(error, as_json=as_json)
        raise typer.Exit(1) from error


def _file_of(text: str, settings: "Settings") -> Path:
    """Return the file that a path or some words name, without analysing it."""
    from tagger.library.index import Index

    if os.path.isfile(text):
        return Path(text)
    with Index() as index:
        return find_track(text, settings, index).path


def _match_files(files: tuple[Path, Path], options: MatchOptions, settings: "Settings") -> "Match":
    from tagger.library.index import Index
    from tagger.library.load import load_tracks
    from tagger.pair.match import match_tracks

    tracks = []
    with Index() as index:
        for outcome in load_tracks(files, settings, index):
            if isinstance(outcome, FileError):
                raise outcome
            tracks.append(outcome)
    found = match_tracks(tracks[0], tracks[-1], options)  # A file named twice is loaded once.
    for note in found.notes:
        message(note)
    return found
