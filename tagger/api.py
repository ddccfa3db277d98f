"""The public functions. They print nothing; docs/api.md has their options."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from integrations.registry import Program
from tagger.analysis import pipeline
from tagger.analysis.result import Analysis
from tagger.errors import FileError, TaggerError
from tagger.keys import Notation
from tagger.library.files import scan
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.tag_file import tag_file
from tagger.library.track.track import Track
from tagger.library.track.values import track_of
from tagger.pair.match import Match
from tagger.pair.options import DEFAULT_BEATS, WIDEST_SHIFT, MatchOptions, Method
from tagger.ranking.compatibility import Step
from tagger.settings import file
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from tagger.settings.criteria import DEFAULT_LIMIT, RankingFlags
from tagger.settings.sets import EnergyChange, shape_of
from tagger.settings.sources import parse_source, with_collection
from tagger.settings.values import Source, overruled
from tagger.tags import store
from tagger.workflows import export as exporting
from tagger.workflows import pair, rank, sets
from tagger.workflows import render as rendering
from tagger.workflows.context import Context, Events, open_context
from tagger.workflows.export import Delivery
from tagger.workflows.inputs.select import find_track
from tagger.workflows.render import Recording

_Path = str | os.PathLike[str]
_Track = _Path | Track | Step
_Tracks = _Path | Iterable[_Track]
_OnError = Callable[[FileError], object] | None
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
    options = _options(_stored_options(tags.analysis), key_method, bpm_range)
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
    track: _Track,
    *,
    limit: int = DEFAULT_LIMIT,
    energy: str | None = None,
    within: _Tracks | None = None,
    refine: int = 0,
    on_error: _OnError = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    **ranking: Unpack[RankingFlags],
) -> list[Step]:
    """Return the tracks that mix best after a file, or after the track that words name.

    They come from the files, folders and playlists ``within``, or else from the library.
    """
    if limit < 1 or refine < 0:
        raise ValueError("limit must be 1 or more, and refine 0 or more")
    change, sources = None if energy is None else EnergyChange(energy), _sources(within)
    if within is not None and not sources:
        return []
    with _context_for(sources, mixxx_dir, collection, on_error) as context:
        seed, criteria = find_track(_name(track), context), context.settings.criteria(**ranking)
        return rank.suggest(seed, context, criteria, limit, refine, within=sources, energy=change)


def order(
    paths: _Tracks | None = None,
    *,
    minutes: float | None = None,
    arc: str | None = None,
    first: _Track | None = None,
    last: _Track | None = None,
    transitions: bool = False,
    on_error: _OnError = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    **ranking: Unpack[RankingFlags],
) -> list[Step]:
    """Arrange files, folders and playlists into a set, or pick ``minutes`` of them or the library.

    An input that fails is raised, or else given to ``on_error`` and left out.
    """
    shape, sources = shape_of(minutes, arc), _sources(paths)
    if not (sources or (paths is None and shape)):
        raise TaggerError(sets.NO_TRACK)
    with _context_for(sources, mixxx_dir, collection, on_error) as context:
        criteria = context.settings.criteria(**ranking)
        return sets.order(
            sources, context, criteria, *_ends(first, last), shape, planned=transitions
        ).steps


def render(
    tracks: _Tracks | None,
    output: _Path,
    *,
    keep_order: bool | None = None,
    minutes: float | None = None,
    arc: str | None = None,
    first: _Track | None = None,
    last: _Track | None = None,
    on_error: _OnError = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    **ranking: Unpack[RankingFlags],
) -> Recording:
    """Mix a set into one audio file, with a cue sheet beside it.

    By default paths are put in order, and steps and tracks are not. An input that fails is raised
    before anything is written, or else given to ``on_error`` and left out.
    """
    shape, given = shape_of(minutes, arc), _listed(tracks)
    if not (given or (tracks is None and shape)):
        raise TaggerError(sets.NO_TRACK)
    if keep_order is None:
        keep_order = not (first or last or shape) and _is_a_set(given)
    sources, target, shifts = _sources(given), Path(output), _shifts_of(given, ranking)
    with _context_for(sources, mixxx_dir, collection, on_error) as context:
        criteria, ends = context.settings.criteria(**ranking), _ends(first, last)
        plan = rendering.plan_for(
            sources, target, context, criteria, *ends, shape, keep_order=keep_order, shifts=shifts
        )
    plan = rendering.render(plan, target, Events(), keylock=criteria.keylock)
    return Recording(plan.steps, plan.starts, plan.seconds, rendering.cue_sheet_of(target))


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
    tracks: _Tracks | None = None,
    *,
    minutes: float | None = None,
    arc: str | None = None,
    output: _Path | None = None,
    name: str | None = None,
    keep_order: bool | None = None,
    first: _Track | None = None,
    last: _Track | None = None,
    mixxx_dir: _Path | None = None,
    collection: _Path | None = None,
    notation: str | None = None,
    transitions: bool = False,
    cues: bool = False,
    remove: bool = False,
    dry_run: bool = False,
    **ranking: Unpack[RankingFlags],
) -> Delivery:
    """Give a DJ program a set. By default paths are put in order, and steps and tracks are not."""
    shape, given = shape_of(minutes, arc), _listed(tracks)
    if not (given or (tracks is None and shape)):
        raise TaggerError("no track to export, so nothing was written")
    settings = overruled(
        file.load_settings(),
        mixxx_dir=mixxx_dir and Path(mixxx_dir),
        notation=notation and Notation(notation),
    )
    target, sources = Program(program.lower()), _sources(given)
    settings = with_collection(settings, Path(collection) if collection else None, target, sources)
    opening, closing = _ends(first, last)
    if keep_order is None:
        keep_order = not (first or last or shape) and _is_a_set(given)
    request = exporting.Request(
        criteria=settings.criteria(**ranking),
        paths=sources,
        first=opening,
        last=closing,
        shape=shape,
        keep_order=keep_order,
        transitions=transitions,
        shifts=_shifts_of(given, ranking),
        output=None if output is None else Path(output),
        name=name,
        task=exporting.ExportTask(cues, remove, dry_run),
    )
    with open_context(settings, Events()) as context:
        delivery = exporting.export(target, request, context)
    return replace(delivery, left_out=context.events.failures)


@contextmanager
def _context_for(
    sources: Sequence[Source], mixxx_dir: _Path | None, collection: _Path | None, on_error: _OnError
) -> Iterator[Context]:
    """Open the context for reading ``sources``, which may name playlists of DJ programs.

    At the end, each input that failed is passed to ``on_error``. Without that, the first is raised.
    """
    settings = overruled(file.load_settings(), mixxx_dir=mixxx_dir and Path(mixxx_dir))
    settings = with_collection(settings, Path(collection) if collection else None, None, sources)
    with open_context(settings, Events()) as context:
        try:
            yield context
        finally:
            for error in context.events.failures:
                if on_error is None:
                    raise error
                on_error(error)


def _stored_options(stored: Analysis | None) -> AnalysisOptions:
    """Return the options that a file was analysed with, or the defaults for an untagged file.

    The default tempo range of analyser version 1 is replaced by the present default.
    """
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


def _ends(first: _Track | None, last: _Track | None) -> tuple[str | None, str | None]:
    return None if first is None else _name(first), None if last is None else _name(last)


def _sources(tracks: _Tracks | None) -> list[Source]:
    return [parse_source(_name(each)) for each in _listed(tracks)]


def _shifts_of(tracks: Sequence[_Track], ranking: RankingFlags) -> dict[Path, int] | None:
    """Return the shifts of a set's steps, unless the caller asks for new ones."""
    shifts = {each.track.path: each.shift_semitones for each in tracks if isinstance(each, Step)}
    return shifts if any(shifts.values()) and "max_shift" not in ranking else None


def _is_a_set(tracks: Sequence[_Track]) -> bool:
    """Say whether these came from tagger, and so are in the order that the caller wants."""
    return all(isinstance(each, Track | Step) for each in tracks)


def _listed(tracks: _Tracks | None) -> list[_Track]:
    if isinstance(tracks, str | os.PathLike):
        return [tracks]
    return [] if tracks is None else list(tracks)
