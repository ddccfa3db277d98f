"""The roughness between two tracks in an overlap, and how much of it is a clash of notes.

Most roughness is timbre, which stays when one track is transposed. So the clash, or avoidable
roughness, is that of the pair as it is, less the least at any shift of up to six semitones.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats, Indices, Real
from tagger.library.catalog.overlap import Overlap
from tagger.models.roughness import dyad_roughness, erb
from tagger.pair.planner.sound import FRAMES_PER_BEAT, Sound

SHIFTS = np.arange(-6, 7)
UNSHIFTED = 6
"""The position of no shift in `SHIFTS`."""

# Partials are rounded to these steps of pitch, so that a dyad's roughness is found in a table.
_STEPS_PER_SEMITONE = 12
_LOWEST_HERTZ = 20.0
_STEPS = 104 * _STEPS_PER_SEMITONE
_SHIFT_STEPS = SHIFTS * _STEPS_PER_SEMITONE
_PART_FRAMES = 32 * FRAMES_PER_BEAT
_TINY = 1e-12

_Points = tuple[float, float, float]


class Pair(NamedTuple):
    """Two tracks, and the semitones by which each sounds higher than its file."""

    outgoing: Sound
    incoming: Sound
    outgoing_shift: float = 0.0
    incoming_shift: float = 0.0
    keylock: bool = True
    """If not, matching the tempo shifts the incoming track too."""

    def a_weighted(self) -> "Pair":
        """Return the pair in which melodies and chords count, and the bass hardly does."""
        return self._replace(
            outgoing=self.outgoing.a_weighted(), incoming=self.incoming.a_weighted()
        )


def roughness_of(pair: Pair, overlaps: Sequence[Overlap]) -> list[Real]:
    """Return the roughness between the tracks in each blend, shape (frames, `SHIFTS`).

    It is `mutual_roughness`, with both passages at one level: else a fade-out would always win.
    A frame is a sixteenth note of the track that has more beats.
    """
    # A short overlap is the beginning of the longest one from the same points.
    longest = {_points(each): each for each in sorted(overlaps, key=lambda each: each.beats)}
    frames = {points: _frames(pair, overlap) for points, overlap in longest.items()}
    needed = np.unique(np.concatenate([of_a for of_a, _ in frames.values()]))
    hertz_a, amplitudes_a = pair.outgoing.partials
    field = _field(_steps(hertz_a[needed], pair.outgoing_shift), amplitudes_a[needed])
    hertz_b, amplitudes_b = pair.incoming.partials
    power_a, power_b = (amplitudes_a**2).sum(axis=1), (amplitudes_b**2).sum(axis=1)

    # A long overlap also runs into those that start a phrase later, so each part is kept.
    parts: dict[tuple[bytes, bytes, float], Real] = {}

    def beating_in(of_a: Indices, of_b: Indices, shift: float) -> Real:
        if (key := (of_a.tobytes(), of_b.tobytes(), shift)) not in parts:
            places = _steps(hertz_b[of_b], shift) + _STEPS * np.searchsorted(needed, of_a)[:, None]
            met = field.take(places[..., None] + _SHIFT_STEPS)
            parts[key] = (amplitudes_b[of_b, None] @ met)[:, 0]
        return parts[key]

    beating: dict[_Points, Real] = {}
    for points, (of_a, of_b) in frames.items():
        shift = pair.incoming_shift + _speed_shift(pair, longest[points])
        cuts = (slice(n, n + _PART_FRAMES) for n in range(0, len(of_a), _PART_FRAMES))
        beating[points] = np.concatenate([beating_in(of_a[cut], of_b[cut], shift) for cut in cuts])

    def at_one_level(overlap: Overlap) -> Real:
        points = _points(overlap)
        count = len(beating[points]) * overlap.beats // longest[points].beats
        of_a, of_b = (each[:count] for each in frames[points])
        level_a = pair.outgoing.power[of_a // FRAMES_PER_BEAT, 0].sum() / count + _TINY
        level_b = pair.incoming.power[of_b // FRAMES_PER_BEAT, 0].sum() / count + _TINY
        power = power_a[of_a] / level_a + power_b[of_b] / level_b + _TINY
        scale = power * np.sqrt(level_a) * np.sqrt(level_b)
        return np.asarray(beating[points][:count] / scale[:, None])

    return list(map(at_one_level, overlaps))


def without_trend(by_shift: Real) -> Real:
    """Remove the slope along the last axis, `SHIFTS`: any sound is smoother when it is higher."""
    slope = (by_shift * SHIFTS).sum(axis=-1, keepdims=True) / (SHIFTS**2).sum()
    return np.asarray(by_shift - slope * SHIFTS)


def avoidable(by_shift: Real) -> Real:
    """Return the roughness at no shift less the least of all; shape (..., `SHIFTS`) to (...)."""
    level = without_trend(by_shift)
    return np.asarray(level[..., UNSHIFTED] - level.min(axis=-1))


def clash_by_beat(pair: Pair, overlap: Overlap) -> tuple[Real, Real]:
    """Return the roughness in each of the incoming track's beats, and its avoidable part.

    That part is against the best shift for the whole overlap, so its mean is the overlap's
    `avoidable`, and a beat's can be negative.
    """
    (roughness,) = roughness_of(pair, [overlap])
    by_beat = without_trend(roughness.reshape(overlap.beats, -1, len(SHIFTS)).mean(axis=1))
    best = by_beat.mean(axis=0).argmin()
    return by_beat[:, UNSHIFTED], by_beat[:, UNSHIFTED] - by_beat[:, best]


def _points(overlap: Overlap) -> _Points:
    return overlap.mix_out, overlap.mix_in, overlap.beats_per_beat


def _frames(pair: Pair, overlap: Overlap) -> tuple[Indices, Indices]:
    """Return the frames of the outgoing and of the incoming track that sound together."""
    beats = overlap.beats / overlap.beats_per_beat, overlap.beats
    count = round(max(beats) * FRAMES_PER_BEAT)

    def of(sound: Sound, second: float, own_beats: float) -> Indices:
        offsets = (np.arange(count) * own_beats / max(beats)).astype(np.intp)
        last = len(sound.partials.hertz) - 1
        return np.asarray(np.minimum(sound.beat_at(second) * FRAMES_PER_BEAT + offsets, last))

    return of(pair.outgoing, overlap.mix_out, beats[0]), of(pair.incoming, overlap.mix_in, beats[1])


def _speed_shift(pair: Pair, overlap: Overlap) -> float:
    if pair.keylock:
        return 0.0

    def period(sound: Sound, second: float) -> float:
        return float(np.diff(sound.beats).take(sound.beat_at(second), mode="clip"))

    speed = period(pair.incoming, overlap.mix_in) / period(pair.outgoing, overlap.mix_out)
    return float(12 * np.log2(speed * overlap.beats_per_beat))


def _steps(hertz: Real, semitones: float) -> Indices:
    """Return steps of pitch that leave room for every shift."""
    pitch = (12 * np.log2(hertz / _LOWEST_HERTZ) + semitones) * _STEPS_PER_SEMITONE
    room = _SHIFT_STEPS[-1]
    return np.asarray(np.rint(pitch).astype(np.intp).clip(room, _STEPS - 1 - room))


def _field(steps: Indices, amplitudes: Real) -> Floats:
    """Return how much each frame beats against a sine at each step, shape (frames, steps)."""
    field, dyads = np.empty((len(steps), _STEPS), np.float32), _dyads()
    for row, own_steps, own_amplitudes in zip(field, steps, amplitudes, strict=True):
        row[:] = own_amplitudes @ dyads.take(own_steps, axis=0)
    return field


@cache
def _dyads() -> Floats:
    hertz = _LOWEST_HERTZ * 2 ** (np.arange(_STEPS, dtype=np.float32) / (12 * _STEPS_PER_SEMITONE))
    bandwidths = np.abs(hertz[:, None] - hertz) / erb((hertz[:, None] + hertz) / 2)
    return np.asarray(dyad_roughness(bandwidths), np.float32)
