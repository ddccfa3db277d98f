"""Random drum loops whose drums ring at random pitches, to teach the key model to ignore them."""

import numpy as np

from tagger.arrays import Floats
from tagger.audio.spectrum import RATE

_STEPS = np.arange(16)
_HIT_TIME = np.arange(RATE // 2) / RATE


def drum_loop(sample_count: int, random: np.random.Generator) -> Floats:
    """Return samples at `RATE` with an RMS of 1: kick, snare, cymbal and one more drum."""
    voices = [
        (_kick(random), _STEPS % 4 == 0),
        (_drum(random, 150, 1500, ringing=4, noise=0.3), _STEPS % 8 == 4),
        (_drum(random, 400, 5000, ringing=20, noise=0.15), random.random(16) < 0.6),
        (_drum(random, 90, 900, ringing=3, noise=0.02), random.random(16) < 0.2),
    ]
    step = round(RATE * 15 / random.uniform(85, 150))
    bar = np.zeros(16 * step)
    for hit, pattern in voices:
        padded = np.pad(hit, (0, len(bar) - len(hit)))
        for position in np.flatnonzero(pattern):
            bar += np.roll(padded, position * step)
    return np.resize(bar / bar.std(), sample_count).astype(np.float32)


def _kick(random: np.random.Generator) -> np.ndarray:
    cycles = random.uniform(40, 75) * _HIT_TIME + 3 * (1 - np.exp(-40 * _HIT_TIME))
    return np.sin(2 * np.pi * cycles) * np.exp(-random.uniform(8, 30) * _HIT_TIME)


def _drum(
    random: np.random.Generator, low: float, high: float, *, ringing: int, noise: float
) -> np.ndarray:
    hertz = np.exp(random.uniform(np.log(low), np.log(high), ringing))
    modes = random.dirichlet(np.ones(ringing)) @ np.sin(2 * np.pi * np.outer(hertz, _HIT_TIME))
    sound = modes + noise * random.uniform(0.2, 1) * random.normal(size=len(_HIT_TIME))
    return random.uniform(0.1, 0.8) * sound * np.exp(-random.uniform(6, 35) * _HIT_TIME)
