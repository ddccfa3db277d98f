"""The options and arguments with which commands choose and rank tracks."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tagger.cli.left_out import in_cloud_line
from tagger.cli.output import message, print_failure
from tagger.errors import FileError, TaggerError, UsageError
from tagger.settings.criteria import MAX_SHIFT, Criteria, Metric, Window
from tagger.system.cloud import InCloudError, has_stub

if TYPE_CHECKING:
    from tagger.library.index import Index
    from tagger.library.track import Track
    from tagger.ranking.suggest import Suggestion
    from tagger.settings.values import Settings

DEFAULT_LIMIT = 10
LARGEST_SET = 50_000
"""Tracks; ordering holds about 15 KB of each in memory."""
_LISTED = 10
_SEARCHED = 200
_NO_FIT = ("poor", "no key")

LimitOption = Annotated[int, typer.Option(min=1, metavar="N", help="How many tracks to suggest.")]
AnyTempoFlag = Annotated[bool, typer.Option("--any-tempo", help="Leave tempo out of account.")]
KeylockOption = Annotated[
    bool | None,
    typer.Option(
        "--keylock/--no-keylock",
        help="Without keylock, matching the tempo also changes the pitch.",
        show_default=False,
    ),
]
MaxShiftOption = Annotated[
    int,
    typer.Option(
        min=0,
        max=MAX_SHIFT,
        metavar="N",
        help="Also offer tracks that fit once shifted by up to N semitones.",
    ),
]
MetricOption = Annotated[Metric, typer.Option(help="The measure of small-scale compatibility.")]
WindowOption = Annotated[Window, typer.Option(help="The parts of the tracks that it compares.")]
RefineOption = Annotated[
    int,
    typer.Option(min=0, metavar="N", help="Re-rank the best N by roughness on the audio (slow)."),
]
FirstOption = Annotated[
    str | None, typer.Option(metavar="TRACK", help="Open with this track: a file or words.")
]
LastOption = Annotated[
    str | None, typer.Option(metavar="TRACK", help="Close with this track: a file or words.")
]


def parse_output(text: str) -> Path:
    """Read the value of ``-o``. A `Path` would forget that ``new/`` was meant as a folder."""
    if text == "-":
        raise typer.BadParameter("this cannot go to standard output; name a file")
    if text.endswith(("/", os.sep)) and not os.path.isdir(text):
        raise typer.BadParameter(f"there is no folder {text!r}; create it, or name a file")
    return Path(text)


def criteria_from(
    settings: "Settings",
    *,
    metric: Metric = Metric.H,
    window: Window = Window.WHOLE,
    any_tempo: bool = False,
    keylock: bool | None = None,
    max_shift: int = 0,
) -> Criteria:
    """Return the criteria of the settings file, overruled by the flags."""
    return Criteria(
        metric=metric,
        window=window,
        tempo_reach_percent=None if any_tempo else settings.tempo_reach_percent,
        keylock=settings.keylock if keylock is None else keylock,
        max_shift=max_shift,
    )


def find_track(
    text: str, settings: "Settings", index: "Index", among: "Iterable[Track]" = ()
) -> "Track":
    """Return the track that a path or some words name; words prefer the tracks ``among``."""
    from tagger.library.load import load_track
    from tagger.library.m3u import is_other_playlist, is_playlist
    from tagger.library.search import best_matches, looks_like_path

    if not text.strip():
        raise UsageError("the track's name is empty; give a file, or words from artist and title")
    path = Path(os.path.expanduser(text))
    if os.path.isfile(path):
        if is_playlist(path) or is_other_playlist(path):
            raise FileError(path, "it is a playlist", "name one track")
        return load_track(path, settings, index)
    matches = best_matches(text, among) or best_matches(text, index.search(text, _SEARCHED))
    if len(matches) == 1:
        return load_track(matches[0].path, settings, index)
    if not matches:
        if looks_like_path(text) or os.path.isdir(path):
            return load_track(path, settings, index)
        raise TaggerError(
            f'no track in the library matches "{text}"; '
            "try fewer words, give its file, or add its folder with `tagger retag`"
        )
    for match in matches[:_LISTED]:
        message(f"  {match.name}  ({match.path})")
    count = f"more than {_LISTED}" if len(matches) > _LISTED else len(matches)
    raise UsageError(f'{count} tracks match "{text}"; add words, or give the file')


def gather_tracks(
    paths: Iterable[Path],
    settings: "Settings",
    index: "Index",
    *,
    as_json: bool = False,
    most: int | None = None,
) -> "tuple[list[Track], int]":
    """Return the tracks of files, folders and M3U playlists, and how many failed.

    Failures are reported here. With no paths, return the library's files that are present.
    More than ``most`` tracks are refused before any is loaded.
    """
    from tagger.cli.progress import progress_bar
    from tagger.library.load import load_tracks
    from tagger.library.m3u import with_playlists_read
    from tagger.library.scan import walk

    paths = list(paths)
    if not paths:
        _refuse_beyond(most, len(index))
        return _present_tracks(index), 0

    entries = with_playlists_read(paths)
    files = [entry for entry in entries if isinstance(entry, Path)]
    count = sum(1 for _ in islice(walk(files), most and most + 1))
    _refuse_beyond(most, count)
    if repeats := len(files) - len(set(files)):
        message(f"Left out {repeats} {'repeat' if repeats == 1 else 'repeats'}: a file plays once.")
    tracks, failures = [], [entry for entry in entries if isinstance(entry, FileError)]
    with progress_bar("Reading", count) as advance:
        for outcome in load_tracks(files, settings, index):
            if isinstance(outcome, FileError):
                failures.append(outcome)
            else:
                tracks.append(outcome)
            advance(1)
    in_cloud = [failure for failure in failures if isinstance(failure, InCloudError)]
    summed_up = not as_json and len(in_cloud) > _LISTED
    for failure in failures:
        if not (summed_up and isinstance(failure, InCloudError)):
            print_failure(failure, as_json=as_json)
    if summed_up:
        message(in_cloud_line([each.path for each in in_cloud], "`tagger retag --download`"))
    return tracks, len(failures)


def suggestions_for(
    track: "Track", index: "Index", criteria: Criteria, limit: int, *, refine: int = 0
) -> "list[Suggestion]":
    """Return the suggestions for a track, and tell the user what limited them."""
    from tagger.ranking.suggest import refined, suggest

    suggestions = suggest(track, index, criteria, max(limit, refine))
    report_missing(suggestions.missing)
    if track.key is None:
        message(f"{track.name} has no key, so it cannot clash: tracks are ranked by tempo alone.")
    elif not track.bpm and criteria.tempo_reach_percent is not None:
        message(f"{track.name} has no steady beat, so tracks of any tempo are suggested.")
    found = suggestions.found
    if not found:
        message(_why_none(track, index, criteria))
    elif refine:
        found[:refine] = refined(track, found[:refine], criteria, report=message)
    if track.key and found and all(each.transition.grade in _NO_FIT for each in found):
        wider = {"--any-tempo": track.bpm and criteria.tempo_reach_percent is not None}
        wider["--max-shift 2"] = not criteria.max_shift
        if flags := " or ".join(filter(wider.get, wider)):
            message(f"No track fits well as it is; try {flags}.")
    return found[:limit]


def ordered(
    tracks: "list[Track]",
    settings: "Settings",
    index: "Index",
    criteria: Criteria,
    *,
    first: str | None = None,
    last: str | None = None,
) -> "list[Track]":
    """Return the tracks in set order, between the tracks that ``--first`` and ``--last`` name."""
    from tagger.ranking.order import order_set

    opening, closing = (
        None if text is None else find_track(text, settings, index, tracks)
        for text in (first, last)
    )
    return order_set(tracks, criteria, first=opening, last=closing)


def report_missing(paths: list[Path]) -> None:
    """Name the library's files that were left out because they have vanished."""
    for path in paths[:_LISTED]:
        if has_stub(path):
            message(f"{path}: left out, {InCloudError.at(path).reason}")
        else:
            message(f"{path}: left out, it is not there; plug in its drive, or retag its folder")
    if len(paths) > _LISTED:
        message(f"{len(paths) - _LISTED} more files are not there.")


def _refuse_beyond(most: int | None, count: int) -> None:
    if most is not None and count > most:
        raise UsageError(
            f"a set can hold {most:,} tracks at most; name a folder or a playlist with fewer"
        )


def _present_tracks(index: "Index") -> "list[Track]":
    present, missing = [], []
    for track in index.tracks():
        if os.path.isfile(track.path):
            present.append(track)
        else:
            missing.append(track.path)
    report_missing(missing)
    return present


def _why_none(track: "Track", index: "Index", criteria: Criteria) -> str:
    from tagger.ranking.suggest import suggest

    reach = criteria.tempo_reach_percent
    if reach is not None and suggest(track, index, Criteria(tempo_reach_percent=None), 1).found:
        return f"No track is within {reach:g} % of {track.bpm:.1f} BPM; try --any-tempo."
    return "The library has no other track to suggest; add music with `tagger retag FOLDER`."
