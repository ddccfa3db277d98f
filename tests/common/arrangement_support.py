"""Synthetic dance tracks, played from a plan: a list of bar counts and their instruments."""

from functools import cache

import numpy as np

from tagger.analysis.rhythm import envelopes
from tagger.audio.spectrum import RATE

BEAT = 5120
BAR_SECONDS = 4 * BEAT / RATE
BPM = 60 * RATE / BEAT

BEATS = "kick hats"
GROOVE = "kick hats bass"
FULL = "kick hats bass pad lead"
BREAK = "pad"
BUILD_UP = "pad lead roll"
CLUB = [(16, BEATS), (16, GROOVE), (16, FULL), (16, BREAK), (32, FULL), (16, BEATS)]


@cache
def voices():
    """Return one bar of each instrument."""
    time = np.arange(4 * BEAT) / RATE
    noise = np.random.default_rng(0).normal(size=len(time))

    def since(samples, offset=0):
        return (np.arange(4 * BEAT) - offset) % samples / RATE

    def saw(hertz, partials):
        return sum(np.sin(2 * np.pi * n * hertz * time) / n for n in range(1, partials + 1))

    beat = since(BEAT)
    return {
        "kick": 0.4
        * np.sin(2 * np.pi * (50 * beat + 2 - 2 * np.exp(-40 * beat)))
        / np.exp(18 * beat),
        "hats": 0.03 * np.diff(noise, prepend=0) * np.exp(-50 * since(BEAT // 2)),
        "bass": 0.3 * saw(55, 4) * np.exp(-5 * since(BEAT, BEAT // 2)),
        "pad": 0.03 * (saw(220, 6) + saw(262, 6) + saw(330, 6)),
        "lead": 0.15 * saw(440, 11) * np.exp(-14 * since(BEAT // 4)),
        "roll": 0.15 * noise * np.exp(-25 * since(BEAT // 4)),
        "rest": np.zeros(len(time)),
    }


def played(plan):
    return np.concatenate(
        [np.tile(sum(voices()[name] for name in names.split()), bars) for bars, names in plan]
    )


def envelopes_of(samples):
    return envelopes.envelopes_of(np.asarray(samples, np.float32))
