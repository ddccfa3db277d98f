"""What the user can choose about a ranking. Quick to import."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypedDict

DEFAULT_LIMIT = 10
"""How many tracks are suggested."""
MAX_SHIFT = 6
"""Semitones: six up or down reach every key."""
TEMPO_REACH_PERCENT = 6.0
"""The default of the one limit on a change of speed, for rankings and for blends."""


class Basis(StrEnum):
    """What a ranking compares: the notes heard (TIV), the key, both, or the root note."""

    BOTH = "both"
    TIV = "tiv"
    KEY = "key"
    ROOT = "root"


class Metric(StrEnum):
    """The distance between two TIVs: H of Bernardes et al., or one of Ferreira's three."""

    H = "h"
    EUCLIDEAN = "euclidean"
    COSINE = "cosine"
    ENTROPY = "entropy"


class Window(StrEnum):
    """The parts of two tracks that are compared."""

    WHOLE = "whole"
    BEGINNING = "beginning"
    MIDDLE = "middle"
    END = "end"
    OUTRO_INTRO = "outro-intro"


@dataclass(frozen=True, slots=True, kw_only=True)
class Criteria:
    """How a transition from an outgoing to an incoming track is judged."""

    by: Basis = Basis.BOTH
    metric: Metric = Metric.H
    window: Window = Window.WHOLE
    tempo_reach_percent: float | None = TEMPO_REACH_PERCENT
    """How far the incoming track may be sped up or slowed down; None for any tempo."""
    keylock: bool = True
    """If false, matching the tempo also changes the incoming track's pitch."""
    max_shift: int = 0
    """Whole semitones by which the incoming track may be shifted, besides fine tuning."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "by", Basis(self.by))
        object.__setattr__(self, "metric", Metric(self.metric))
        object.__setattr__(self, "window", Window(self.window))
        if self.max_shift not in range(MAX_SHIFT + 1):
            raise ValueError(f"max_shift must be a whole number from 0 to {MAX_SHIFT}")


class RankingFlags(TypedDict, total=False):
    """The ranking flags of the commands, as keyword arguments."""

    any_tempo: bool
    by: str | None
    keylock: bool | None
    max_shift: int
    metric: str
    window: str
