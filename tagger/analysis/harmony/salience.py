"""What a listener hears in each frame: spectral peaks put through Parncutt's model."""

from dataclasses import dataclass

import numpy as np

from tagger.analysis.harmony.peaks import Peaks
from tagger.arrays import Floats, Real
from tagger.audio.spectrum import DB_PER_NEPER
from tagger.models import parncutt

LISTENING_LEVEL_DB = 75.0
"""Every track is heard with its mean level at this many dB SPL, whatever its gain."""

CATEGORY = np.arange(parncutt.CATEGORIES, dtype=np.float32)

_MEAN_SQUARE_PER_PEAK_POWER = 8.0
_CLEAR_PROMINENCE_DB = (10.0, 18.0)
_PITCHED_FRAMES = 9
_STRONGEST_DRUM_TONE = 0.7


def _interval_contrast() -> Floats:
    """Score pairs of categories: +1 a fifth, octave or twelfth apart, -1 beside those."""
    signs = {7: 1, 12: 1, 19: 1, 6: -1, 11: -1, 13: -1}
    contrast = np.zeros((parncutt.CATEGORIES, parncutt.CATEGORIES), np.float32)
    for interval, sign in signs.items():
        contrast += sign * np.eye(parncutt.CATEGORIES, k=interval, dtype=np.float32)
    return contrast


_INTERVAL_CONTRAST = _interval_contrast()


@dataclass(frozen=True, slots=True)
class PitchFrames:
    """Consecutive frames. Arrays have shape (frames, 120), but for ``pitchedness``."""

    power: Real
    """Of the peaks in each pitch category, relative to 0 dB SPL."""
    audibility: Real
    salience: Real
    pitchedness: Real
    """About 0 in drums and noise, 3 in ordinary music, 10 in rich chords; shape (frames,)."""


def pitch_frames(peaks: Peaks, *, tuning_cents: float, mean_square: float) -> PitchFrames:
    """Correct for tuning, round to semitones and apply the model.

    ``mean_square`` is the power of the track's samples that stands for `LISTENING_LEVEL_DB`.
    """
    pitch = peaks.pitch - tuning_cents / 100
    category = np.rint(pitch)
    frame_count = len(peaks.counts)
    cells = np.repeat(np.arange(frame_count) * parncutt.CATEGORIES, peaks.counts)
    cells += category.astype(np.intp)

    def by_category(values: Real) -> Floats:
        sums = np.bincount(cells, values, minlength=frame_count * parncutt.CATEGORIES)
        return sums.astype(np.float32).reshape(frame_count, parncutt.CATEGORIES)

    gain_db = LISTENING_LEVEL_DB + 10 * float(np.log10(_MEAN_SQUARE_PER_PEAK_POWER / mean_square))
    power = by_category(np.exp((peaks.level.astype(np.float32) + gain_db) / DB_PER_NEPER))
    audibility = parncutt.pure_tone_audibility(parncutt.power_to_level(power))
    in_tune = np.maximum(np.cos(2 * np.pi * (pitch - category)), 0)
    clarity = by_category(
        in_tune * ramp(peaks.prominence.astype(np.float32), *_CLEAR_PROMINENCE_DB)
    )
    return PitchFrames(
        power, audibility, parncutt.salience(audibility), _pitchedness(clarity, audibility)
    )


def ramp(values: Real, start: float, end: float) -> Real:
    """Return 0 up to ``start``, 1 from ``end`` on, and a line between; ``end`` may be lower."""
    return np.asarray(np.clip((values - start) / (end - start), 0, 1))


def smoothed(values: Real, width: int) -> Real:
    """Return the moving mean of ``width`` rows, repeating the first and the last."""
    rows = np.clip(np.arange(len(values) + width - 1) - width // 2, 0, len(values) - 1)
    padded = values[rows]
    return np.asarray(sum(padded[start : start + len(values)] for start in range(width)) / width)


def _pitchedness(clarity: Real, audibility: Real) -> Real:
    """Return how pitched each frame is. Drums ring too, but briefly and at inharmonic intervals."""
    clarity = clarity * ramp(CATEGORY, 16, 32) * (audibility > 0)
    harmonic = smoothed(((clarity @ _INTERVAL_CONTRAST) * clarity).sum(axis=1), _PITCHED_FRAMES)
    tones = smoothed((clarity * audibility**2).sum(axis=1), _PITCHED_FRAMES)
    return np.asarray(np.maximum(harmonic, 0) + np.maximum(tones - _STRONGEST_DRUM_TONE, 0))
