"""Levels and spectral region, from power summed over bands."""

import numpy as np

from tagger.arrays import Floats
from tagger.audio.loudness import K_GAIN, mean_square_weights
from tagger.audio.spectrum import BIN_HERTZ

# Zwicker's critical bands; the 19th is cut short by the sample rate.
_BARK_EDGES_HERTZ = (
    *(0, 100, 200, 300, 400, 510, 630, 770, 920, 1080),
    *(1270, 1480, 1720, 2000, 2320, 2700, 3150, 3700, 4400),
)
BARK_BANDS = len(_BARK_EDGES_HERTZ)


_BAND = np.searchsorted(_BARK_EDGES_HERTZ, BIN_HERTZ, side="right") - 1
BAND_WEIGHTS = mean_square_weights(np.ones(len(_BAND)), K_GAIN, np.eye(BARK_BANDS)[_BAND])
"""Turns a power spectrum into mean squares: in all, K-weighted, and in each Bark band."""


def bark_centroid(bark_power: Floats) -> float:
    """Return the centre of the bands' energies, counting from 1 (Bernardes et al., eq. 7)."""
    if not bark_power.any():
        return 1.0
    return float(np.average(np.arange(1, len(bark_power) + 1), weights=bark_power))
