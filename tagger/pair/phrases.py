"""Where to mix: the passages, late in one track and early in the next, whose TIVs fit best."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tagger.analysis.result import Analysis
from tagger.arrays import Real
from tagger.models import tiv

_PART = 0.4  # How much of a track counts as early or as late.
_PITCHED_SHARE = 0.6  # Of the energy of the track's well-pitched passages.


@dataclass(frozen=True, slots=True)
class Phrases:
    """Passages of one length in one track: their starts in seconds, and their TIVs."""

    starts: Real
    tivs: tiv.Tiv
    whole: tiv.Tiv
    """The TIV of the whole track."""

    @classmethod
    def at(cls, analysis: Analysis, starts: Sequence[float] | Real, seconds: float) -> Self:
        """Return the passages that begin at ``starts``."""
        tivs = [analysis.timeline.between(start, start + seconds)[0] for start in starts]
        return cls(np.array(starts, float), np.array(tivs), np.array(analysis.tiv))

    @classmethod
    def pitched(cls, analysis: Analysis, seconds: float, *, late: bool) -> Self:
        """Return the pitched passages of the track's late or early part, else the nearest one."""
        timeline, room = analysis.timeline, max(analysis.duration - seconds, 0)
        starts = np.linspace(0, room, int(room / timeline.segment_seconds) + 1)
        # A passage counts by its weaker half, so that it does not run into drums or silence.
        halves = starts[:, None] + [0, seconds / 2]
        energies = np.array(
            [min(timeline.between(half, half + seconds / 2)[1] for half in row) for row in halves]
        )
        enough = min(_PITCHED_SHARE * np.percentile(energies, 90), energies.max())
        starts = starts[energies >= enough]
        depths = room - starts if late else starts
        return cls.at(analysis, starts[depths <= max(_PART * room, depths.min())], seconds)

    def without(self, start: float, seconds: float) -> "Phrases":
        """Return the passages that begin more than ``seconds`` away from ``start``."""
        kept = np.abs(self.starts - start) > seconds
        return Phrases(self.starts[kept], self.tivs[kept], self.whole)


def best_starts(first: Phrases, second: Phrases, shifts: Sequence[float]) -> tuple[float, float]:
    """Return the starts with the best compatibility H under any of ``shifts`` of the second.

    A shift stays dialled after the mix, so its fit to the whole tracks counts as much.
    """
    shifted = tiv.transpose(second.tivs[:, None], shifts)
    overall = tiv.compatibility(first.whole, tiv.transpose(second.whole, shifts))
    costs = (tiv.compatibility(first.tivs[:, None, None], shifted) + overall).min(axis=-1)
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    return float(first.starts[row]), float(second.starts[column])
