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
_BY_PRIORITY = [name for name, _ in _STYLES.values()]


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
        others = chosen if point.name in our_pads else [*chosen, *avoided]
        is_too_close = any(abs(point.start - other.start) < _SAME_PLACE_SECONDS for other in others)
        if not is_too_close and all(point.name != other.name for other in deleted):
            chosen.append(point._replace(pad=our_pads.get(point.name)))
    on_pads = [point for point in chosen if point.pad is not None]
    waiting = [point for point in chosen if point.pad is None]
    free = sorted(set(range(PADS)) - {point.pad for point in (*avoided, *on_pads)})
    fitting = sorted(waiting[: len(free)])
    on_pads = sorted(on_pads + [m._replace(pad=pad) for m, pad in zip(fitting, free, strict=False)])
    return PadPlan(
        added=[point for point in on_pads if not any(map(point.is_same, ours))],
        removed=[point for point in ours if not any(map(point.is_same, on_pads))],
        written=[*(next(filter(point.is_same, ours), point) for point in on_pads), *deleted],
        without_pad=len(waiting) - len(fitting),
    )


def _priority(point: CuePoint) -> tuple[int, float]:
    return _BY_PRIORITY.index(point.name) if point.name in _BY_PRIORITY else len(
        _BY_PRIORITY
    ), point.start
