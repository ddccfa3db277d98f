"""Where to mix: the passages, late in one track and early in the next, whose TIVs fit best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tagger.analysis.result import Analysis
from tagger.analysis.structure.result import LOWEST_ENERGY_LEVEL, PHRASE_BARS, phrase_starts
from tagger.arrays import Real
from tagger.library.track.track import Track
from tagger.models import tiv

_PART = 0.4  # How much of a track counts as early or as late.
_PITCHED_SHARE = 0.6  # The least pitched energy, as a share of the track's 90th percentile.


@dataclass(frozen=True, slots=True)
class Passages:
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
    def pitched(cls, track: Track, seconds: float, *, late: bool) -> Self:
        """Return the pitched passages of the track's late or early part, else the nearest one.

        If there is a grid they start on a phrase, unless no phrase there has enough pitch.
        """
        analysis = track.harmony
        timeline, room = analysis.timeline, max(analysis.duration - seconds, 0)

        def energies(starts: Real) -> Real:
            # Use a passage's weaker half, so that it does not run into drums or silence.
            halves = starts[:, None] + [0, seconds / 2]
            return np.array(
                [min(timeline.between(at, at + seconds / 2)[1] for at in row) for row in halves]
            )

        anywhere = np.linspace(0, room, int(room / timeline.segment_seconds) + 1)
        usual = energies(anywhere)
        enough = min(_PITCHED_SHARE * np.percentile(usual, 90), usual.max())
        pitched = anywhere[usual >= enough]
        reach = max(_PART * room, (room - pitched if late else pitched).min())
        for phrases in _phrase_starts(track, room):
            starts = phrases[(room - phrases if late else phrases) <= reach + seconds / 2]
            if len(starts := starts[energies(starts) >= enough]):
                return cls.at(analysis, starts, seconds)
        return cls.at(analysis, pitched[(room - pitched if late else pitched) <= reach], seconds)

    def without(self, start: float, seconds: float) -> "Passages":
        """Return the passages that begin more than ``seconds`` away from ``start``."""
        kept = np.abs(self.starts - start) > seconds
        return Passages(self.starts[kept], self.tivs[kept], self.whole)


def _phrase_starts(track: Track, latest: float) -> Iterator[Real]:
    """Yield the starts of phrases, then of half phrases, outside the breaks that have no drums."""
    if grid := track.grid:
        downbeats, sections = grid.downbeats(track.analysis.duration), track.sections
        firsts = [each.start for each in sections[1:]]
        drumless = np.array([each.energy_level == LOWEST_ENERGY_LEVEL for each in sections], bool)
        for bars in (PHRASE_BARS, PHRASE_BARS // 2):
            starts = np.array(phrase_starts(downbeats, sections, bars))
            if not drumless.all():
                starts = starts[~drumless[np.searchsorted(firsts, starts, "right")]]
            yield starts[starts <= latest]


def best_starts(first: Passages, second: Passages, shifts: Sequence[float]) -> tuple[float, float]:
    """Return the starts with the best compatibility H under any of ``shifts`` of the second.

    The shift stays on after the mix, so its fit between the whole tracks counts equally.
    """
    shifted = tiv.transpose(second.tivs[:, None], shifts)
    overall = tiv.compatibility(first.whole, tiv.transpose(second.whole, shifts))
    costs = (tiv.compatibility(first.tivs[:, None, None], shifted) + overall).min(axis=-1)
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    return float(first.starts[row]), float(second.starts[column])
