"""Where a track's attacks lie within its beats, and whether two tracks' attacks meet.

They do not meet where one track has no drums, where its grid is far off, or where only one swings.
"""

import numpy as np

from tagger.arrays import Floats, Real
from tagger.audio.spectrum import RATE

STEPS_PER_BEAT = 48
WINDOW_BEATS = 16

_NUDGE_STEPS = 2  # 20 ms at 125 BPM.
_BLOCK = 32  # Samples: 3 ms.
_RISE_BLOCKS = 4
_FLOOR = 0.05  # Of the mean power: a rise below that is not heard.
_LEAST_SPREAD = 0.1  # Steady sound has no attacks, however alike its ripples are.


class Envelope:
    """Collects the power of a track's treble from consecutive samples."""

    def __init__(self) -> None:
        self._rest: Floats = np.zeros(1, np.float32)
        self._powers = [np.zeros(2 * _RISE_BLOCKS, np.float32)]

    def push(self, samples: Floats) -> None:
        """Add mono samples at `RATE`."""
        samples = np.concatenate([self._rest, samples])
        whole = (len(samples) - 1) // _BLOCK * _BLOCK
        treble = np.diff(samples[: whole + 1]).reshape(-1, _BLOCK)
        self._powers.append(np.einsum("bs,bs->b", treble, treble))
        self._rest = samples[whole:]

    def attacks(self, beats: Real) -> Floats:
        """Return the rise in level at each step of each beat, shape (beats - 1, steps)."""
        power = np.convolve(np.concatenate(self._powers), np.ones(_RISE_BLOCKS), "valid")
        level = np.log(power + _FLOOR * power.mean() + 1e-20)
        rises = np.maximum(level[_RISE_BLOCKS:] - level[:-_RISE_BLOCKS], 0)
        steps = np.arange((len(beats) - 1) * STEPS_PER_BEAT) / STEPS_PER_BEAT
        blocks = np.interp(steps, np.arange(len(beats)), beats) * RATE / _BLOCK
        found = np.interp(blocks, np.arange(len(rises)) - _RISE_BLOCKS, rises)
        return np.asarray(found.reshape(-1, STEPS_PER_BEAT), np.float32)


def attacks_match(a: Floats, first_a: int, b: Floats, first_b: int, ratio: float) -> float:
    """Return the correlation of two tracks' attacks in `WINDOW_BEATS` of B, from these beats.

    ``ratio`` is B's beats to one of A. The attacks count at their best small lag, because a DJ
    nudges that away, and so does a recording.
    """
    of_b = b.take(first_b + np.arange(WINDOW_BEATS), axis=0, mode="clip").ravel()
    steps = np.arange(-_NUDGE_STEPS, len(of_b) + _NUDGE_STEPS)
    of_a = a.take((first_a * STEPS_PER_BEAT + steps / ratio).astype(np.intp), mode="clip")
    of_b = of_b - of_b.mean()
    spreads = np.maximum([of_a.std(), of_b.std()], _LEAST_SPREAD)
    return float(np.correlate(of_a, of_b).max() / (len(of_b) * spreads.prod()))
