"""A run of beats from one track, and its partials in each sixteenth note."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tagger.analysis.harmony.salience import LISTENING_LEVEL_DB
from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.arrays import Real
from tagger.audio import decode
from tagger.audio.loudness import loudness_db
from tagger.audio.spectrum import RATE
from tagger.errors import FileError
from tagger.library.track.track import Track
from tagger.models.roughness import Partials
from tagger.pair.beats import Beats, beats_around
from tagger.pair.partials import strongest_partials
from tagger.tempos import nearest_octave

SIXTEENTHS_PER_BEAT = 4
SILENT_DB = -70.0

_SLACK_BEATS = 0.05  # A loop's first and last beats lie exactly on its edges.
_LEAST_PITCHED_ENERGY = 0.02


@dataclass(frozen=True, slots=True)
class Excerpt:
    """Part of a track that begins on a beat."""

    track: Track
    grid: Beats
    """The track's own beats, in seconds from the track's beginning."""
    first: float
    """The number in ``grid`` of the excerpt's first beat."""
    stride: float
    """Beats of the track to one of the mix: 2 or 0.5 in double or half time."""
    beats: int
    on_beat: bool
    """False if no beat was heard. ``grid`` is then only evenly spaced times."""
    partials: Partials
    """Shape (sixteenths, 20), with amplitudes relative to 0 dB SPL at a fixed loudness."""

    def times(self, beats: ArrayLike) -> Real:
        """Return the seconds in the track of beats counted from the excerpt's start."""
        return self.grid.at(self.first + np.multiply(beats, self.stride))

    @property
    def start(self) -> float:
        """The second of the track at which it starts."""
        return max(float(self.times(0)), 0.0)

    @property
    def end(self) -> float:
        """The second of the track at which it ends."""
        return float(self.times(self.beats))

    @property
    def bpm(self) -> float:
        """The tempo here, in the mix's beats."""
        return 60 * self.beats / (self.end - float(self.times(0)))

    @property
    def pitched(self) -> bool:
        """False for drums and noise."""
        _, energy = self.track.analysis.timeline.between(self.start, self.end)
        return energy >= _LEAST_PITCHED_ENERGY

    def shortened(self, beats: int) -> "Excerpt":
        """Return the first ``beats`` beats."""
        kept = Partials(*(each[: beats * SIXTEENTHS_PER_BEAT] for each in self.partials))
        return replace(self, beats=beats, partials=kept)


def mixing_bpm(track: Track, target_bpm: float) -> float:
    """Return the track's tempo in the octave nearest the target; the target if it has none."""
    if not track.bpm:
        return target_bpm
    return float(track.bpm * nearest_octave(track.bpm, target_bpm))


def cut_excerpt(track: Track, near: float, beats: int, bpm: float, *, on_bar: bool) -> Excerpt:
    """Return up to ``beats`` beats at ``bpm`` from the beat, or the bar, nearest to a time.

    ``bpm`` is a `mixing_bpm` of the track. Raise FileError if the passage is silent, or if the
    track ends within a bar.
    """
    end = track.analysis.duration
    found = beats_around(track, near, near + beats * 60 / bpm)
    grid = found or Beats.evenly_spaced(near, bpm)
    stride = float(nearest_octave(bpm, grid.bpm_near(near)))
    first = _first_beat(grid, near, end, beats * stride, on_bar=on_bar)

    fitting = int(np.sum(grid.at(first + stride * (np.arange(beats) + 1 - _SLACK_BEATS)) <= end))
    if fitting < min(beats, BEATS_PER_BAR):
        cause = f"it is too short: less than a bar follows {near:.1f} s"
        raise FileError(track.path, cause, "start earlier, or choose a longer track")
    beats = beats if fitting == beats else fitting - fitting % BEATS_PER_BAR

    sixteenths = np.arange(beats * SIXTEENTHS_PER_BEAT + 1) / SIXTEENTHS_PER_BEAT
    edges = np.maximum(grid.at(first + stride * sixteenths), 0)
    start, seconds = float(edges[0]), float(edges[-1] - edges[0])
    passage = decode.read_audio(track.path, rate=RATE, start=start, seconds=seconds)[0]
    level = loudness_db(passage[None], RATE)
    if level < SILENT_DB:
        raise FileError(track.path, f"it is silent at {near:.1f} s", "choose another passage")
    hertz, amplitudes = strongest_partials(passage, edges - edges[0])
    partials = Partials(hertz, amplitudes * 10 ** ((LISTENING_LEVEL_DB - level) / 20) / 2**0.5)
    return Excerpt(track, grid, first, stride, beats, found is not None, partials)


def _first_beat(grid: Beats, near: float, end: float, length: float, *, on_bar: bool) -> int:
    """Return the number of the beat nearest to a time.

    With ``on_bar``, prefer beats that leave room for ``length`` beats, and among those a downbeat.
    """
    numbers = np.arange(len(grid.times))
    distances = np.abs(grid.times - near)
    if not on_bar:
        return int(distances.argmin())
    overrun = np.maximum(grid.at(numbers + length - _SLACK_BEATS) - end, 0)
    within_bar = ~np.isin(grid.times, grid.downbeats)
    return int(np.lexsort((distances, within_bar, overrun))[0])
