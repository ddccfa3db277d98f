"""Hutchinson & Knopoff's roughness, as modified by Gebhardt, Davies & Seeber (2015).

A sonority is a set of partials with shape (..., partials). Results keep the input's precision.
"""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Real

_ROUGHEST_BANDWIDTHS = 0.25
_SMOOTH_BANDWIDTHS = 1.2
_TINY = 1e-30
_A_POLES_HERTZ = 20.6, 107.7, 737.9, 12194.0  # IEC 61672-1.
_A_GAIN = 1.2589  # It makes the weight 1 at 1 kHz.


class Partials(NamedTuple):
    """Sinusoids with linear amplitudes. Unused places have amplitude 0 and any audible pitch."""

    hertz: Real
    amplitudes: Real

    def shifted(self, semitones: float) -> "Partials":
        """Return the same sound that much higher (eq. 20)."""
        return Partials(self.hertz * 2 ** (float(semitones) / 12), self.amplitudes)

    def a_weighted(self) -> "Partials":
        """Return the sound with the A-weighting, in which the bass counts little."""
        low, second, third, high = (1 + (pole / self.hertz) ** 2 for pole in _A_POLES_HERTZ)
        weights = _A_GAIN * (high - 1) / (high * low * np.sqrt(second * third))
        return Partials(self.hertz, self.amplitudes * weights)


def erb(hertz: Real) -> Real:
    """Return Moore & Glasberg's equivalent rectangular bandwidth in Hz (eq. 4)."""
    return np.asarray((6.23e-6 * hertz + 93.39e-3) * hertz + 28.52)


def dyad_roughness(bandwidths: Real) -> Real:
    """Return g, from 0 to 1, for two sines that many critical bandwidths apart (eq. 1)."""
    ratio = np.minimum(bandwidths, _SMOOTH_BANDWIDTHS) / _ROUGHEST_BANDWIDTHS
    return np.asarray((ratio * np.exp(1 - ratio)) ** 2 * (bandwidths < _SMOOTH_BANDWIDTHS))


def mutual_roughness(first: Partials, second: Partials) -> Real:
    """Return the part of D for two sounds together that is due to dyads with a partial of each.

    The rest of eq. 5 is the roughness that each sound has by itself. For a sound with itself,
    this is all of its D, shape (...), which is 0 for silence.
    """
    return np.asarray(_beating(first, second) / (_power(first) + _power(second)))


def roughness_by_shift(fixed: Partials, moved: Partials, semitones: Real) -> Real:
    """Return D of both together for each shift of one, shape (shifts, ...); eqs. 20 to 22."""
    own = _beating(fixed, fixed)
    beating = [
        (own + _beating(shifted, shifted)) / 2 + _beating(fixed, shifted)
        for shifted in map(moved.shifted, semitones)
    ]
    return np.asarray(np.array(beating) / (_power(fixed) + _power(moved)))


def _beating(first: Partials, second: Partials) -> Real:
    """Return Σi Σj Mi Mj g(y), with y from eqs. 2 and 3."""
    rows, columns = first.hertz[..., :, None], second.hertz[..., None, :]
    dyads = dyad_roughness(np.abs(rows - columns) / erb((rows + columns) / 2))
    total = first.amplitudes[..., None, :] @ dyads @ second.amplitudes[..., :, None]
    return np.asarray(total[..., 0, 0])


def _power(sound: Partials) -> Real:
    return np.asarray(np.sum(sound.amplitudes**2, axis=-1) + _TINY)
