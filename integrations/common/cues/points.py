"""Our cues as a DJ program shows them, and which pads they may take."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, product
from pathlib import Path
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
_KIND_NAMES = [name for name, _ in _STYLES.values()]

# With the setting `fixed_pads`: the pads, from 0, of the first and the second cue of a kind.
_FIXED_PADS = {
    (CueKind.START, 1): 0,
    (CueKind.INTRO_END, 1): 1,
    (CueKind.DROP, 1): 2,
    (CueKind.BREAKDOWN, 1): 3,
    (CueKind.DROP, 2): 4,
    (CueKind.OUTRO, 1): 5,
}
_FIXED_MIX_PADS = {"Mix in": 6, "Mix out": 7}
_SPARE_PADS = set(range(PADS)) - set(_FIXED_PADS.values())

MEMORY_CUE = -1
"""The pad of a cue that is on none, in a program that has such cues."""
_MOST_MEMORY_CUES = 10


class MixPoints(NamedTuple):
    """Where a planned set starts a track, and starts the next; None at the ends of the set."""

    mix_in: float | None
    mix_out: float | None
    end_in: float | None = None
    end_out: float | None = None
    """Where those two overlaps end."""


SetMixPoints = Mapping[Path, MixPoints]
"""Of a planned set, to go with its cues. Other tracks keep the mix cues that they have."""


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

    @property
    def is_mix_cue(self) -> bool:
        """Whether it marks a transition of a planned set."""
        return self.name in _MIX_COLORS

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


def cue_points(
    cues: Iterable[Cue], offset: float, theirs: Grid | None = None, *, fixed_pads: bool = False
) -> list[CuePoint]:
    """Give cues their names, colours and times in the program, and any fixed pads.

    A cue is known by its name later, so no two get the same one, nor that of a mix cue.
    """
    counts: Counter[CueKind] = Counter()
    points: list[CuePoint] = []
    for cue in cues:
        kind_name, color = _STYLES[cue.kind]
        counts[cue.kind] += 1
        taken = {*_MIX_COLORS, *(point.name for point in points)}
        stem, first = (cue.name, 1) if cue.name else (kind_name, counts[cue.kind])
        names = (f"{stem} {number}" if number > 1 else stem for number in count(first))
        name = next(name for name in names if name not in taken)
        pad = _FIXED_PADS.get((cue.kind, counts[cue.kind])) if fixed_pads else None
        points.append(CuePoint(program_time(cue.start, offset, theirs), name, color, pad))
    return points


def mix_cue_points(planned: MixPoints, offset: float, theirs: Grid | None = None) -> list[CuePoint]:
    """Like `cue_points`, for the points of a planned set."""
    return [
        CuePoint(program_time(time, offset, theirs), name, color)
        for time, (name, color) in zip(planned[:2], _MIX_COLORS.items(), strict=True)
        if time is not None
    ]


def _kept_mix_cues(written: Iterable[CuePoint]) -> list[CuePoint]:
    """Return the mix cues that an earlier export wrote. Only a new plan or a removal ends them."""
    starts = {point.name: point.start for point in written if point.is_mix_cue}
    return [CuePoint(start, name, _MIX_COLORS[name]) for name, start in starts.items()]


def wanted_cues(
    cues: Iterable[Cue],
    planned: MixPoints | None,
    written: Iterable[CuePoint],
    offset: float,
    theirs: Grid | None = None,
    *,
    fixed_pads: bool = False,
) -> list[CuePoint]:
    """Return a track's cues with its ``planned`` mix points, or else with those ``written``."""
    mix = _kept_mix_cues(written) if planned is None else mix_cue_points(planned, offset, theirs)
    if fixed_pads:
        mix = [point._replace(pad=_FIXED_MIX_PADS[point.name]) for point in mix]
    return [*cue_points(cues, offset, theirs, fixed_pads=fixed_pads), *mix]


def assign_pads(
    wanted: Sequence[CuePoint], present: Sequence[CuePoint], written: Sequence[CuePoint]
) -> PadPlan:
    """Put the wanted cues on free pads. If none is wanted, ours are removed.

    ``written`` are the cues that we gave this track before. If the DJ has changed or deleted one,
    it is not written again, and its pad is left alone.

    If wanted cues come with pads, the pads are fixed: a cue gets its own, a spare one, or none.
    Otherwise a cue of ours stays on the pad that it has.
    """
    owned = by_owner(present, written, CuePoint.is_same)
    ours, theirs, deleted = owned[Owner.TAGGER], owned[Owner.DJ], owned[Owner.DELETED]
    our_pads, avoided = _pads_held(wanted, ours), [*theirs, *deleted]
    is_fixed = any(point.pad is not None for point in wanted)
    chosen: list[CuePoint] = []
    for point in sorted(wanted, key=_priority):
        is_held = point.name in our_pads
        if point.name in _MIX_COLORS:  # It moves with each plan, so it may land on the DJ's cue.
            stays = _is_near(point, [each for each in ours if each.name == point.name])
            others = chosen if stays else [*chosen, *theirs]
        else:
            # A kind keeps its fixed pad even if a mix cue lies at the same place.
            has_own_pad = point.pad is not None
            others = [p for p in chosen if not (has_own_pad and p.name in _MIX_COLORS)]
            others += [] if is_held else avoided
        was_deleted = not is_held and any(point.name == other.name for other in deleted)
        if not (was_deleted or _is_near(point, others)):
            chosen.append(point)
    usable = set(range(PADS)) - {point.pad for point in avoided}
    if is_fixed:
        chosen = [p if p.pad in usable else p._replace(pad=None) for p in chosen]
        usable &= _SPARE_PADS
    else:
        chosen = [point._replace(pad=our_pads.get(point.name)) for point in chosen]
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


def _pads_held(wanted: Sequence[CuePoint], ours: Sequence[CuePoint]) -> dict[str, int | None]:
    """Return the pads that wanted cues already have, by their names.

    A cue with a new name or kind is found by its place, and one that has moved by its name.
    """
    pads: dict[str, int | None] = {}

    def is_in_place(point: CuePoint, old: CuePoint) -> bool:
        return _is_near(point, [old]) and _MIX_COLORS.keys().isdisjoint((point.name, old.name))

    def is_named(point: CuePoint, old: CuePoint) -> bool:
        return point.name == old.name

    for point, old in sorted(
        (pair for pair in product(wanted, ours) if is_in_place(*pair) or is_named(*pair)),
        key=lambda pair: (not is_in_place(*pair), not is_named(*pair)),
    ):
        if old.pad not in pads.values():
            pads.setdefault(point.name, old.pad)
    return pads


def _with_room_for_mix_cues(chosen: Sequence[CuePoint], pads: int) -> list[CuePoint]:
    """Take the pads from our last cues, in order of priority, if the mix cues would get none."""
    served = [point for point in chosen if point.pad is not None or point.name in _MIX_COLORS]
    return [point._replace(pad=None) if point in served[pads:] else point for point in chosen]


def _is_near(point: CuePoint, others: Iterable[CuePoint]) -> bool:
    return any(abs(point.start - other.start) < _SAME_PLACE_SECONDS for other in others)


def _priority(point: CuePoint) -> tuple[int, int, float]:
    """Mix cues, then cues that the DJ has named, the first of each kind, and the rest by time."""
    if point.name in _MIX_COLORS:
        return 0, list(_MIX_COLORS).index(point.name), point.start
    if point.name in _KIND_NAMES:
        return 2, _KIND_NAMES.index(point.name), point.start
    return 3 if point.name.rstrip(" 0123456789") in _KIND_NAMES else 1, 0, point.start
