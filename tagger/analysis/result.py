"""The result of analysing one track."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.structure.result import Cue, Section
from tagger.keys import Key
from tagger.settings.analysis import AnalysisOptions

MAX_SEGMENTS = 128
MAX_KEY_CHANGES = 48


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """TIVs of up to `MAX_SEGMENTS` equal segments that together span the track.

    ``tivs`` has shape (segments, 6). ``energies``, shape (segments,), says how much pitched
    sound each holds, on the scale of `Analysis.energy`: near 0 in silence and drums.
    """

    segment_seconds: float
    tivs: NDArray[np.complex64]
    energies: NDArray[np.float32]

    def between(self, start: float, end: float) -> tuple[NDArray[np.complex128], float]:
        """Return the TIV and the mean energy from ``start`` to ``end``, in seconds."""
        edges = np.arange(len(self.energies) + 1) * self.segment_seconds
        seconds = np.diff(np.clip(edges, start, end))
        weights = seconds * self.energies
        total = float(weights.sum())
        if total <= 0:
            return np.zeros(6, np.complex128), 0.0
        return np.asarray(weights @ self.tivs / total, np.complex128), total / float(seconds.sum())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Timeline)
            and self.segment_seconds == other.segment_seconds
            and np.array_equal(self.tivs, other.tivs)
            and np.array_equal(self.energies, other.energies)
        )

    def __hash__(self) -> int:
        return hash((self.segment_seconds, len(self.energies)))


@dataclass(frozen=True, slots=True)
class KeyChange:
    """The music is in ``key`` from ``start``, in seconds, until the next change."""

    start: float
    key: Key


@dataclass(frozen=True, slots=True)
class Analysis:
    """The harmony, rhythm and character of one track. Only ``loudness_db`` depends on gain.

    Times are seconds in the decoded audio. The fields with defaults are empty in version 1.
    """

    version: int
    """The `ANALYSER_VERSION` that made it."""
    options: AnalysisOptions
    duration: float
    """Seconds."""
    key: Key | None
    """None for silence, drums and clips too short to judge."""
    confidence: float
    """The probability that ``key`` is exactly right; 0 with no key."""
    runner_up: Key | None
    key_probabilities: tuple[float, ...]
    """One per `Key.index`, summing to 1; all 0 with no key."""
    key_changes: tuple[KeyChange, ...]
    """Empty if the key holds throughout; else up to `MAX_KEY_CHANGES`, the first at 0 s."""
    root: int | None
    """The most salient pitch class, C = 0."""
    tuning_cents: float
    """Offset from A4 = 440 Hz, -50 to 50. Key, root and TIVs are corrected for it."""
    bpm: float | None
    tiv: tuple[complex, ...]
    """The six coefficients of the whole track's Tonal Interval Vector."""
    energy: float
    """The TIV's energy: the mean amount of pitched sound, from 0 to about 1."""
    timeline: Timeline
    onset_density: float
    """Onsets per second."""
    bark_centroid: float
    """The spectrum's centre in Bark bands, 1 to 19."""
    loudness_db: float
    """Gated, K-weighted level of the mono mix in dB of full scale, -120 for silence."""
    other_octave_probability: float = 0.0
    """The chance that a DJ would count half or double ``bpm``; 0 if ``options`` forbid that."""
    grid: Grid | None = None
    """In the octave of ``bpm``; None if there is no beat that we trust."""
    cues: tuple[Cue, ...] = ()
    """In order, on the grid's downbeats. Without a grid, only the start of the sound."""
    sections: tuple[Section, ...] = ()
    """In order, each with its energy level. The last lasts until ``sound_end``."""
    energy_level: int | None = None
    """From 1, ambient, to 10, peak time."""
    sound_end: float = 0.0
    """Where the music ends. Noise or a hidden track may follow."""

    @property
    def grid_confidence(self) -> float:
        """The probability that the grid's beats are right; 0 with no grid."""
        return self.grid.confidence if self.grid else 0.0
