"""Pitch commonality of two sounds (Gebhardt, Davies & Seeber 2015, sections 2.2 and 3.2).

Amplitudes are relative to that of 0 dB SPL.
"""

import numpy as np

from tagger.arrays import Real
from tagger.models import hofmann_engl, parncutt
from tagger.models.roughness import Partials

_CHORD_NOTES = 3


def audibility(sound: Partials) -> Real:
    """Return Parncutt & Strasburger's A per pitch category, shape (..., 120); eqs. 6 to 15."""
    categories = np.rint(parncutt.hz_to_category(sound.hertz))
    belongs = categories[..., None] == np.arange(parncutt.CATEGORIES)
    power = np.sum(belongs * sound.amplitudes[..., None] ** 2, axis=-2)
    pure = parncutt.pure_tone_audibility(parncutt.power_to_level(power), parncutt.ERB_SCALE)
    return np.asarray(np.maximum(pure, parncutt.complex_tone_audibility(pure)))


def pitch_set(sound: Partials) -> Real:
    """Return the Hofmann-Engl pitch set of the three most audible notes, shape (..., 12)."""
    heard = audibility(sound)
    notes = np.sort(np.argsort(heard, axis=-1)[..., -_CHORD_NOTES:], axis=-1)
    return hofmann_engl.pitch_set(notes, np.take_along_axis(heard, notes, axis=-1) > 0)


def commonality(first: Partials, second: Partials) -> Real:
    """Return C, from -1 to 1, shape (...); 0 if either is inaudible (eq. 19)."""
    return hofmann_engl.similarity(pitch_set(first), pitch_set(second))


def overall_consonance(roughnesses: Real, commonalities: Real) -> Real:
    """Return ρ, from 0 to 2, for candidate shifts, shape (candidates,); eq. 25.

    A measure on which all candidates agree gives each its full point.
    """
    return np.asarray(_normalised(-roughnesses) + _normalised(commonalities))


def _normalised(values: Real) -> Real:
    spread = np.ptp(values)
    return np.asarray((values - values.min()) / spread if spread else np.ones_like(values))
