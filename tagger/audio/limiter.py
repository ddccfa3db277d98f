"""A look-ahead peak limiter for a stream of stereo samples."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from tagger.arrays import Floats

CEILING = 10 ** (-2 / 20)
"""For true peaks. A lossy encoder moves peaks, and needs this much room."""

_CELL = 64  # Samples that share one measured peak.
_RAMP_SECONDS = 0.04  # Longer than a period of the lowest bass, which would be distorted.
_OVERSAMPLING = 4
_SAFE = CEILING / 2**0.5  # Below this, no peak between the samples is looked for.


def limited(blocks: Iterable[Floats], rate: int) -> Iterator[Floats]:
    """Yield the same samples, shape (2, samples), turned down around peaks above `CEILING`.

    All else passes unchanged. Each block but the last holds one second.
    """
    reach = round(_RAMP_SECONDS * rate / _CELL / 2)
    context = (2 * reach + 4) * _CELL
    held = np.zeros((2, context), np.float32)
    position = 0  # Of ``held``; it keeps the cells in the same places from block to block.
    for block in blocks:
        held = np.concatenate([held, block], axis=1)
        while held.shape[1] >= rate + 2 * context:
            yield _limit(held[:, : rate + 2 * context], position, reach)[:, context:-context]
            held, position = held[:, rate:], position + rate
    held = np.pad(held, ((0, 0), (0, context)))
    rest = _limit(held, position, reach)[:, context:-context]
    yield from (rest[:, at : at + rate] for at in range(0, rest.shape[1], rate))


def _limit(samples: Floats, position: int, reach: int) -> Floats:
    """Hold each needed gain for ``reach`` cells either way, then smooth it over as many."""
    if np.abs(samples).max() <= _SAFE:
        return samples
    lead, count = position % _CELL, samples.shape[1]
    padded = np.pad(samples, ((0, 0), (lead, -(lead + count) % _CELL)))
    cells = padded.shape[1] // _CELL
    fine = soxr.resample(padded.T, 1, _OVERSAMPLING, "MQ")
    peaks = np.maximum(
        np.abs(fine).reshape(cells, -1).max(axis=1),
        np.abs(padded).reshape(2, cells, _CELL).max(axis=(0, 2)),
    )
    if peaks.max() <= CEILING:
        return samples
    needed = np.pad(CEILING / np.maximum(peaks, CEILING), 2 * reach + 1, "edge")
    lowest = sliding_window_view(needed, 2 * reach + 3).min(axis=1)
    window = np.hanning(2 * reach + 1)
    cut = np.convolve(1 - lowest, window / window.sum(), "valid")
    gain = 1 - np.interp(np.arange(count) + lead, (np.arange(cells) + 0.5) * _CELL, cut)
    return samples * gain.astype(np.float32)
