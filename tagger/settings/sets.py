"""The options for a set's length and energy, and for the next track's energy."""

from dataclasses import dataclass
from enum import StrEnum

FEWEST_MINUTES, MOST_MINUTES = 1, 24 * 60


class Arc(StrEnum):
    """How a set's energy moves."""

    RISE = "rise"
    PEAK = "peak"
    STEADY = "steady"


class EnergyChange(StrEnum):
    """The energy level of the next track, compared with the playing one."""

    MORE = "more"
    LESS = "less"
    SAME = "same"

    @property
    def words(self) -> str:
        """As in "a track with more energy"."""
        return "the same energy" if self == EnergyChange.SAME else f"{self} energy"


@dataclass(frozen=True, slots=True)
class Shape:
    """A set's arc, and its length if tracks are to be picked for one."""

    arc: Arc
    minutes: float | None = None

    def __post_init__(self) -> None:
        if self.minutes is not None and not FEWEST_MINUTES <= self.minutes <= MOST_MINUTES:
            raise ValueError(f"minutes must be from {FEWEST_MINUTES} to {MOST_MINUTES}")


def shape_of(minutes: float | None, arc: str | None) -> Shape | None:
    """Return the shape for these options, or None without them. The default arc is a peak."""
    if minutes is None and arc is None:
        return None
    return Shape(Arc.PEAK if arc is None else Arc(arc), minutes)
