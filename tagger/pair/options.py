"""The options for matching and mixing a pair. This module is quick to import."""

from dataclasses import dataclass
from enum import StrEnum

from tagger.errors import UsageError

DEFAULT_BEATS = 16
MAX_BEATS = 256
WIDEST_SHIFT = 6


class Method(StrEnum):
    """How the dips of the roughness curve are ranked."""

    ROUGHNESS = "roughness"
    COMBINED = "combined"


class Style(StrEnum):
    """How two excerpts are played."""

    OVERLAY = "overlay"
    TRANSITION = "transition"


@dataclass(frozen=True, slots=True)
class MatchOptions:
    """Where and how far to search. Times are in seconds; without one, a passage is proposed."""

    at_a: float | None = None
    at_b: float | None = None
    beats: int = DEFAULT_BEATS
    max_shift: float = WIDEST_SHIFT
    """Semitones either way."""
    method: Method = Method.ROUGHNESS
    keep_trend: bool = False
    """Rank by the paper's curve as it is, which falls as B rises."""

    def __post_init__(self) -> None:
        if not 1 <= self.beats <= MAX_BEATS:
            raise UsageError(f"--beats takes 1 to {MAX_BEATS}, not {self.beats}")
        if not 0 <= self.max_shift <= WIDEST_SHIFT:
            raise UsageError(f"--max-shift takes 0 to {WIDEST_SHIFT}, not {self.max_shift:g}")
        if not all(at is None or at >= 0 for at in (self.at_a, self.at_b)):
            raise UsageError("an excerpt cannot begin before its track does")
