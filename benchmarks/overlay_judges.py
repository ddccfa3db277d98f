"""Two models that the ranking does not use, on passages that are overlaid beat by beat.

Each passage is cut into frames at its own beats, and frames are added. That is what a perfect
keylock would give at any tempo, with no artefacts of stretching.
"""

from typing import NamedTuple

import essentia.standard as essentia
import numpy as np

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.audio.spectrum import RATE
from tagger.library.track.track import Track
from tagger.models.roughness import Partials, mutual_roughness, roughness_by_shift
from tagger.pair.partials import PARTIALS, strongest_partials

MODELS = ("Roughness", "Essentia")

_BEATS = 32
_FRAME = 2048
_LEVEL = 0.1
_WINDOW = essentia.Windowing(type="blackmanharris62", zeroPhase=False)
# With its usual 100 peaks, Dissonance is at its ceiling of 0.5 in all of this music.
_PEAKS = essentia.SpectralPeaks(
    orderBy="magnitude", maxPeaks=PARTIALS, minFrequency=20, sampleRate=RATE
)
_DISSONANCE = essentia.Dissonance()


class Excerpt(NamedTuple):
    """Eight bars at a standard level."""

    partials: Partials
    """For each sixteenth."""
    spectra: np.ndarray
    """Complex, one for each beat: on it and between two in turn."""
    dissonance: float


def excerpt_of(track: Track, samples: np.ndarray, start: float) -> Excerpt:
    """Cut eight bars from the downbeat nearest to ``start``, or earlier if the sound ends first."""
    assert track.grid
    beats = np.array(track.grid.beats(track.analysis.sound_end))
    first = int(np.abs(beats - track.grid.nearest_downbeat(start)).argmin())
    while first + _BEATS >= len(beats):
        first -= BEATS_PER_BAR
    edges = np.interp(first + np.arange(4 * _BEATS + 1) / 4, np.arange(len(beats)), beats)
    cut = samples[round(edges[0] * RATE) : round(edges[-1] * RATE)]
    cut, edges = np.pad(cut * (_LEVEL / cut.std()), (0, _FRAME)), edges - edges[0]
    starts = np.rint(RATE * edges[:-1].reshape(-1, 8)[:, (0, 6)].ravel()).astype(int)
    spectra = np.fft.rfft([_WINDOW(cut[at : at + _FRAME]) for at in starts]).astype(np.complex64)
    return Excerpt(strongest_partials(cut, edges), spectra, _dissonance(spectra))


def measure(a: Excerpt, b: Excerpt) -> np.ndarray:
    """Return the mix's value and its excess over its parts, shape (2, models).

    The excess of roughness is that of the dyads with a partial from each track. Essentia's is
    the mix's dissonance less the mean of the two tracks' own.
    """
    dissonance = _dissonance(a.spectra + b.spectra)
    mix = roughness_by_shift(a.partials, b.partials, np.zeros(1)).mean(), dissonance
    between = mutual_roughness(a.partials, b.partials).mean()
    return np.array([mix, (between, dissonance - (a.dissonance + b.dissonance) / 2)])


def _dissonance(spectra: np.ndarray) -> float:
    values = []
    for hertz, magnitudes in map(_PEAKS, np.abs(spectra)):
        rising = hertz.argsort()
        values.append(_DISSONANCE(hertz[rising], magnitudes[rising]))
    return float(np.mean(values))
