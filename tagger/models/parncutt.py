"""Parncutt's model of pitch salience (Gebhardt, Davies & Seeber 2015; Gebhardt & Margraf).

Arrays have shape (..., 120): one value per pitch category, a semitone apart, with C0 = 0 and
A4 = 57. Levels are in dB SPL; an empty category has any level at or below its threshold.
Results keep the input's precision, so float32 stays fast.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Real

CATEGORIES = 120
A4_CATEGORY = 57
HARMONIC_OFFSETS = (0, 12, 19, 24, 28, 31, 34, 36, 38, 40)

_AUDIBILITY_SCALE_DB = 15.0
_ANALYTIC_LISTENING = 3.0  # kT
_NEPERS_PER_DB = float(np.log(10) / 20)
_TINY = 1e-20
_PITCH_CLASSES = np.tile(np.eye(12), (CATEGORIES // 12, 1))


@dataclass(frozen=True, eq=False)
class Scale:
    """Per category, the threshold in dB SPL and the height along which masking falls off."""

    threshold: Real
    height: Real
    masking_db_per_height: float

    @cached_property
    def spread(self) -> Real:
        """The amplitude with which each category masks each other one, shape (120, 120)."""
        decibels = self.masking_db_per_height * np.abs(self.height[:, None] - self.height)
        # Beyond 200 dB nothing is masked, and smaller float32 numbers are slow to multiply.
        return np.where((decibels > 0) & (decibels < 200), np.exp(-_NEPERS_PER_DB * decibels), 0)


def hz_to_category(hertz: ArrayLike) -> Real:
    """Return the pitch category before rounding (Gebhardt & Margraf, eq. 1)."""
    return np.asarray(12 * np.log2(np.asarray(hertz) / 440) + A4_CATEGORY)


def category_to_hz(category: ArrayLike) -> Real:
    """The inverse of `hz_to_category`."""
    return np.asarray(440 * 2 ** ((np.asarray(category) - A4_CATEGORY) / 12))


def threshold_in_quiet(hertz: Real) -> Real:
    """Return Terhardt's threshold in dB SPL (2015 paper, eq. 7, which takes kHz)."""
    khz = hertz / 1000
    return np.asarray(3.64 * khz**-0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + 1e-3 * khz**4)


def erb_height(hertz: Real) -> Real:
    """Return pure-tone height in equivalent rectangular bandwidths (2015 paper, eq. 6)."""
    return np.asarray(11.17 * np.log((hertz + 312) / (hertz + 14675)) + 43)


def _erb_scale() -> Scale:
    hertz = category_to_hz(np.arange(CATEGORIES))
    return Scale(threshold_in_quiet(hertz), erb_height(hertz), 12.0)


def _critical_band_scale() -> Scale:
    """Gebhardt & Margraf, eqs. 3 to 5. Their threshold is defined from category 8 up."""
    category = np.arange(CATEGORIES)
    threshold = 91 - 49 * np.log10(np.maximum(category - 7, 1))
    offset = category / 5 - 10
    return Scale(threshold, np.sqrt(offset**2 + 44) + offset - 2, 25.0)


def _harmonic_template() -> Real:
    """Return the weight of each category (row) as a harmonic of each other (column)."""
    template = np.zeros((CATEGORIES, CATEGORIES))
    for number, offset in enumerate(HARMONIC_OFFSETS, start=1):
        template += np.eye(CATEGORIES, k=-offset) / np.sqrt(number)
    return template


ERB_SCALE = _erb_scale()
"""The 2015 paper's threshold and masking."""
CRITICAL_BAND_SCALE = _critical_band_scale()
"""Gebhardt & Margraf's threshold and masking."""
HARMONIC_TEMPLATE = _harmonic_template()


def power_to_level(power: Real) -> Real:
    """Return dB SPL for power relative to that of 0 dB SPL."""
    return np.asarray(10 * np.log10(np.maximum(power, _TINY)))


def pure_tone_audibility(levels: Real, scale: Scale = CRITICAL_BAND_SCALE) -> Real:
    """Return Ap, from 0 to 1, after threshold and masking (Gebhardt & Margraf, eqs. 2 to 6)."""
    auditory = np.maximum(levels - scale.threshold.astype(levels.dtype), 0)
    amplitudes = np.exp(_NEPERS_PER_DB * auditory) * (auditory > 0)
    masking = np.log(np.maximum(amplitudes @ scale.spread.astype(levels.dtype), 1)) / _NEPERS_PER_DB
    return np.asarray(1 - np.exp(np.minimum(masking - auditory, 0) / _AUDIBILITY_SCALE_DB))


def complex_tone_audibility(pure: Real) -> Real:
    """Return Ac = (Σn sqrt(Ap(P + offset n) / n))² / kT, the strength of virtual pitch."""
    return np.asarray(
        (np.sqrt(pure) @ HARMONIC_TEMPLATE.astype(pure.dtype)) ** 2 / _ANALYTIC_LISTENING
    )


def salience(pure: Real) -> Real:
    """Return the probability of noticing each pitch, from pure-tone audibility.

    With A = max(Ap, Ac) and M' = ΣA / max A, it is A / max A / sqrt(M'), which sums to the
    multiplicity sqrt(M'). A sound that masks itself completely gives zeros.
    """
    audibility = np.maximum(pure, complex_tone_audibility(pure))
    norm = audibility.max(axis=-1, keepdims=True) * audibility.sum(axis=-1, keepdims=True)
    return np.asarray(audibility / np.sqrt(np.maximum(norm, _TINY)))


def chroma_salience(saliences: Real) -> Real:
    """Sum over the octaves, giving shape (..., 12) with C first (Gebhardt & Margraf, eq. 8)."""
    return np.asarray(saliences @ _PITCH_CLASSES.astype(saliences.dtype))
