"""The outline of a track's sound, for drawing."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats
from tagger.audio import decode

_RATE = 16000
_HOP = 80  # 5 ms: fine enough to set a grid against.
_BASS_SAMPLES = 40  # Averaging this many samples is a low-pass at about 180 Hz.
_MOST_POINTS = 400_000


class Waveform(NamedTuple):
    """Peaks of the whole sound, its bass and its treble: a byte a point, 255 at full scale."""

    rate: float
    """Points a second."""
    peak: bytes
    low: bytes
    high: bytes


def waveform(path: Path, seconds: float) -> Waveform:
    """Decode a track of about ``seconds``, and return its outline."""
    hop = _HOP * max(math.ceil(seconds * _RATE / _HOP / _MOST_POINTS), 1)
    rest: Floats = np.zeros(0, np.float32)
    parts = []
    for block in decode.mono_blocks(path, _RATE):
        samples = np.concatenate([rest, block])
        whole = len(samples) - len(samples) % hop
        parts.append(_peaks(samples[:whole], hop))
        rest = samples[whole:]
    parts.append(_peaks(np.pad(rest, (0, -len(rest) % hop)), hop))
    levels = np.rint(255 * np.minimum(np.concatenate(parts, axis=1), 1)).astype(np.uint8)
    return Waveform(_RATE / hop, *(band.tobytes() for band in levels))


def _peaks(samples: Floats, hop: int) -> Floats:
    """Return shape (3, points) for a whole number of hops."""
    frames = samples.reshape(-1, hop)
    bass = samples.reshape(-1, hop // _BASS_SAMPLES, _BASS_SAMPLES).mean(axis=2)
    return np.stack([np.abs(band).max(axis=1) for band in (frames, bass, np.diff(frames) / 2)])
