"""Mixing channels down to mono without letting them cancel each other."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Floats

BLOCK_SAMPLES = 32768
"""The thresholds suit blocks of about this size."""

# Likeness of two signals, 2ab / (aa + bb): 1 if they are equal, -1 if they cancel. The wide pads
# of ordinary stereo reach -0.65 for a block.
_CANCELLING = -0.9
_CANCELLING_IN_A_SHORT_BLOCK = -0.99
_OPPOSED = -0.6  # For the trend. Stereo with one wire reversed loses only its centre and bass.
_AGREEING = 0.3
_TREND_BLOCKS = 6
_BASS_SAMPLES = 128  # Summing this many samples is a low-pass at about 150 Hz.
_QUIETEST_POWER = 1e-8  # -80 dB; dither has no polarity.
_FADE_SAMPLES = 512


class Downmix:
    """Sums the channels of consecutive blocks, and inverts any that would cancel the others.

    Until a channel is inverted, the result is exactly the plain sum.
    """

    def __init__(self) -> None:
        self._polarities: defaultdict[int, _Polarity] = defaultdict(_Polarity)

    def sum(self, channels: Iterable[NDArray[np.generic]], full_scale: float = 1.0) -> Floats:
        """Return the sum, shape (samples,), of one block's channels."""
        first, *others = channels
        total = np.ascontiguousarray(first, np.float32)
        for number, channel in enumerate(others):
            samples = np.ascontiguousarray(channel, np.float32)
            reference = total if len(others) == 1 else _as_loud_as(samples, total)
            samples = self._polarities[number].aligned(samples, reference, full_scale)
            total = np.add(total, samples, out=None if total is first else total)
        return total.copy() if total is first else total


def to_mono(samples: Floats) -> Floats:
    """Return the mean, shape (samples,), of audio of shape (channels, samples), as `Downmix`."""
    downmix = Downmix()
    blocks = np.array_split(samples, max(1, samples.shape[1] // BLOCK_SAMPLES), axis=1)
    mono = np.concatenate([downmix.sum(block) for block in blocks])
    mono /= len(samples)
    return mono


class _Polarity:
    """Whether one channel is inverted at present."""

    def __init__(self) -> None:
        self._sign = 1
        self._trend = 0.0
        self._has_begun = False

    def aligned(self, samples: Floats, reference: Floats, full_scale: float) -> Floats:
        before = self._sign
        self._listen(samples, reference, _QUIETEST_POWER * full_scale**2 * len(samples))
        is_turning, self._has_begun = self._has_begun and before != self._sign, True
        if not is_turning:
            return samples if self._sign > 0 else -samples
        gains = np.full(len(samples), self._sign, np.float32)
        fade = gains[:_FADE_SAMPLES]  # A jump would be heard as an onset.
        fade[:] = np.linspace(before, self._sign, len(fade))
        return samples * gains

    def _listen(self, samples: Floats, reference: Floats, least_energy: float) -> None:
        likeness = _likeness(samples, reference, least_energy)
        if likeness is None:
            return
        if len(samples) < BLOCK_SAMPLES // 2:
            self._sign = -1 if likeness < _CANCELLING_IN_A_SHORT_BLOCK else self._sign
            return
        bass = _likeness(_bass(samples), _bass(reference), least_energy) if likeness < 0 else None
        self._trend += (min(likeness, bass or likeness) - self._trend) / _TREND_BLOCKS
        if likeness < _CANCELLING or (likeness < 0 and self._trend < _OPPOSED):
            self._sign = -1
        elif likeness > (_AGREEING if self._trend < 0 else 0):
            self._sign = 1


def _as_loud_as(model: Floats, samples: Floats) -> Floats:
    """Scale ``samples`` to the level of ``model``: several quiet channels can cancel a loud one."""
    energy = float(samples @ samples)
    return samples * np.float32(np.sqrt(float(model @ model) / energy) if energy > 0 else 0)


def _likeness(a: Floats, b: Floats, least_energy: float) -> float | None:
    """Return 2ab / (aa + bb), or None for silence and for samples that are not finite."""
    energy = float(a @ a) + float(b @ b)
    return 2 * float(a @ b) / energy if least_energy < energy < np.inf else None


def _bass(samples: Floats) -> Floats:
    whole = samples[: len(samples) - len(samples) % _BASS_SAMPLES]
    return np.asarray(whole.reshape(-1, _BASS_SAMPLES) @ np.ones(_BASS_SAMPLES, np.float32))
