"""Planning a set's transitions on the audio."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

from integrations.common.cues.dj_cues import read_dj_cues
from integrations.registry import Program
from tagger.errors import FileError, TaggerError
from tagger.library.catalog.overlap import Overlap, default_overlap
from tagger.library.track.dj_cues import DjCue
from tagger.library.track.track import Track
from tagger.messages import Message
from tagger.pair.planner import cache
from tagger.pair.planner.choose import Candidates, choose
from tagger.pair.planner.clash import Pair
from tagger.pair.planner.costs import overlap_costs
from tagger.pair.planner.fitting import fitted, one_at_a_time
from tagger.pair.planner.measures import Measures, measure
from tagger.pair.planner.phrases import Phrases, possible_overlaps
from tagger.pair.planner.sound import Sound, listen
from tagger.ranking.compatibility import Step
from tagger.settings.criteria import Criteria
from tagger.system.pool import WorkerPool, result_of
from tagger.workflows.context import Context

_LISTENING_PER_SECOND = 10  # Seconds of audio; a worker that is slower still has hung.
_PATIENCE_SECONDS = 120


def plan_steps(
    steps: Sequence[Step],
    context: Context,
    criteria: Criteria,
    *,
    fixed: Mapping[int, Overlap] | None = None,
    seconds: float | None = None,
    dry_run: bool = False,
) -> list[Step]:
    """Return the steps of a set, each but the first with its planned overlap.

    ``fixed`` has the overlaps that the DJ has decided, by the position of the incoming step; the
    others are planned around them. The set comes near a length of ``seconds`` if it can.
    A file that cannot be heard counts as failed, and its transitions are outro over intro.
    """
    if len(steps) < 2:
        return list(steps)
    tracks = _phrases_of(steps, context)
    plain = [step.track for step in steps]
    candidates = _candidates(
        tracks, context, criteria, refitted(plain, fixed or {}), dry_run=dry_run
    )
    overlaps = choose(tracks, candidates, seconds)
    if fixed:
        overlaps = one_at_a_time(plain, overlaps)
    return [steps[0], *map(_with_overlap, steps[1:], overlaps)]


def refitted(tracks: Sequence[Track], fixed: Mapping[int, Overlap]) -> dict[int, Overlap]:
    """Return the DJ's overlaps on the grids as they are now, which the DJ may have edited since."""
    return {n: fitted(tracks[n - 1], tracks[n], way) for n, way in fixed.items()}


def cues_in_programs(tracks: Sequence[Track], context: Context) -> dict[Path, list[DjCue]]:
    """Return the DJ's own cues in every program that is found, at our times."""

    def note(program: Program, error: TaggerError) -> None:
        context.events.note(Message(f"Your cues in {program.label} were not used: ", error.message))

    return read_dj_cues(tracks, context.settings, note)


def _phrases_of(steps: Sequence[Step], context: Context) -> list[Phrases]:
    cues = cues_in_programs([step.track for step in steps], context)
    return [Phrases(step.track, step.shift_semitones, cues[step.track.path]) for step in steps]


def _with_overlap(step: Step, overlap: Overlap) -> Step:
    way = step.transition
    moved = way and replace(way, mix_out=overlap.mix_out, mix_in=overlap.mix_in)
    return replace(step, transition=moved, overlap=overlap)


def _candidates(
    tracks: Sequence[Phrases],
    context: Context,
    criteria: Criteria,
    fixed: Mapping[int, Overlap],
    *,
    dry_run: bool = False,
) -> list[Candidates]:
    """Return each pair's candidates, listening only to the pairs that are not in the cache."""
    if (reach := criteria.tempo_reach_percent) is None:  # Any tempo may follow, but not blend.
        reach = context.settings.tempo_reach_percent
    found = {position: Candidates.only(overlap) for position, overlap in fixed.items()}
    waiting: dict[int, tuple[list[Overlap], bytes | None]] = {}

    def settle(position: int, overlaps: Sequence[Overlap], measures: Measures) -> None:
        costs = overlap_costs(tracks[position - 1], tracks[position], overlaps, measures)
        found[position] = Candidates(overlaps, costs)

    for position, (a, b) in enumerate(pairwise(tracks), 1):
        if position not in fixed:
            overlaps = possible_overlaps(a, b, reach)
            key = cache.key_of(a, b, overlaps, keylock=criteria.keylock)
            if (measures := cache.look_up(key, len(overlaps))) is None:
                waiting[position] = overlaps, key
            else:
                settle(position, overlaps, measures)

    needed = sorted({*waiting, *(position - 1 for position in waiting)})
    before: Sound | None = None
    with (
        WorkerPool(context.settings.jobs) as pool,
        context.events.progress("Planning transitions", len(needed)) as advance,
    ):
        sounds = _sounds([tracks[position] for position in needed], pool, context)
        for position, sound in zip(needed, sounds, strict=True):
            if position in waiting:
                (overlaps, key), a, b = waiting[position], tracks[position - 1], tracks[position]
                if before and sound:
                    pair = Pair(before, sound, a.shift, b.shift, criteria.keylock)
                    settle(position, overlaps, measures := measure(pair, overlaps))
                    if not dry_run:
                        cache.store(key, measures)
                else:
                    found[position] = Candidates.only(default_overlap(a.track, b.track, reach))
            before = sound
            advance(1)
    return [found[position] for position in range(1, len(tracks))]


def _sounds(
    tracks: Sequence[Phrases], pool: WorkerPool, context: Context
) -> Iterator[Sound | None]:
    """Yield each track's sound in order, or None if it failed. Only a few are in memory."""

    def start(each: Phrases) -> Future[Sound]:
        patience = _PATIENCE_SECONDS + int(each.duration / _LISTENING_PER_SECOND)
        return pool.submit_within(patience, listen, each.track)

    futures = map(start, tracks)
    ahead = deque(islice(futures, 2 * pool.jobs))
    for each in tracks:
        ahead.extend(islice(futures, 1))
        sound = result_of(ahead.popleft(), each.track.path)
        if isinstance(sound, FileError):
            cause = Message("its transitions are not planned, because ", sound.cause)
            context.events.failed([FileError(sound.path, cause, sound.remedy)])
        yield None if isinstance(sound, FileError) else sound
