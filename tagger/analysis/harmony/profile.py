"""A track's harmony over time, in which drums and silence get no weight."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagger.analysis.features import Features
from tagger.analysis.harmony import key_features
from tagger.analysis.harmony.salience import pitch_frames, ramp, smoothed
from tagger.analysis.harmony.tuning import tuning_cents
from tagger.analysis.result import MAX_SEGMENTS, Timeline
from tagger.arrays import Real
from tagger.audio.loudness import gated_mean
from tagger.audio.spectrum import FRAME_SECONDS
from tagger.models import parncutt, tiv

SHORTEST_SECONDS = 3.0

_SLICE_FRAMES = 16
SLICE_SECONDS = _SLICE_FRAMES * FRAME_SECONDS

# Levels of `Frames.pitchedness`.
_HALF_ENERGY = 2.0
_LEAST_PITCHED = 0.06

_PASSAGE_SECONDS = 10.0
_FULL_WEIGHT_SHARE = 0.05  # Of the most pitched passage's level.
_QUIETEST_MEAN_SQUARE = 1e-10  # -100 dB, below the noise of 16-bit samples.


@dataclass(frozen=True, slots=True)
class Harmony:
    """Sums over slices of about 3 s, weighted from 0 in drums and silence to 1 among notes."""

    slice_evidence: Real
    """`key_features.evidence`, one row a slice."""
    slice_weights: Real
    """The weighted number of frames in each."""
    slice_starts: Real
    """Seconds."""

    def part(self, start: int, end: int) -> "Harmony":
        """Return a run of slices."""
        return Harmony(
            self.slice_evidence[start:end],
            self.slice_weights[start:end],
            self.slice_starts[start:end],
        )

    def features(self) -> Real:
        """Return the key model's input, shape (features, 12)."""
        return key_features.features(
            self.slice_evidence.sum(axis=0) / (self.slice_weights.sum() + 1e-9)
        )

    def moving_features(self, width: int) -> Real:
        """Return `features` of ``width`` slices around each slice, shape (slices, features, 12)."""
        weights = smoothed(self.slice_weights, width)[:, None] + 1e-9
        return key_features.features(smoothed(self.slice_evidence, width) / weights)

    @property
    def tally(self) -> Real:
        """Summed chroma salience (Gebhardt & Margraf, eq. 9), shape (12,)."""
        return parncutt.chroma_salience(self.slice_evidence[:, key_features.SALIENCE].sum(axis=0))

    @property
    def tiv(self) -> tiv.Tiv:
        """The TIV of the audible pitches."""
        audibility = self.slice_evidence[:, key_features.AUDIBILITY].sum(axis=0, dtype=np.float64)
        return tiv.from_chroma(parncutt.chroma_salience(audibility))


class Pitches(NamedTuple):
    """All that is known of a track's pitches before its key is chosen."""

    tuning_cents: float
    harmony: Harmony
    timeline: Timeline


def find_pitches(features: Features, *, until: float = np.inf) -> Pitches | None:
    """Return None for silence, drums and clips too short to judge.

    What sounds after ``until`` seconds, such as a hidden track, counts as silence.
    """
    mean_square = gated_mean(features.power)
    if features.duration < SHORTEST_SECONDS or mean_square < _QUIETEST_MEAN_SQUARE:
        return None
    cents = tuning_cents(features.peaks)
    chromas, levels, sums, sizes = [], [], [], []
    for peaks in features.peaks:
        frames = pitch_frames(peaks, tuning_cents=cents, mean_square=mean_square)
        chromas.append(parncutt.chroma_salience(frames.audibility))
        levels.append(frames.pitchedness)
        slice_of_frame = np.arange(len(peaks.counts)) // _SLICE_FRAMES
        members = slice_of_frame == np.arange(slice_of_frame[-1] + 1)[:, None]
        sums.append(members.astype(np.float32) @ key_features.evidence(frames))
        sizes.append(members.sum(axis=1))
    pitchedness, slice_sizes = np.concatenate(levels), np.concatenate(sizes)
    pitchedness[np.arange(len(pitchedness)) * FRAME_SECONDS > until] = 0
    best = _best_passage(pitchedness)
    if best < _LEAST_PITCHED:
        return None
    first_frames = np.cumsum(slice_sizes) - slice_sizes
    slice_pitchedness = np.add.reduceat(pitchedness, first_frames) / slice_sizes
    weights = ramp(slice_pitchedness, 0, _FULL_WEIGHT_SHARE * best).astype(np.float32)
    evidence = np.concatenate(sums) * weights[:, None]
    chroma = np.concatenate(chromas) * np.repeat(weights, slice_sizes)[:, None]
    return Pitches(
        cents,
        Harmony(evidence, (slice_sizes * weights).astype(np.float32), first_frames * FRAME_SECONDS),
        _timeline(chroma, pitchedness / (pitchedness + _HALF_ENERGY), features.duration),
    )


def _timeline(chroma: Real, energy: Real, duration: float) -> Timeline:
    """Sum the frames into equal segments, each a second long at least."""
    count = min(MAX_SEGMENTS, int(duration))
    edges = np.rint(np.linspace(0, len(energy), count + 1)).astype(int)
    tivs = tiv.from_chroma(np.add.reduceat(chroma, edges[:-1]))
    energies = np.add.reduceat(energy, edges[:-1]) / np.diff(edges)
    return Timeline(duration / count, tivs.astype(np.complex64), energies.astype(np.float32))


def _best_passage(pitchedness: Real) -> float:
    width = min(len(pitchedness), round(_PASSAGE_SECONDS / FRAME_SECONDS))
    return float(np.convolve(pitchedness, np.ones(width) / width, mode="valid").max())
