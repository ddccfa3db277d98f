"""The energy of a passage, on a scale from 1 to 10 that ignores the file's gain.

Energy is a product of powers of seven measures, each a ratio of two levels. The powers are set by
judgement; `training.energy_scale` fits the steps of the scale.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tagger.analysis.rhythm.envelopes import BAND_HERTZ, BANDS, STEP_RATE, Envelopes, span_means
from tagger.analysis.structure.result import LOWEST_ENERGY_LEVEL
from tagger.arrays import Floats, Real

LEVEL_STEPS = (-2.55, -1.92, -1.48, -1.22, -1.01, -0.87, -0.73, -0.56, -0.45)
"""The logarithms of energy at which levels 2 to 10 begin."""

# The power of each measure, and the range outside which more or less of it changes nothing.
_MEASURES = {
    "activity": (1.0, 0.05, 1.1),
    "density": (0.7, 0.5, 1.8),
    "brightness": (0.3, 0.05, 0.4),
    "bass": (0.2, 0.2, 0.8),
    "kick": (0.3, 0.01, 0.1),
    "punch": (0.25, 0.1, 0.6),
    "pulse": (0.7, 0.05, 0.2),
}
_POWERS, _LEAST, _MOST = np.array(list(_MEASURES.values())).T

_BLOCK_STEPS = 32
_BLOCK_RATE = STEP_RATE / _BLOCK_STEPS
_PEAK_BLOCKS = 5  # Longer than any beat, so that a peak is always among them.
_PASSAGE_SECONDS = 8.0
_HIGHEST_SHARE = 0.4
_OWN_LEVEL_SHARE = 0.3  # How far the reference level follows a quiet passage down.
_REGISTERS = np.column_stack([np.ones(BANDS), BAND_HERTZ > 2000, BAND_HERTZ < 100])
_REGISTER_MEANS = (_REGISTERS / _REGISTERS.sum(axis=0)).astype(np.float32)
_KICK_STEPS = 3

_PULSE_WINDOW = 512  # 6 s
_PULSE_HOP = 256
_PULSE_BATCH = 128
_PULSE_LAGS = np.arange(20, 180)  # 0.23 to 2.1 s
_TINY = 1e-12


class EnergyMeter:
    """Measures passages of one track, against the level of its louder half."""

    def __init__(self, envelopes: Envelopes, power: Floats) -> None:
        """``power`` is the `step_power` of the envelopes, which must hold some sound."""
        firsts = np.arange(0, len(power), _BLOCK_STEPS)
        sizes = np.diff(firsts, append=len(power))
        whole, treble, bass = (envelopes.levels @ _REGISTER_MEANS).T
        peaks = np.pad(np.maximum.reduceat(whole, firsts), _PEAK_BLOCKS // 2, "edge")
        columns = (power, envelopes.onset_strength, treble, bass, _kicks(bass))
        means = [np.add.reduceat(column, firsts) / sizes for column in columns]
        self._blocks = np.column_stack(
            [
                *means,
                sliding_window_view(peaks, _PEAK_BLOCKS).max(axis=1),
                _pulse(envelopes.onset_strength, firsts),
            ]
        )

        passages = np.sort(np.convolve(means[0], np.ones(_PEAK_BLOCKS) / _PEAK_BLOCKS))
        # Weighing by level keeps silence, however long, from lowering the reference.
        weights = np.cumsum(passages**0.25)
        self._reference = float(passages[weights >= weights[-1] / 2].mean() ** 0.25)

    def between(self, edges: Real) -> Real:
        """Return the logarithm of the energy between rising times in seconds."""
        means = span_means(self._blocks, edges * _BLOCK_RATE - 0.5) + _TINY
        power, onsets, treble, bass, kicks, peaks, pulse = means.T
        level = power**0.25
        reference = self._reference * np.minimum(level / self._reference, 1) ** _OWN_LEVEL_SHARE
        measures = {
            "activity": onsets / reference,
            "density": onsets / peaks,
            "brightness": treble / reference,
            "bass": bass / reference,
            "kick": kicks / reference,
            "punch": pulse / reference,
            "pulse": pulse / level,
        }
        values = np.column_stack([measures[name] for name in _MEASURES])
        return np.asarray(np.log(np.clip(values, _LEAST, _MOST) / _MOST) @ _POWERS)

    def overall(self, start: float, end: float) -> float:
        """Return the logarithm of a whole track's energy, which is that of its highest passages."""
        count = max(round((end - start) / _PASSAGE_SECONDS), 1)
        passages = np.sort(self.between(np.linspace(start, end, count + 1)))
        return float(passages[-max(round(_HIGHEST_SHARE * count), 1) :].mean())


def energy_level(log_energy: float) -> int:
    """Return the level, 1 to 10, of what an `EnergyMeter` measured."""
    return LOWEST_ENERGY_LEVEL + sum(log_energy >= step for step in LEVEL_STEPS)


def _kicks(bass: Floats) -> Floats:
    """Return the rise of the bass over 35 ms, smoothed so that a held note does not flutter."""
    padded = np.pad(bass, (2 * _KICK_STEPS - 1, 0), "edge")
    smooth = np.convolve(padded, np.full(_KICK_STEPS, 1 / _KICK_STEPS, np.float32), "valid")
    return np.asarray(np.maximum(smooth[_KICK_STEPS:] - smooth[:-_KICK_STEPS], 0))


def _pulse(onset_strength: Floats, steps: NDArray[np.intp]) -> Real:
    """Return the size of the part of the onset strength that repeats, around each of ``steps``.

    It is the root of the highest autocovariance. Rain and hiss have many onsets but no pulse.
    """
    smooth = np.convolve(onset_strength, np.array([0.25, 0.5, 0.25], np.float32))
    size = min(_PULSE_WINDOW, len(smooth))
    windows = sliding_window_view(smooth, size)[::_PULSE_HOP]
    batches = np.array_split(windows, len(windows) // _PULSE_BATCH + 1)
    highest = np.concatenate([_highest_autocovariance(batch) for batch in batches])
    centres = np.arange(len(windows)) * _PULSE_HOP + size / 2
    return np.asarray(np.interp(steps, centres, np.sqrt(highest)))


def _highest_autocovariance(windows: Floats) -> Real:
    size = windows.shape[1]
    centred = windows - windows.mean(axis=1, keepdims=True)
    spectra = np.abs(np.fft.rfft(centred, _PULSE_WINDOW + _PULSE_HOP, norm="ortho"))
    sums = np.fft.irfft(spectra**2, norm="forward")[:, _PULSE_LAGS]
    return np.asarray(np.maximum(sums / np.maximum(size - _PULSE_LAGS, size / 2), 0).max(axis=1))
