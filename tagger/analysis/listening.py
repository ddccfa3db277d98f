"""The one pass over a track's samples, which keeps only what the later steps need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tagger.analysis import descriptors, onsets
from tagger.analysis.spectrum import HOP, RATE, WINDOW, Floats, Peaks, Spectrogram, find_peaks

# About 6 s: large enough to hide numpy's cost per call, small enough to stay in the cache.
_BLOCK_SAMPLES = 32 * HOP


@dataclass(frozen=True, slots=True)
class Heard:
    """A whole track, in about 5 KB a second."""

    duration: float
    """Seconds."""
    peaks: list[Peaks]
    """One entry per block of frames."""
    power: Floats
    """Per frame, the mean square of the samples."""
    k_weighted_power: Floats
    bark_power: Floats
    """Per Bark band, summed over the track."""
    onset_strength: Floats
    """Per step of `onsets.ONSET_RATE`."""


def listen(blocks: Iterable[Floats]) -> Heard:
    """Reduce mono samples at `RATE`, in blocks of any size, to peaks and envelopes."""
    spectrogram, flux = Spectrogram(WINDOW, HOP), onsets.SpectralFlux()
    sample_count = 0
    peaks, band_powers, strengths = [], [], []
    for samples in _regrouped(blocks):
        sample_count += len(samples)
        power = spectrogram.push(samples)
        peaks.append(find_peaks(power))
        bands = power @ descriptors.BAND_WEIGHTS
        band_powers.append((bands[:, :2].copy(), bands[:, 2:].sum(axis=0)))
        strengths.append(flux.push(samples))
    levels = np.concatenate([level for level, _ in band_powers])
    return Heard(
        duration=sample_count / RATE,
        peaks=peaks,
        power=levels[:, 0],
        k_weighted_power=levels[:, 1],
        bark_power=np.sum([bark for _, bark in band_powers], axis=0),
        onset_strength=np.concatenate(strengths),
    )


def _regrouped(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Yield blocks of `_BLOCK_SAMPLES`, then the rest, even if that is empty."""
    pending, count = [np.zeros(0, np.float32)], 0
    for block in blocks:
        pending.append(block)
        count += len(block)
        if count >= _BLOCK_SAMPLES:
            samples = np.concatenate(pending)
            count %= _BLOCK_SAMPLES
            whole = len(samples) - count
            yield from samples[:whole].reshape(-1, _BLOCK_SAMPLES)
            pending = [samples[whole:]]
    yield np.concatenate(pending)
