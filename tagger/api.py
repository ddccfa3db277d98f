"""The public functions. They print nothing; docs/api.md has their options."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from tagger.analysis import pipeline
from tagger.analysis.result import Analysis
from tagger.errors import FileError, TaggerError
from tagger.keys import Notation
from tagger.library import scan
from tagger.library.tagging import TagOptions, tag_file
from tagger.library.track import Track
from tagger.library.values import track_of
from tagger.pair.match import Match
from tagger.pair.options import DEFAULT_BEATS, WIDEST_SHIFT, MatchOptions, Method
from tagger.ranking.compatibility import Step
from tagger.settings import file
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.settings.criteria import DEFAULT_LIMIT, RankingFlags
from tagger.settings.sources import parse_source, with_collection
from tagger.settings.values import Program, overruled
from tagger.tags import store
from tagger.workflows import export as exporting
from tagger.workflows import pair, rank
from tagger.workflows.context import Events, open_context
from tagger.workflows.export import Delivery
from tagger.workflows.select import find_track

_Path = str | os.PathLike[str]
_Track = _Path | Track | Step
_Range = Sequence[float] | None

_RANGE_OF_VERSION_1 = (70, 180)

logging.getLogger("tagger").addHandler(logging.NullHandler())


def analyze(path: _Path, *, key_method: str = "fitted", bpm_range: _Range = None) -> Analysis:
    """Listen to a file, and write nothing."""
    return pipeline.analyze_file(Path(path), _options(AnalysisOptions(), key_method, bpm_range))


def analyze_samples(
    samples: ArrayLike, rate: int, *, key_method: str = "fitted", bpm_range: _Range = None
) -> Analysis:
    """Listen to an array of shape (n,), (channels, n) or (n, channels), at ``rate`` Hz."""
    options = _options(AnalysisOptions(), key_method, bpm_range)
    return pipeline.analyze_samples(samples, rate, options)


def read(path: _Path) -> Track | None:
    """Return what the tags hold, or None if they hold no analysis of the file's present audio."""
    tags = store.read(scan.absolute(Path(path)))
    return track_of(tags, tags.analysis) if tags.analysis else None


def retag(
    path: _Path,
    *,
    notation: str = "standard",
    keep_key: bool = False,
    force: bool = False,
    key_method: str | None = None,
    bpm_range: _Range = None,
) -> Track:
    """Bring a file's tags up to date, as ``tagger retag`` does, and return what they hold.

    ``key_method`` and ``bpm_range`` default to those that the file was tagged with, and an energy
    label stays where it is.
    """
    found = scan.look_at(scan.absolute(Path(path)))
    tags = store.read(found.path, fingerprint=False)
    options = _options(_chosen(tags.analysis), key_method, bpm_range)
    how = TagOptions(options, Notation(notation), keep_key, force, energy_field=tags.energy_field)
    result = tag_file(found, how)
    if error := result.error or result.refusal:  # There is no index here to keep the analysis.
        raise error
    track = read(found.path)
    if track is None:
        raise FileError(found.path, "another program replaced it meanwhile", "try again")
    return track


def restore(path: _Path) -> bool:
    """Put back the fields that `retag` replaced, remove ours, and say whether there were any."""
    return store.restore(Path(path)).written


def suggest(
    track: _Track, *, limit: int = DEFAULT_LIMIT, refine: int = 0, **ranking: Unpack[RankingFlags]
) -> list[Step]:
    """Return the library's tracks that mix best after a file, or the track that words name."""
    if limit < 1 or refine < 0:
        raise ValueError("limit must be 1 or more, and refine 0 or more")
    with open_context(file.load_settings(), Events()) as context:
        seed = find_track(_name(track), context)
        return rank.suggest(seed, context, context.settings.criteria(**ranking), limit, refine)


def order(
    paths: _Path | Iterable[_Track],
    *,
    first: _Track | None = None,
    last: _Track | None = None,
    on_error: Callable[[FileError], object] | None = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    **ranking: Unpack[RankingFlags],
) -> list[Step]:
    """Arrange files, folders and playlists into a set.

    An input that fails is raised, or else given to ``on_error`` and left out.
    """
    sources = [parse_source(_name(each)) for each in _listed(paths)]
    settings = overruled(file.load_settings(), mixxx_dir=mixxx_dir and Path(mixxx_dir))
    settings = with_collection(settings, Path(collection) if collection else None, None, sources)
    with open_context(settings, Events()) as context:
        criteria, ends = context.settings.criteria(**ranking), _ends(first, last)
        try:
            return rank.order(sources, context, criteria, *ends)
        finally:
            for error in context.events.failures:
                if on_error is None:
                    raise error
                on_error(error)


def match(
    a: _Track,
    b: _Track,
    *,
    at_a: float | None = None,
    at_b: float | None = None,
    beats: int = DEFAULT_BEATS,
    max_shift: float = WIDEST_SHIFT,
    method: str = "roughness",
    keep_trend: bool = False,
) -> Match:
    """Find the pitch shift that makes ``b`` most consonant with ``a``, and where to mix."""
    options = MatchOptions(at_a, at_b, beats, max_shift, Method(method), keep_trend)
    with open_context(file.load_settings(), Events()) as context:
        return pair.match(pair.find_files(_name(a), _name(b), context), context, options)


def export(
    program: str,
    tracks: _Path | Iterable[_Track],
    *,
    output: _Path | None = None,
    name: str | None = None,
    keep_order: bool | None = None,
    first: _Track | None = None,
    last: _Track | None = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    notation: str | None = None,
    cues: bool = False,
    remove: bool = False,
    dry_run: bool = False,
    **ranking: Unpack[RankingFlags],
) -> Delivery:
    """Give a DJ program a set. By default paths are put in order, and steps and tracks are not."""
    if not (given := _listed(tracks)):
        raise TaggerError("no track to export, so nothing was written")
    settings = overruled(
        file.load_settings(),
        mixxx_dir=mixxx_dir and Path(mixxx_dir),
        notation=notation and Notation(notation),
    )
    target, sources = Program(program.lower()), [parse_source(_name(each)) for each in given]
    settings = with_collection(settings, Path(collection) if collection else None, target, sources)
    opening, closing = _ends(first, last)
    if keep_order is None:
        keep_order = not (first or last) and all(isinstance(t, Track | Step) for t in given)
    request = exporting.Request(
        criteria=settings.criteria(**ranking),
        paths=sources,
        first=opening,
        last=closing,
        keep_order=keep_order,
        output=None if output is None else Path(output),
        name=name,
        task=exporting.Task(cues, remove, dry_run),
    )
    with open_context(settings, Events()) as context:
        delivery = exporting.export(target, request, context)
    return replace(delivery, left_out=context.events.failures)


def _chosen(stored: Analysis | None) -> AnalysisOptions:
    """Return the options that a file was tagged with, but today's default for an earlier one."""
    defaults = AnalysisOptions()
    if stored and stored.version == 1 and stored.options.bpm_range == _RANGE_OF_VERSION_1:
        return replace(stored.options, bpm_range=defaults.bpm_range)
    return stored.options if stored else defaults


def _options(given: AnalysisOptions, key_method: str | None, bpm_range: _Range) -> AnalysisOptions:
    try:
        tempos = (
            given.bpm_range if bpm_range is None else file.bpm_range(list(map(float, bpm_range)))
        )
    except ValueError as error:
        raise ValueError(f"bpm_range must be {error}") from error
    return AnalysisOptions(
        KeyMethod(given.key_method if key_method is None else key_method), tempos
    )


def _name(track: _Track) -> str:
    track = track.track if isinstance(track, Step) else track
    return os.fspath(track.path if isinstance(track, Track) else track)


def _ends(*tracks: _Track | None) -> list[str | None]:
    return [None if track is None else _name(track) for track in tracks]


def _listed(tracks: _Path | Iterable[_Track]) -> list[_Track]:
    return [tracks] if isinstance(tracks, str | os.PathLike) else list(tracks)
