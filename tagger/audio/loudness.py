"""How loud a passage is, so that two can be played at one level."""

import numpy as np
import soxr

from tagger.analysis import descriptors
from tagger.arrays import Floats
from tagger.audio.spectrum import HOP, RATE, WINDOW, Spectrogram

_K_WEIGHTED = 1


def loudness_db(samples: Floats, rate: int) -> float:
    """Return the gated, K-weighted level of samples with shape (channels, samples)."""
    channels = np.pad(soxr.resample(samples.T, rate, RATE).T, ((0, 0), (0, WINDOW)))
    spectra = np.sum([Spectrogram(WINDOW, HOP).push(channel) for channel in channels], axis=0)
    return descriptors.loudness_db(spectra @ descriptors.BAND_WEIGHTS[:, _K_WEIGHTED])
