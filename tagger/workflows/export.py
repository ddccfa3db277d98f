"""Giving a DJ program an ordered set, or a track's suggestions."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from integrations.common import origins, source_guard
from integrations.common.adapter import (
    LIST_ONLY,
    Adapter,
    Delivery,
    ExportJob,
    ExportTask,
    NothingToExportError,
    deliver,
    plain_text,
    split_playable,
)
from integrations.common.cues.points import MixPoints, SetMixPoints
from integrations.common.libraries import writer_of
from integrations.common.origins import Contents, Origin
from integrations.common.playlist import Playlist
from integrations.registry import WRITERS, Program
from tagger.errors import TaggerError, UsageError
from tagger.library.catalog.overlap import Overlap
from tagger.library.sets.saved_set import SavedSet
from tagger.library.track.track import Track
from tagger.ranking.compatibility import Step
from tagger.settings.criteria import DEFAULT_LIMIT, Criteria
from tagger.settings.sets import EnergyChange, Shape
from tagger.settings.values import ListName, Settings
from tagger.text import clock, counted
from tagger.workflows import cues, export_names, rank, saved_sets, sets
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs import fresh
from tagger.workflows.inputs.select import find_track, gather_tracks, require_library
from tagger.workflows.inputs.sources import Sources, open_lists
from tagger.workflows.sync import DRY_RUN

__all__ = [
    "Delivery",
    "ExportTask",
    "Request",
    "describe",
    "export",
    "would_replace",
    "writes_file",
]


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """The set of ``paths``, or of the library if there are none; or a track's suggestions."""

    criteria: Criteria
    paths: Sources = ()
    first: str | None = None
    last: str | None = None
    shape: Shape | None = None
    keep_order: bool = False
    transitions: bool = False
    """Whether to plan each transition on the audio."""
    shifts: Mapping[Path, int] | None = None
    """With ``keep_order``, shifts that are already chosen."""
    suggest_for: str | None = None
    limit: int | None = None
    refine: int = 0
    within: Sources = ()
    """Where the suggestions come from, if not from the whole library."""
    origin: Sources = ()
    """Lists that ``paths`` were once picked from. Like all sources, they are never replaced."""
    energy: EnergyChange | None = None
    output: Path | None = None
    name: str | None = None
    """By default the output file's, else one from the tracks."""
    task: ExportTask = LIST_ONLY

    @property
    def sources(self) -> Sources:
        """All that the tracks come from."""
        return [*self.paths, *self.within, *self.origin]

    def __post_init__(self) -> None:
        suggesting, ends = self.suggest_for is not None, (self.first, self.last) != (None, None)
        mistakes = {
            "give either PATH or --for; put the words after --for in quotes": suggesting
            and self.paths,
            "--first, --last and --keep-order are for sets, not --for": suggesting
            and (ends or self.keep_order),
            "--keep-order cannot be used with --first or --last": self.keep_order and ends,
            "--minutes and --arc are for sets, not --for": suggesting and self.shape,
            "--transitions is for sets, not --for": suggesting and self.transitions,
            "--keep-order cannot be used with --minutes or --arc": self.keep_order and self.shape,
            "--in and --energy need --for; for a set, give PATH and --arc": not suggesting
            and (self.within or self.energy),
            "--limit and --refine need --for": not suggesting and (self.limit or self.refine),
        }
        if mistake := next(filter(mistakes.get, mistakes), None):
            raise UsageError(mistake)


def export(program: Program, request: Request, context: Context) -> Delivery:
    """Find, order and deliver the tracks. Those that the program cannot take count as failed."""
    if program not in WRITERS:
        raise UsageError(f"tagger only reads {program.label}'s playlists; export to m3u8 instead")
    typed = request.paths
    paths, within = (
        open_lists(each, context.settings, context.events)
        for each in (request.paths, request.within)
    )
    origin = _replaceable_lists(request.origin, program, context.settings)
    request = replace(request, paths=paths, within=within, origin=origin)
    sources = [each for each in request.sources if isinstance(each, Playlist)]
    adapter, output = _adapter_for(program, request, context), request.output
    if output:
        source_guard.check_not_read(output, [file for each in sources for file in each.files])
    adapter.check_output()
    takes_all = request.suggest_for is None and not (request.shape and request.shape.minutes)
    if _writes_no_list(program, request.task) and takes_all:
        request = replace(request, keep_order=True, first=None, last=None, shape=None)
    tracks, seed = choose(request, context, adapter)
    loses_some = not takes_all or context.events.failures
    if output and os.path.isfile(output) and (loses_some or split_playable(adapter, tracks)[1]):
        source_guard.check_not_read(output, [s for s in request.sources if isinstance(s, Path)])
    if seed:
        made_from = export_names.origin_of_suggestions(seed)
    else:
        made_from = export_names.origin_of_set(typed, paths, context.settings, picked=not takes_all)
    steps = (
        _planned(request, context, split_playable(adapter, tracks)[0]) if _plans(request) else []
    )
    try:
        delivery = _deliver_named(program, request, adapter, made_from, tracks, _mix_points(steps))
    except NothingToExportError as error:
        context.events.failed(error.left_out)
        raise
    context.events.failed(delivery.left_out)
    delivery = replace(delivery, overlaps=_overlaps_between(delivery.tracks, steps))
    if not (seed or request.task.remove):
        delivery = replace(delivery, shifts=_shifts(request, delivery.tracks, steps))
    advice = [*delivery.notices, *delivery.advice]
    if delivery.cues:
        context.events.failed(delivery.cues.failed)
        too_old = 0 if request.task.remove else sum(t.predates_cues for t in delivery.tracks)
        advice += cues.advice(delivery.cues, too_old)
    return replace(delivery, advice=advice + [DRY_RUN] * request.task.dry_run)


def would_replace(program: Program, request: Request, context: Context) -> str | None:
    """Return the name of the earlier export, if any, whose place this one would take."""
    trial = replace(request, task=ExportTask(dry_run=True), transitions=False)
    try:
        delivery = export(program, trial, replace(context, events=Events()))
    except NothingToExportError:  # The export itself says why.
        return None
    in_database = _goes_into_database(program, request)
    replaces = delivery.refills if in_database else any(map(os.path.exists, delivery.places))
    return delivery.name if replaces else None


def choose(
    request: Request, context: Context, adapter: Adapter
) -> tuple[list[Track], Track | None]:
    """Return the tracks in order and as their files now are, and the one they are suggested for."""
    checking = None
    if not request.task.remove:  # Our cues must come out of a file that no longer plays, too.
        checking = fresh.Checking(everything=True, only_readable=True, dry_run=request.task.dry_run)

    def up_to_date(tracks: list[Track]) -> list[Track]:
        if not checking:
            return tracks
        changed = fresh.check(context, tracks, dry_run=checking.dry_run)
        context.events.failed(changed.failures)
        changed.note_summary(context.events)
        return list(changed.applied_to(tracks))

    criteria, shape, ends = request.criteria, request.shape, (request.first, request.last)
    if not (request.paths or request.within):
        require_library(context, ", so nothing was written")
    if request.suggest_for is not None:
        seed, limit = find_track(request.suggest_for, context), request.limit or DEFAULT_LIMIT
        steps = rank.suggest(
            seed,
            context,
            criteria,
            limit,
            request.refine,
            within=request.within,
            energy=request.energy,
            checking=checking,
        )
        return [step.track for step in steps], seed
    if shape and shape.minutes:

        def playable(track: Track) -> bool:
            return bool(split_playable(adapter, [track])[0])

        tracks, _ = sets.picked(
            request.paths,
            context,
            criteria,
            *ends,
            shape.arc,
            shape.minutes,
            playable,
            planned=_plans(request),
            checking=checking,
        )
        if request.paths:  # Their changed files were read, but the index has not been told.
            tracks = up_to_date(tracks)
        if tracks and not _plans(request):
            context.events.note(sets.plan_of(tracks, criteria).summary)
        return tracks, None
    tracks = gather_tracks(request.paths, context, None if request.keep_order else sets.LARGEST_SET)
    tracks = up_to_date(tracks)
    # Taking a track out of a finished order would join two that were never compared.
    usable, refused = split_playable(adapter, tracks)
    if usable and not request.keep_order:
        usable, _ = sets.ordered(usable, context, criteria, *ends, shape.arc if shape else None)
        to_report = {error.path for error in refused} - {track.path for track in usable}
        tracks = usable + [track for track in tracks if track.path in to_report]
    return tracks, None


def writes_file(program: Program, settings: Settings) -> bool:
    """Whether an export with no ``output`` makes a file in the current folder."""
    if WRITERS[program].into_library_folder:
        return not writer_of(program).has_library(settings)
    return not WRITERS[program].into_database


def how_to_play(delivery: Delivery) -> Iterator[str]:
    """Say where to mix, if that was planned, and which keys to shift."""
    for (outgoing, incoming), overlap in zip(
        pairwise(delivery.tracks), delivery.overlaps, strict=False
    ):
        if overlap:
            yield (
                f"At {clock(overlap.mix_out)} of {outgoing.name}, start {incoming.name} "
                f"from {clock(overlap.mix_in)}: {overlap.words}."
            )
    for number, (track, shift) in enumerate(zip(delivery.tracks, delivery.shifts, strict=False), 1):
        if shift:
            way = "up" if shift > 0 else "down"
            yield f"Play track {number}, {track.name}, {counted(abs(shift), 'semitone')} {way}."


def describe(delivery: Delivery, task: ExportTask) -> Iterator[str]:
    """Say what was written where; of a dry run, also each track's cues."""
    yield from how_to_play(delivery)
    if delivery.cues and task.dry_run:
        yield from cues.changes(delivery.cues)
    if places := " and ".join(map(str, delivery.places)):
        verb = "Would write" if task.dry_run else "Wrote"
        yield f'{verb} "{delivery.name}", {counted(delivery.written, "track")}, to {places}'
    if delivery.cues:
        yield from cues.summary(delivery.cues, remove=task.remove)


def _plans(request: Request) -> bool:
    saved = _kept_set(request)
    is_edited = saved and any(pair in saved.transitions for pair in pairwise(saved.paths))
    wanted = request.transitions or (is_edited and request.task.cues)
    return bool(wanted) and not request.task.remove


def _kept_set(request: Request) -> SavedSet | None:
    return saved_sets.only_set(request.paths) if request.keep_order else None


def _kept_shifts(request: Request) -> Mapping[Path, int] | None:
    return request.shifts if request.keep_order else None


def _shifts(request: Request, delivered: Sequence[Track], planned: Sequence[Step]) -> list[int]:
    if len(planned) == len(delivered):
        return [step.shift_semitones for step in planned]
    if not (request.criteria.max_shift or request.shifts or _kept_set(request)):
        return [0] * len(delivered)
    plan = saved_sets.plan_of(
        _kept_set(request), delivered, request.criteria, _kept_shifts(request)
    )
    return [step.shift_semitones for step in plan.steps]


def _planned(request: Request, context: Context, tracks: list[Track]) -> list[Step]:
    if not tracks:
        return []
    plan = saved_sets.planned(
        _kept_set(request),
        tracks,
        context,
        request.criteria,
        shifts=_kept_shifts(request),
        minutes=request.shape.minutes if request.shape else None,
        dry_run=request.task.dry_run,
    )
    context.events.note(plan.summary)
    return plan.steps


def _mix_points(steps: Sequence[Step]) -> dict[Path, MixPoints]:
    """Return each track's points. One that plays twice gets those of its first play."""
    points: dict[Path, MixPoints] = {}
    for step, after in zip(steps, [*steps[1:], None], strict=False):
        mix_out = after.mix_out if after else None
        end_in = step.overlap.end_in(step.track) if step.overlap else None
        end_out = None
        if after and after.overlap:
            end_out = after.overlap.end_out(step.track, after.track)
        points.setdefault(step.track.path, MixPoints(step.mix_in, mix_out, end_in, end_out))
    return points


def _overlaps_between(tracks: Sequence[Track], steps: Sequence[Step]) -> list[Overlap | None]:
    """Return the planned overlaps of the tracks that were delivered, which may be fewer."""
    if len(tracks) == len(steps):
        return [step.overlap for step in steps[1:]]
    planned = {(a.track.path, b.track.path): b.overlap for a, b in pairwise(steps)}
    return [planned.get((a.path, b.path)) for a, b in pairwise(tracks)] if steps else []


def _deliver_named(
    program: Program,
    request: Request,
    adapter: Adapter,
    origin: Origin,
    tracks: list[Track],
    mix_points: SetMixPoints,
) -> Delivery:
    """Deliver under a name that replaces no source and no other source's export."""
    output, task = request.output, request.task
    sources = [each for each in request.sources if isinstance(each, Playlist)]
    file = output if output and not output.is_dir() else None

    def safe_name(name: str) -> str:
        return plain_text(source_guard.name_unlike_sources(name, program, sources)) or "tagger"

    def contents_of(name: str) -> Contents:
        return adapter.contents(name, tracks)

    chosen = request.name or (file.stem if file else "")
    name = safe_name(chosen or origin.name)
    if _writes_no_list(program, task):
        return deliver(adapter, name, tracks)
    if chosen or not origin.qualifier:
        naming = export_names.Naming(name, origin, contents_of(name))
    else:
        naming = export_names.name_for(origin, safe_name, contents_of)
    delivery = deliver(adapter, naming.name, tracks, mix_points)
    if task.dry_run:
        return replace(delivery, notices=list(naming.notices(None, file)))
    if _goes_into_database(program, request):
        after = contents_of(naming.name)
    else:
        after = origins.contents_of_files(delivery.places)
    notices = list(naming.notices(after, file))
    origins.remember(after, naming.name, origin)
    return replace(delivery, notices=notices)


def _replaceable_lists(origin: Sources, program: Program, settings: Settings) -> Sources:
    """Open the lists that this program's export could replace. Missing ones are ignored."""
    others = set(Program) - {program}
    wanted = [s for s in origin if not (isinstance(s, ListName) and s.library in others)]
    try:
        return open_lists(wanted, settings, Events())
    except TaggerError:
        return ()


def _adapter_for(program: Program, request: Request, context: Context) -> Adapter:
    inputs = [each for each in request.sources if isinstance(each, Path)]
    settings, index, progress = context.settings, context.index, context.events.progress
    task = replace(request.task, fixed_pads=settings.fixed_pads)
    job = ExportJob(request.output, task, inputs, settings, index, progress)
    return writer_of(program).make_adapter(job)


def _goes_into_database(program: Program, request: Request) -> bool:
    return WRITERS[program].into_database and request.output is None


def _writes_no_list(program: Program, task: ExportTask) -> bool:
    return task.remove and not WRITERS[program].cues_in_list
