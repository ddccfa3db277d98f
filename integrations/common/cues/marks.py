"""Our cues as a DJ program shows them, and which pads they may take."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.structure.result import Cue, CueKind

PADS = 8
SAME_TIME_SECONDS = 0.0006
"""Programs round to milliseconds, and a DJ moves nothing by less."""
_SAME_PLACE_SECONDS = 0.3  # Less than a beat up to 200 BPM.

# The colours are all in Rekordbox's palette. Where pads are scarce, the first of each kind gets
# one in this order, and then the others.
_LOOKS = {
    CueKind.DROP: ("Drop", 0xE62828),
    CueKind.START: ("Start", 0x28E214),
    CueKind.OUTRO: ("Outro", 0xB432FF),
    CueKind.INTRO_END: ("Intro end", 0xE0641B),
    CueKind.BREAKDOWN: ("Breakdown", 0x305AFF),
}
_BY_WORTH = [name for name, _ in _LOOKS.values()]


class Mark(NamedTuple):
    """A cue, ``start`` seconds into the track as the program decodes it."""

    start: float
    name: str
    color: int | None = None
    """0xRRGGBB."""
    pad: int | None = None
    """From 0."""
    length: float = 0.0
    """Of a loop or a range."""

    def is_same(self, other: "Mark") -> bool:
        """Say whether this is the other one, untouched."""
        times = abs(self.start - other.start), abs(self.length - other.length)
        looks = (self.name, self.color, self.pad) == (other.name, other.color, other.pad)
        return looks and max(times) < SAME_TIME_SECONDS


class Seating(NamedTuple):
    """How to get from the cues that a track has to those that it should have."""

    added: list[Mark]
    removed: list[Mark]
    written: list[Mark]
    """To remember: our cues afterwards, and those that the DJ has changed or deleted."""
    without_pad: int


def placed(time: float, offset: float, theirs: Grid | None = None) -> float:
    """Return a time of ours in a program's time, on the beat of the DJ's grid if there is one."""
    time = max(time + offset, 0.0)
    if theirs is None:
        return time
    beat = theirs.nearest_beat(time)
    is_second_best = beat - time > theirs.part_at(time).beat_seconds / 2 + SAME_TIME_SECONDS
    return 0.0 if is_second_best else beat  # The nearest lies before the start of the file.


def marks_of(cues: Iterable[Cue], offset: float, theirs: Grid | None = None) -> list[Mark]:
    """Return the cues named, coloured and `placed`, and on no pad yet."""
    counts: Counter[CueKind] = Counter()
    marks = []
    for cue in cues:
        name, color = _LOOKS[cue.kind]
        counts[cue.kind] += 1
        numbered = f"{name} {counts[cue.kind]}" if counts[cue.kind] > 1 else name
        marks.append(Mark(placed(cue.start, offset, theirs), numbered, color))
    return marks


def seat(wanted: Sequence[Mark], present: Sequence[Mark], written: Sequence[Mark]) -> Seating:
    """Give the wanted cues free pads. With none wanted, ours are removed.

    Of the ``present`` cues, only those that are just as we have ``written`` them are ours. One
    that has changed or gone is not written again, and its pad stays as the DJ left it.
    """
    ours = [mark for mark in present if any(map(mark.is_same, written))]
    theirs = [mark for mark in present if mark not in ours]
    given_up = [mark for mark in written if not any(map(mark.is_same, ours))]
    our_pads = {mark.name: mark.pad for mark in ours}
    avoided = [*theirs, *given_up]
    chosen: list[Mark] = []
    for mark in sorted(wanted, key=_worth):
        others = chosen if mark.name in our_pads else [*chosen, *avoided]
        is_doubled = any(abs(mark.start - other.start) < _SAME_PLACE_SECONDS for other in others)
        if not is_doubled and all(mark.name != other.name for other in given_up):
            chosen.append(mark._replace(pad=our_pads.get(mark.name)))
    seated = [mark for mark in chosen if mark.pad is not None]
    waiting = [mark for mark in chosen if mark.pad is None]
    free = sorted(set(range(PADS)) - {mark.pad for mark in (*avoided, *seated)})
    lucky = sorted(waiting[: len(free)])
    seated = sorted(seated + [m._replace(pad=pad) for m, pad in zip(lucky, free, strict=False)])
    return Seating(
        added=[mark for mark in seated if not any(map(mark.is_same, ours))],
        removed=[mark for mark in ours if not any(map(mark.is_same, seated))],
        written=[*(next(filter(mark.is_same, ours), mark) for mark in seated), *given_up],
        without_pad=len(waiting) - len(lucky),
    )


def _worth(mark: Mark) -> tuple[int, float]:
    return _BY_WORTH.index(mark.name) if mark.name in _BY_WORTH else len(_BY_WORTH), mark.start
