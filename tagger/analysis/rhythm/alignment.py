"""Fine alignment: moves even beats onto the attacks, and rounds the tempo if that fits too."""

import numpy as np

from tagger.analysis.rhythm.envelopes import ATTACK_RATE
from tagger.analysis.rhythm.grid import GridPart
from tagger.analysis.rhythm.periodicity import interpolated
from tagger.arrays import Doubles, Floats

# In values of `Envelopes.attack`, which are 1.45 ms apart.
_AROUND = np.arange(-32, 32)
_FURTHEST = 14
_SHEARS = np.linspace(-12, 12, 97)  # How much later the last beat is, and earlier the first.
_EDGE_DECAY = 2.5

_GROUPS = 12
_MOST_BEATS = 1536
_NEARLY_AS_SHARP = 0.95
_SURELY_ROUND_SECONDS = 0.001


def _edge_detector() -> Floats:
    """Return the matrix that compares what follows each place with what precedes it."""
    distance = _AROUND[:, None] - _AROUND + 0.5
    weights = np.sign(distance) * np.exp(-np.abs(distance) / _EDGE_DECAY)
    return np.asarray(weights * np.clip((24 - np.abs(_AROUND)) / 8, 0, 1), np.float32)


_EDGES = _edge_detector()
_GROUP_PLACES = (np.arange(_GROUPS) + 0.5) / _GROUPS * 2 - 1
_DELAYS = np.exp(
    2j * np.pi * np.fft.rfftfreq(len(_AROUND))[:, None, None] * np.outer(_SHEARS, _GROUP_PLACES)
).astype(np.complex64)


def attack_offset(attack: Floats, beats: Doubles) -> float:
    """Return how many seconds after these beats the sound rises most steeply, within 20 ms."""
    profile = _rises(attack, beats[:: 1 + len(beats) // _MOST_BEATS]).sum(axis=0)
    inside = np.flatnonzero(np.abs(_AROUND) <= _FURTHEST)
    best = inside[profile[inside].argmax()]
    left, top, right = profile[best - 1 : best + 2].tolist()
    if top <= 0:
        return 0.0
    between = (right - left) / (2 * max(2 * top - left - right, abs(right - left), 1e-30))
    return float(_AROUND[best] + between) / ATTACK_RATE


def aligned(attack: Floats, part: GridPart, end: float) -> GridPart:
    """Return the part, which lasts until ``end``, with the tempo that lines its attacks up best.

    A whole or half number of BPM is taken if that does nearly as well.
    """
    count = int((end - part.start) / part.beat_seconds)
    if count < _GROUPS:
        return part
    numbers = np.linspace(0, count - 1, min(count, _MOST_BEATS)).round()
    rises = _rises(attack, part.start + numbers * part.beat_seconds)
    groups = np.add.reduceat(rises, np.arange(_GROUPS) * len(rises) // _GROUPS, axis=0)
    spectra = np.fft.rfft(np.maximum(groups, 0) / (groups.max() or 1), norm="ortho")
    sharpness = (np.abs(_DELAYS[1:] @ spectra.T[1:, :, None]) ** 2).sum(axis=(0, 2))
    sharpness *= 1 - 1e-4 * _SHEARS**2  # Without attacks, nothing moves.
    half = count / 2
    shear = _SHEARS[sharpness.argmax()] if sharpness.any() else 0.0
    bpm = 60 / (part.beat_seconds + shear / ATTACK_RATE / half)
    for round_bpm in (round(bpm), round(2 * bpm) / 2):
        needed = (60 / round_bpm - part.beat_seconds) * half * ATTACK_RATE
        if (
            abs(needed - shear) < _SURELY_ROUND_SECONDS * ATTACK_RATE
            or np.interp(needed, _SHEARS, sharpness, 0, 0) > _NEARLY_AS_SHARP * sharpness.max()
        ):
            bpm = round_bpm
            break
    start = part.start + half * (part.beat_seconds - 60 / bpm)
    return GridPart(float(start + attack_offset(attack, start + numbers * 60 / bpm)), float(bpm))


def _rises(attack: Floats, beats: Doubles) -> Floats:
    """Return the rise in amplitude at `_AROUND` each beat, shape (beats, places)."""
    level = interpolated(attack, (beats * ATTACK_RATE)[:, None] + _AROUND)
    return np.asarray(level**2 @ _EDGES)
