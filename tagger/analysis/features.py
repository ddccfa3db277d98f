"""The one pass over a track's samples, which keeps only what the later steps need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tagger.analysis import descriptors
from tagger.analysis.harmony.peaks import Peaks, find_peaks
from tagger.analysis.rhythm.envelopes import EnvelopeFollower, Envelopes
from tagger.arrays import Floats
from tagger.audio.spectrum import HOP, WINDOW, Spectrogram

# About 6 s: large enough to hide numpy's cost per call, small enough to stay in the cache.
_BLOCK_SAMPLES = 32 * HOP
_BLOCKS_PER_BATCH = 8  # Peaks are far smaller than samples, so more of them fit the cache.


@dataclass(frozen=True, slots=True)
class Features:
    """A whole track, in about 11 KB a second."""

    peaks: list[Peaks]
    """In batches of up to 48 s."""
    power: Floats
    """Per frame, the mean square of the samples."""
    k_weighted_power: Floats
    bark_power: Floats
    """Per Bark band, summed over the track."""
    envelopes: Envelopes

    @property
    def duration(self) -> float:
        """Seconds."""
        return self.envelopes.duration


def extract_features(blocks: Iterable[Floats]) -> Features:
    """Reduce mono samples at `RATE`, in blocks of any size, to peaks and envelopes."""
    spectrogram, follower = Spectrogram(WINDOW, HOP), EnvelopeFollower()
    batches, batch, levels = [], [], []
    bark_power = np.zeros(descriptors.BARK_BANDS, np.float32)
    for samples in _regrouped(blocks):
        power = spectrogram.push(samples)
        batch.append(find_peaks(power))
        if len(batch) == _BLOCKS_PER_BATCH or len(samples) < _BLOCK_SAMPLES:
            batches.append(Peaks.joined(batch))
            batch.clear()
        bands = power @ descriptors.BAND_WEIGHTS
        levels.append(bands[:, :2].copy())
        bark_power += bands[:, 2:].sum(axis=0)
        follower.push(samples, power)
    plain, k_weighted = np.concatenate(levels).T
    return Features(
        peaks=[peaks for peaks in batches if len(peaks.counts)],
        power=plain,
        k_weighted_power=k_weighted,
        bark_power=bark_power,
        envelopes=follower.finish(),
    )


def _regrouped(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Yield blocks of `_BLOCK_SAMPLES`, then the rest, even if that is empty.

    A whole batch is decoded first: taking turns less often makes better use of the CPU's caches.
    """
    pending, count = [np.zeros(0, np.float32)], 0
    for block in blocks:
        pending.append(block)
        count += len(block)
        if count >= _BLOCKS_PER_BATCH * _BLOCK_SAMPLES:
            *whole, rest = _cut(pending)
            yield from whole
            pending, count = [rest], len(rest)
    yield from _cut(pending)


def _cut(blocks: list[Floats]) -> list[Floats]:
    samples = np.concatenate(blocks)
    return np.split(samples, range(_BLOCK_SAMPLES, len(samples) + 1, _BLOCK_SAMPLES))
