"""The beats of a passage. They come from the track's grid wherever it has one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tagger.analysis.rhythm.envelopes import Envelopes, envelopes_of
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.rhythm.model import shipped_rhythm_model
from tagger.analysis.rhythm.pulse import draft_grid
from tagger.analysis.rhythm.tempo import estimate_tempo
from tagger.analysis.structure.arrangement import find_structure
from tagger.analysis.structure.result import LOWEST_ENERGY_LEVEL
from tagger.arrays import Floats, Real
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.library.track.track import Track
from tagger.pair import drift
from tagger.tempos import nearest_octave

_CONTEXT_SECONDS = 14.0  # Read on both sides, as a few bars can mislead.
_SAME_TEMPO = 0.06
_SURE_GRID = 0.9  # A less confident one is checked against the passage.


@dataclass(frozen=True, slots=True)
class Beats:
    """At least two rising beat times in seconds, and those among them that begin a bar."""

    times: Real
    downbeats: Real

    @classmethod
    def of(cls, grid: Grid, duration: float) -> Self:
        """Return a grid's beats, up to the first after ``duration``."""
        end = duration + 2 * grid.part_at(duration).beat_seconds
        return cls(np.array(grid.beats(end)), np.array(grid.downbeats(end)))

    @classmethod
    def evenly_spaced(cls, start: float, bpm: float) -> Self:
        """Return evenly spaced beats, for a passage that has no beat."""
        return cls(np.array([start, start + 60 / bpm]), np.array([start]))

    def at(self, numbers: ArrayLike) -> Real:
        """Return the times of beats, which may be fractional or lie beyond either end."""
        inside = np.clip(numbers, 0, len(self.times) - 1)
        beyond = np.subtract(numbers, inside)
        period = np.where(beyond < 0, *np.diff(self.times)[[0, -1]])
        known = np.interp(inside, np.arange(len(self.times)), self.times)
        return np.asarray(known + beyond * period)

    def later(self, seconds: float) -> "Beats":
        """Return the same beats, ``seconds`` later."""
        return Beats(self.times + seconds, self.downbeats + seconds)

    def bpm_near(self, time: float) -> float:
        """Return the tempo of the few bars from this time on."""
        first = min(int(np.searchsorted(self.times, time)), len(self.times) - 2)
        return 60 / float(np.median(np.diff(self.times[first : first + 9])))


def beats_around(track: Track, start: float, end: float) -> Beats | None:
    """Return beats that cover these seconds of a track, or None if it has none there."""
    if not track.bpm:
        return None
    stored = Beats.of(grid, track.analysis.duration) if (grid := track.grid) else None
    if track.grid_confidence >= _SURE_GRID:
        return stored
    offset = max(start - _CONTEXT_SECONDS, 0)
    seconds = end + _CONTEXT_SECONDS - offset
    samples = decode.read_audio(track.path, rate=RATE, start=offset, seconds=seconds)[0]
    found = find_beats(samples, track.bpm, stored and stored.later(-offset))
    return found and found.later(offset)


def find_beats(samples: Floats, bpm: float, stored: Beats | None = None) -> Beats | None:
    """Return the beats of mono samples at `RATE`, or None if there is no beat near ``bpm``.

    The ``stored`` beats are used, or else a grid fitted to the passage. If the music drifts away
    from those, the beats are tracked one by one.
    """
    envelopes = envelopes_of(samples)
    if envelopes.duration * bpm / 60 < BEATS_PER_BAR:
        return stored
    beats = stored or _own_grid(envelopes, bpm)
    if beats and drift.is_steady(envelopes, beats.times):
        return beats
    # A beat tracker would mistake the swells of ambient music for beats.
    if find_structure(envelopes, None).energy_level == LOWEST_ENERGY_LEVEL:
        return beats
    followed = drift.follow(envelopes, bpm)
    if followed and (not beats or drift.strays(followed[0], beats.times)):
        return Beats(*followed)
    return beats


def _own_grid(envelopes: Envelopes, bpm: float) -> Beats | None:
    """Fit a grid to a passage whose track has none. It needs clear beats, but any metre."""
    model = shipped_rhythm_model()
    tempo = estimate_tempo(envelopes, model.tempo)
    if tempo is None:
        return None
    factor = float(nearest_octave(tempo.bpm, bpm))
    if abs(tempo.bpm * factor / bpm - 1) > _SAME_TEMPO:
        return None
    if not (draft := draft_grid(envelopes, tempo, model)):
        return None
    beats = Beats.of(Grid(draft.parts, 0.0).scaled(factor), envelopes.duration)
    return beats if drift.is_clear(envelopes, beats.times) else None
