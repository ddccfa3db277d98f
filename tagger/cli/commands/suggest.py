"""``tagger suggest`` and ``tagger order``."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from tagger.cli import ranking_tables
from tagger.cli.fitted_table import print_fitted
from tagger.cli.output import (
    JsonFlag,
    NotationOption,
    message,
    print_failure,
    print_json,
    result,
)
from tagger.errors import FileError, TaggerError
from tagger.settings.criteria import Metric, Window
from tagger.workflows import select

commands = typer.Typer()


@commands.command()
def suggest(
    track: Annotated[
        list[str], typer.Argument(metavar="TRACK", help="A file, or words from artist and title.")
    ],
    limit: select.LimitOption = select.DEFAULT_LIMIT,
    any_tempo: select.AnyTempoFlag = False,
    keylock: select.KeylockOption = None,
    max_shift: select.MaxShiftOption = 0,
    metric: select.MetricOption = Metric.H,
    window: select.WindowOption = Window.WHOLE,
    refine: select.RefineOption = 0,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List the library's tracks that mix best with TRACK, and say why."""
    from tagger.library.index import Index
    from tagger.settings.file import load_settings

    settings = load_settings()
    criteria = select.criteria_from(
        settings,
        metric=metric,
        window=window,
        any_tempo=any_tempo,
        keylock=keylock,
        max_shift=max_shift,
    )
    with Index() as index:
        try:
            seed = select.find_track(" ".join(track), settings, index)
            found = select.suggestions_for(seed, index, criteria, limit, refine=refine)
        except FileError as error:
            print_failure(error, as_json=as_json)
            raise typer.Exit(1) from error
    if as_json:
        for suggestion in found:
            print_json(ranking_tables.suggestion_json(suggestion))
    elif found:
        notation = notation or settings.notation
        result(f"After {ranking_tables.summary(seed, notation)}:")
        print_fitted(*ranking_tables.suggestion_table(seed, found, criteria, notation))


@commands.command()
def order(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders and M3U playlists.")
    ],
    first: select.FirstOption = None,
    last: select.LastOption = None,
    any_tempo: select.AnyTempoFlag = False,
    keylock: select.KeylockOption = None,
    metric: select.MetricOption = Metric.H,
    window: select.WindowOption = Window.WHOLE,
    notation: NotationOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Arrange tracks into a set in which every transition is good."""
    from tagger.library.index import Index
    from tagger.ranking.order import transitions
    from tagger.settings.file import load_settings

    settings = load_settings()
    criteria = select.criteria_from(
        settings, metric=metric, window=window, any_tempo=any_tempo, keylock=keylock
    )
    with Index() as index:
        tracks, failures = select.gather_tracks(
            paths, settings, index, as_json=as_json, most=select.LARGEST_SET
        )
        if not tracks:
            raise TaggerError("found no track to order; name audio files, folders or playlists")
        tracks = select.ordered(tracks, settings, index, criteria, first=first, last=last)
    steps = transitions(tracks, criteria)
    if as_json:
        for track, step in zip(tracks, [None, *steps], strict=True):
            print_json(ranking_tables.transition_json(track, step))
    else:
        notation = notation or settings.notation
        print_fitted(*ranking_tables.set_table(tracks, steps, criteria, notation))
        if steps:
            grades = Counter(step.grade for step in sorted(steps, key=lambda step: -step.score))
            message(f"Transitions: {', '.join(f'{n} {grade}' for grade, n in grades.items())}.")
    if failures:
        raise typer.Exit(1)
