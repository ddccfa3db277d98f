"""Two models that the ranking does not use, on passages that are overlaid beat by beat.

Each passage is cut into frames at its own beats, and the partials of two frames sound together.
That is what a perfect keylock would give at any tempo. Most of an overlay's roughness is timbre, so
each pair is also heard with the added passage transposed, and is compared with itself.
"""

from typing import NamedTuple

import essentia.standard as essentia
import numpy as np

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.audio.spectrum import RATE
from tagger.library.track.track import Track
from tagger.models.roughness import Partials, mutual_roughness
from tagger.pair.partials import PARTIALS, strongest_partials

JUDGES = ("Roughness", "Essentia")
SHIFTS = np.arange(-6, 7)
BEATS = 32

_UNSHIFTED = 6
_RATIOS = (2 ** (SHIFTS / 12)).astype(np.float32)[:, None, None]
FRAME = 2048
_LEVEL = 0.1
_WINDOW = essentia.Windowing(type="blackmanharris62", zeroPhase=False)
# With its usual 100 peaks, Dissonance is at its ceiling of 0.5 in all of this music.
_PEAKS = essentia.SpectralPeaks(
    orderBy="magnitude", maxPeaks=PARTIALS, minFrequency=20, sampleRate=RATE
)
DISSONANCE = essentia.Dissonance()


class Excerpt(NamedTuple):
    """Eight bars at a standard level, as each judge hears them."""

    partials: Partials
    """Ours, for each eighth note."""
    peaks: Partials
    """Essentia's, twice in a bar: on a beat and between two in turn."""


def excerpt_of(track: Track, samples: np.ndarray, start: float) -> Excerpt:
    """Cut eight bars from the downbeat nearest to ``start``, or earlier if the sound ends first."""
    assert track.grid
    beats = np.array(track.grid.beats(track.analysis.sound_end))
    first = int(np.abs(beats - track.grid.nearest_downbeat(start)).argmin())
    while first + BEATS >= len(beats):
        first -= BEATS_PER_BAR
    edges = np.interp(first + np.arange(2 * BEATS + 1) / 2, np.arange(len(beats)), beats)
    cut = samples[round(edges[0] * RATE) : round(edges[-1] * RATE)]
    cut, edges = np.pad(cut * (_LEVEL / cut.std()), (0, FRAME)), edges - edges[0]
    starts = np.rint(RATE * edges[:-1].reshape(-1, 8)[:, (0, 5)].ravel()).astype(int)
    peaks = np.zeros((2, len(starts), PARTIALS), np.float32)
    peaks[0] = 20 + np.arange(PARTIALS)  # Unused places are silent.
    for frame, at in enumerate(starts):
        found = essentia_peaks(cut[at : at + FRAME])
        peaks[:, frame, : len(found[0])] = found
    return Excerpt(strongest_partials(cut, edges), Partials(*peaks))


def essentia_peaks(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies and magnitudes of the strongest peaks in `FRAME` samples."""
    return _PEAKS(np.abs(np.fft.rfft(_WINDOW(frame))).astype(np.float32))


def by_shift(playing: Excerpt, added: Excerpt) -> np.ndarray:
    """Return each judge's value with ``added`` at each of `SHIFTS`, shape (judges, shifts)."""
    moved = Partials(added.partials.hertz * _RATIOS, added.partials.amplitudes)
    ours = mutual_roughness(playing.partials, moved).mean(axis=-1)
    hertz = np.concatenate(
        np.broadcast_arrays(playing.peaks.hertz, added.peaks.hertz * _RATIOS), axis=-1
    )
    magnitudes = np.concatenate([playing.peaks.amplitudes, added.peaks.amplitudes], axis=-1)
    rising = hertz.argsort()
    frames = (
        np.take_along_axis(np.broadcast_to(each, hertz.shape), rising, -1).reshape(-1, 2 * PARTIALS)
        for each in (hertz, magnitudes)
    )
    theirs = np.reshape(list(map(DISSONANCE, *frames)), (len(SHIFTS), -1)).mean(axis=-1)
    return np.array([ours, theirs])


def avoidable(values: np.ndarray) -> np.ndarray:
    """Return the value at no shift less the least at any, along the last axis.

    The slope is removed first, since any sound is smoother when it is higher.
    """
    level = values - (values @ SHIFTS / (SHIFTS @ SHIFTS))[..., None] * SHIFTS
    return level[..., _UNSHIFTED] - level.min(axis=-1)


def against_a_semitone_off(values: np.ndarray) -> np.ndarray:
    """Return by how many percent the value at no shift is above its mean a semitone up and down."""
    off = values[..., (_UNSHIFTED - 1, _UNSHIFTED + 1)].mean(axis=-1)
    return 100 * (values[..., _UNSHIFTED] / off - 1)
