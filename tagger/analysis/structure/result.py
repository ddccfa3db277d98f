"""A track's cues, its sections and their energy. Quick to import: it needs no numpy."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

MAX_CUES = 8
MAX_SECTIONS = 32
PHRASE_BARS = 8
LOWEST_ENERGY_LEVEL = 1
HIGHEST_ENERGY_LEVEL = 10


class CueKind(StrEnum):
    """What begins at a cue. Records store a kind by its position, so new ones go last."""

    START = "start"
    INTRO_END = "intro_end"
    DROP = "drop"
    BREAKDOWN = "breakdown"
    OUTRO = "outro"


@dataclass(frozen=True, slots=True)
class Cue:
    """A place to jump to, ``start`` seconds into the track: a downbeat, if there is a grid."""

    start: float
    kind: CueKind
    name: str = ""
    """The name that the DJ has given it, if any."""


@dataclass(frozen=True, slots=True)
class Section:
    """The music has ``energy_level`` from ``start``, in seconds, until the next section."""

    start: float
    energy_level: int


@dataclass(frozen=True, slots=True)
class Structure:
    """The arrangement of one track; the default is that of silence."""

    cues: tuple[Cue, ...] = ()
    """Up to `MAX_CUES` at different times, in order. Only drops and breakdowns repeat."""
    sections: tuple[Section, ...] = ()
    """Up to `MAX_SECTIONS`, in order. The last lasts until ``sound_end``."""
    energy_level: int = LOWEST_ENERGY_LEVEL
    """From 1, ambient, to 10, peak time."""
    sound_end: float = 0.0
    """Seconds at which the audible sound ends, and with it the outro."""


def intro_range(cues: Sequence[Cue]) -> tuple[float, float] | None:
    """Return the intro's start and end. One that leads straight into a drop ends at that cue."""
    if len(cues) < 2 or cues[1].kind not in (CueKind.INTRO_END, CueKind.DROP):
        return None
    return (cues[0].start, cues[1].start) if cues[0].kind is CueKind.START else None


def outro_range(cues: Sequence[Cue], sound_end: float) -> tuple[float, float] | None:
    """Return the outro's start and end, if the track is long enough to have one."""
    start = next((cue.start for cue in cues if cue.kind is CueKind.OUTRO), sound_end)
    return (start, sound_end) if start < sound_end else None


def phrase_bars(bounds: Sequence[int], length: int) -> list[int]:
    """Return the bars that begin phrases. ``bounds`` has each section's first bar, then the end.

    Phrases count from each section's start, and a few bars left over belong to the last one.
    """
    return [
        bar
        for first, end in pairwise(bounds)
        for bar in range(first, max(end - PHRASE_BARS // 2, first) + 1, length)
    ]


def phrase_starts(
    downbeats: Sequence[float], sections: Sequence[Section], length: int = PHRASE_BARS
) -> list[float]:
    """Return those of the downbeats that begin a phrase of ``length`` bars."""
    # Stored times are rounded, so a section may start a moment after its downbeat.
    firsts = {bisect_left(downbeats, each.start - 0.05) for each in sections} or {0}
    return [downbeats[bar] for bar in phrase_bars(sorted({*firsts, len(downbeats)}), length)]
