"""The signals that rhythm and structure are found from: levels, onsets, chroma and attacks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagger.arrays import Doubles, Floats, Real
from tagger.audio.spectrum import BIN_HERTZ, FRAME_SECONDS, HOP, RATE, WINDOW, Spectrogram

_WINDOW = 256
_HOP = 128
STEP_RATE = RATE / _HOP
"""Steps per second, about 86. Step n is centred on n / `STEP_RATE` seconds."""

_ATTACK_SAMPLES = 16
ATTACK_RATE = RATE / _ATTACK_SAMPLES
"""Values of `Envelopes.attack` per second. Value n begins at n / `ATTACK_RATE` seconds."""

BANDS = 12
_NARROW_BANDS = 2 * BANDS
_CENTRE_BINS = np.geomspace(8, _WINDOW // 2 + 9, _NARROW_BANDS + 2) - 8
BAND_HERTZ = _CENTRE_BINS[1:-1].reshape(BANDS, 2).mean(axis=1) * RATE / _WINDOW
"""The bands' centres: 65, 170, 300, 470, 680, 940, 1270, 1680, 2190, 2840, 3650 and 4670."""

_REGISTERS_HERTZ = ((40, 200), (200, 1800))
_CHROMA_BINS = int(np.searchsorted(BIN_HERTZ, _REGISTERS_HERTZ[-1][1]))


def _filter_bank() -> Floats:
    """Return triangles that are one bin wide in the bass and wider above, shape (bins, bands)."""
    bins = np.arange(_WINDOW // 2 + 1)
    triangles = [np.interp(bins, _CENTRE_BINS, row) for row in np.eye(_NARROW_BANDS + 2)[1:-1]]
    return np.array(triangles, np.float32).T


def _chroma_bank() -> Floats:
    """Return each bin's share in the pitch classes of each register, shape (bins, 2 × 12)."""
    hertz = np.maximum(BIN_HERTZ[:_CHROMA_BINS, None], 1)
    semitones_off = (12 * np.log2(hertz / 440) + 9 - np.arange(12) + 6) % 12 - 6
    shares = np.maximum(1 - np.abs(semitones_off), 0)
    registers = [shares * ((low <= hertz) & (hertz < high)) for low, high in _REGISTERS_HERTZ]
    return np.hstack(registers).astype(np.float32)


_FILTER_BANK = _filter_bank()
_CHROMA_BANK = _chroma_bank()
_PAIR_MEANS = np.repeat(np.eye(BANDS, dtype=np.float32), 2, axis=0) / 2


@dataclass(frozen=True, slots=True, eq=False)
class Envelopes:
    """A whole track, in about 8 KB a second.

    Values are fourth roots of power, not logarithms, so a change of gain only scales them.
    """

    duration: float
    """Seconds."""
    levels: Floats
    """Shape (steps, `BANDS`)."""
    onset_strength: Floats
    """Spectral flux: the summed rise of 24 bands since the step before, shape (steps,)."""
    chroma: Floats
    """Of the bass and of the rest, C first, every `FRAME_SECONDS`: shape (frames, 2, 12)."""
    attack: Floats
    """The level of the samples' slope, which times an onset to a millisecond."""

    def between(self, start: float, end: float) -> "Envelopes":
        """Return a view of an excerpt. Its times are exact if ``start`` is on a step."""
        end = min(end, self.duration)
        first, last = round(start * STEP_RATE), round(end * STEP_RATE)
        attacks_per_step = _HOP // _ATTACK_SAMPLES
        return Envelopes(
            end - start,
            self.levels[first:last],
            self.onset_strength[first:last],
            self.chroma[round(start / FRAME_SECONDS) : round(end / FRAME_SECONDS)],
            self.attack[first * attacks_per_step : last * attacks_per_step],
        )


class EnvelopeFollower:
    """Gathers `Envelopes` from consecutive blocks of mono samples at `RATE`."""

    def __init__(self) -> None:
        self._spectrogram = Spectrogram(_WINDOW, _HOP)
        self._sample_count = 0
        self._last_bands = np.zeros((0, _NARROW_BANDS), np.float32)
        self._last_samples = np.zeros(1, np.float32)
        # These grow in place; joining a list of blocks would need the memory twice.
        self._levels, self._strength = bytearray(), bytearray()
        self._chroma, self._attack = bytearray(), bytearray()

    def push(self, samples: Floats, power: Floats) -> None:
        """Take a block, and the frames of the long spectrogram that it completed."""
        self._sample_count += len(samples)
        bands = _compressed(self._spectrogram.push(samples) @ _FILTER_BANK)
        before = self._last_bands if len(self._last_bands) else bands[:1]
        rise = np.maximum(bands - np.concatenate([before, bands])[: len(bands)], 0)
        self._last_bands = bands[-1:] if len(bands) else before
        self._levels += (bands @ _PAIR_MEANS).tobytes()
        self._strength += (rise @ np.ones(_NARROW_BANDS, np.float32)).tobytes()
        self._chroma += _compressed(power[:, :_CHROMA_BINS] @ _CHROMA_BANK).tobytes()

        samples = np.concatenate([self._last_samples, samples])
        whole = (len(samples) - 1) // _ATTACK_SAMPLES * _ATTACK_SAMPLES
        self._last_samples = samples[whole:]
        slope = (samples[1 : whole + 1] - samples[:whole]).reshape(-1, _ATTACK_SAMPLES)
        slope *= slope
        self._attack += _compressed(slope @ np.ones(_ATTACK_SAMPLES, np.float32)).tobytes()

    def finish(self) -> Envelopes:
        """Return the envelopes of all the blocks."""
        return Envelopes(
            duration=self._sample_count / RATE,
            levels=np.frombuffer(self._levels, np.float32).reshape(-1, BANDS),
            onset_strength=np.frombuffer(self._strength, np.float32),
            chroma=np.frombuffer(self._chroma, np.float32).reshape(-1, 2, 12),
            attack=np.frombuffer(self._attack, np.float32),
        )


def envelopes_of(samples: Floats) -> Envelopes:
    """Return the envelopes of mono samples at `RATE`, without the rest of the analysis."""
    spectrogram, follower = Spectrogram(WINDOW, HOP), EnvelopeFollower()
    for start in range(0, len(samples), 32 * HOP):
        block = samples[start : start + 32 * HOP]
        follower.push(block, spectrogram.push(block))
    return follower.finish()


def band_groups(*firsts: int) -> Floats:
    """Return the matrix that averages runs of bands, which begin at ``firsts``."""
    members = np.eye(len(firsts))[np.searchsorted(firsts, np.arange(BANDS), side="right") - 1]
    return np.asarray(members / members.sum(axis=0), np.float32)


def _compressed(power: Floats) -> Floats:
    return np.sqrt(np.sqrt(power))


class BeatFeatures(NamedTuple):
    """Means of `Envelopes` over beats, bars or any other spans; one row a span."""

    levels: Floats
    onset_strength: Floats
    chroma: Floats


def beat_features(envelopes: Envelopes, edges: Doubles) -> BeatFeatures:
    """Return the means between rising times in seconds: one row fewer than ``edges``.

    An onset exactly on an edge belongs to the span after that edge.
    """
    steps = edges * STEP_RATE
    return BeatFeatures(
        span_means(envelopes.levels, steps),
        span_means(envelopes.onset_strength, steps - 2),
        span_means(envelopes.chroma, edges / FRAME_SECONDS),
    )


def span_means(values: Floats, edges: Real) -> Floats:
    """Return the mean of the rows between rising ``edges``, which may be fractions of rows.

    Row n lasts from n - 0.5 to n + 0.5. Beyond the ends there is silence.
    """
    if not len(values) or len(edges) < 2:
        return np.zeros((max(len(edges) - 1, 0), *values.shape[1:]), np.float32)
    column = (-1,) + (1,) * (values.ndim - 1)
    places = np.clip(edges + 0.5, 0, len(values))
    rows = np.minimum(places.astype(np.intp), len(values) - 1)
    sums = np.add.reduceat(values[: rows[-1] + 1], rows, axis=0)[:-1]
    sums[rows[1:] == rows[:-1]] = 0
    sums += np.diff((places - rows).astype(np.float32).reshape(column) * values[rows], axis=0)
    widths = np.maximum(np.diff(edges), 1e-9).astype(np.float32).reshape(column)
    return np.asarray(np.maximum(sums, 0) / widths)
