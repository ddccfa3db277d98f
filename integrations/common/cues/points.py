"""Our cues as a DJ program shows them, and which pads they may take."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from integrations.common.cues.ownership import Owner, by_owner
from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.structure.result import Cue, CueKind

PADS = 8
SAME_TIME_SECONDS = 0.0006
"""Programs round times to milliseconds. A DJ never moves a cue by less than this."""
_SAME_PLACE_SECONDS = 0.3  # Less than a beat up to 200 BPM.

# The colours are all in Rekordbox's palette. If there are too few pads, the first cue of each
# kind gets one in this order. All other cues follow by time.
_STYLES = {
    CueKind.DROP: ("Drop", 0xE62828),
    CueKind.START: ("Start", 0x28E214),
    CueKind.OUTRO: ("Outro", 0xB432FF),
    CueKind.INTRO_END: ("Intro end", 0xE0641B),
    CueKind.BREAKDOWN: ("Breakdown", 0x305AFF),
}
_MIX_COLORS = {"Mix in": 0x00E0FF, "Mix out": 0xFF127B}
_BY_PRIORITY = [*_MIX_COLORS, *(name for name, _ in _STYLES.values())]

MEMORY_CUE = -1
"""The pad of a cue that is on none, in a program that has such cues."""
_MOST_MEMORY_CUES = 10


class MixPoints(NamedTuple):
    """Where a planned set starts a track, and starts the next; None at the ends of the set."""

    mix_in: float | None
    mix_out: float | None


class CuePoint(NamedTuple):
    """A cue, ``start`` seconds into the track as the program decodes it."""

    start: float
    name: str
    color: int | None = None
    """0xRRGGBB."""
    pad: int | None = None
    """From 0."""
    length: float = 0.0
    """Of a loop or a range."""

    def is_same(self, other: "CuePoint") -> bool:
        """Whether both are the same cue, apart from rounding."""
        times = abs(self.start - other.start), abs(self.length - other.length)
        is_alike = (self.name, self.color, self.pad) == (other.name, other.color, other.pad)
        return is_alike and max(times) < SAME_TIME_SECONDS


class PadPlan(NamedTuple):
    """How to get from the cues that a track has to those that it should have."""

    added: list[CuePoint]
    removed: list[CuePoint]
    written: list[CuePoint]
    """What to store: our cues afterwards, and those of ours that the DJ has changed or deleted."""
    without_pad: int


def program_time(time: float, offset: float, theirs: Grid | None = None) -> float:
    """Add a decoder's offset to a time, and snap it to the DJ's grid if there is one."""
    time = max(time + offset, 0.0)
    if theirs is None:
        return time
    beat = theirs.nearest_beat(time)
    is_before_start = beat - time > theirs.part_at(time).beat_seconds / 2 + SAME_TIME_SECONDS
    return 0.0 if is_before_start else beat  # Else it would jump to the second beat.


def cue_points(cues: Iterable[Cue], offset: float, theirs: Grid | None = None) -> list[CuePoint]:
    """Give cues their names, colours and times in the program. They have no pad yet."""
    counts: Counter[CueKind] = Counter()
    points = []
    for cue in cues:
        name, color = _STYLES[cue.kind]
        counts[cue.kind] += 1
        numbered = f"{name} {counts[cue.kind]}" if counts[cue.kind] > 1 else name
        points.append(CuePoint(program_time(cue.start, offset, theirs), numbered, color))
    return points


def mix_cue_points(planned: MixPoints, offset: float, theirs: Grid | None = None) -> list[CuePoint]:
    """Like `cue_points`, for the points of a planned set."""
    return [
        CuePoint(program_time(time, offset, theirs), name, color)
        for time, (name, color) in zip(planned, _MIX_COLORS.items(), strict=True)
        if time is not None
    ]


def _kept_mix_cues(written: Iterable[CuePoint]) -> list[CuePoint]:
    """Return the mix cues that an earlier export wrote. Only a new plan or a removal ends them."""
    starts = {point.name: point.start for point in written if point.name in _MIX_COLORS}
    return [CuePoint(start, name, _MIX_COLORS[name]) for name, start in starts.items()]


def wanted_cues(
    cues: Iterable[Cue],
    planned: MixPoints | None,
    written: Iterable[CuePoint],
    offset: float,
    theirs: Grid | None = None,
) -> list[CuePoint]:
    """Return a track's cues with its ``planned`` mix points, or else with those ``written``."""
    mix = _kept_mix_cues(written) if planned is None else mix_cue_points(planned, offset, theirs)
    return [*cue_points(cues, offset, theirs), *mix]


def assign_pads(
    wanted: Sequence[CuePoint], present: Sequence[CuePoint], written: Sequence[CuePoint]
) -> PadPlan:
    """Put the wanted cues on free pads. If none is wanted, ours are removed.

    ``written`` are the cues that we gave this track before. If the DJ has changed or deleted one,
    it is not written again, and its pad is left alone.
    """
    owned = by_owner(present, written, CuePoint.is_same)
    ours, theirs, deleted = owned[Owner.TAGGER], owned[Owner.DJ], owned[Owner.DELETED]
    our_pads = {point.name: point.pad for point in ours}
    avoided = [*theirs, *deleted]
    chosen: list[CuePoint] = []
    for point in sorted(wanted, key=_priority):
        if point.name in _MIX_COLORS:  # It moves with each plan, so it may land on the DJ's cue.
            stays = _is_near(point, [each for each in ours if each.name == point.name])
            others = chosen if stays else [*chosen, *theirs]
        else:
            others = chosen if point.name in our_pads else [*chosen, *avoided]
        if not _is_near(point, others) and all(point.name != other.name for other in deleted):
            chosen.append(point._replace(pad=our_pads.get(point.name)))
    usable = set(range(PADS)) - {point.pad for point in avoided}
    chosen = _with_room_for_mix_cues(chosen, len(usable | {p.pad for p in chosen} - {None}))
    on_pads = [point for point in chosen if point.pad is not None]
    waiting = [point for point in chosen if point.pad is None]
    free = sorted(usable - {point.pad for point in on_pads})
    fitting = sorted(waiting[: len(free)])
    on_pads = sorted(on_pads + [m._replace(pad=pad) for m, pad in zip(fitting, free, strict=False)])
    return PadPlan(
        added=[point for point in on_pads if not any(map(point.is_same, ours))],
        removed=[point for point in ours if not any(map(point.is_same, on_pads))],
        written=[*(next(filter(point.is_same, ours), point) for point in on_pads), *deleted],
        without_pad=len(waiting) - len(fitting),
    )


def assign_pads_and_memory(
    wanted: Sequence[CuePoint], present: Sequence[CuePoint], written: Sequence[CuePoint]
) -> PadPlan:
    """Like `assign_pads`, and the mix cues also become memory cues, by the same rules."""
    in_memory = [point for point in written if point.pad == MEMORY_CUE]
    owned = by_owner([p for p in present if p.pad == MEMORY_CUE], in_memory, CuePoint.is_same)
    ours, theirs, deleted = owned[Owner.TAGGER], owned[Owner.DJ], owned[Owner.DELETED]
    names = _MIX_COLORS.keys() - {point.name for point in deleted}
    # Rekordbox's XML has no colours for memory cues, which reads as black.
    chosen = [p._replace(pad=MEMORY_CUE, color=0) for p in wanted if p.name in names]
    chosen = [p for p in chosen if any(map(p.is_same, ours)) or not _is_near(p, theirs)]
    chosen = chosen[: max(_MOST_MEMORY_CUES - len(theirs), 0)]
    pads = assign_pads(
        wanted, [p for p in present if p not in ours], [p for p in written if p not in in_memory]
    )
    return PadPlan(
        added=[*pads.added, *(p for p in chosen if not any(map(p.is_same, ours)))],
        removed=[*pads.removed, *(p for p in ours if not any(map(p.is_same, chosen)))],
        written=[*pads.written, *chosen, *deleted],
        without_pad=pads.without_pad,
    )


def _with_room_for_mix_cues(chosen: Sequence[CuePoint], pads: int) -> list[CuePoint]:
    """Take the pads from our last cues, in order of priority, if the mix cues would get none."""
    served = [point for point in chosen if point.pad is not None or point.name in _MIX_COLORS]
    return [point._replace(pad=None) if point in served[pads:] else point for point in chosen]


def _is_near(point: CuePoint, others: Iterable[CuePoint]) -> bool:
    return any(abs(point.start - other.start) < _SAME_PLACE_SECONDS for other in others)


def _priority(point: CuePoint) -> tuple[int, float]:
    rank = _BY_PRIORITY.index(point.name) if point.name in _BY_PRIORITY else len(_BY_PRIORITY)
    return rank, point.start
