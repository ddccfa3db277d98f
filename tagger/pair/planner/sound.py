"""What the planner hears of a track: its partials, level and attacks, beat by beat."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats, Indices, Real
from tagger.audio import decode
from tagger.audio.loudness import K_GAIN, gated_mean, mean_square_weights
from tagger.audio.spectrum import RATE, TINY_POWER, Spectrogram
from tagger.errors import FileError
from tagger.library.catalog.overlap import bpm_at
from tagger.library.track.track import Track
from tagger.messages import Remedy
from tagger.models.roughness import Partials
from tagger.pair.partials import WINDOW, partials_of
from tagger.pair.planner.attacks import Envelope

FRAMES_PER_BEAT = 4

_HOP = 512
_BLOCKS_AT_ONCE = 8  # Each call into numpy has a fixed cost.
_SAME_LENGTH_SECONDS = 1.0
_K_GAIN = K_GAIN[:: (len(K_GAIN) - 1) // (WINDOW // 2)]
_POWER_WEIGHTS = mean_square_weights(np.ones_like(_K_GAIN), _K_GAIN)


class Sound(NamedTuple):
    """A whole track, cut at its beats."""

    beats: Real
    """The `beat_times`, shape (beats + 1,)."""
    partials: Partials
    """Of each sixteenth note, shape (4 × beats, 20). The track's own level has a power of 1."""
    power: Real
    """Of each beat against the track's own, plain and as loudness, shape (beats, 2)."""
    attacks: Floats
    """See `Envelope.attacks`."""

    def beat_at(self, second: float) -> int:
        """Return the number of the nearest beat."""
        return round(float(np.interp(second, self.beats, np.arange(len(self.beats)))))

    def power_of(self, beats: Indices) -> Real:
        """Return the mean of `power` over the last axis of beats. Outside the track is silence."""
        inside = (beats >= 0) & (beats < len(self.power))
        return np.asarray((self.power.take(beats, 0, mode="clip") * inside[..., None]).mean(-2))

    def a_weighted(self) -> "Sound":
        """Return the track with A-weighted partials, and with their power as its level."""
        partials = self.partials.a_weighted()
        power = (partials.amplitudes**2).reshape(len(self.power), -1).sum(axis=1, keepdims=True)
        return self._replace(partials=partials, power=power / FRAMES_PER_BEAT)


def beat_times(track: Track) -> Real:
    """Return a track's beats, up to the first after its end. With no grid they are only even."""
    duration, grid = track.analysis.duration, track.grid
    period = 60 / bpm_at(track, duration)
    if grid:
        times = np.array(grid.beats(duration + 2 * period))
    else:
        times = np.arange(0, duration + 2 * period, period)
    return times[: max(int(np.searchsorted(times, duration)), 1) + 1]


def listen(track: Track) -> Sound:
    """Decode a track once, a block at a time; raise FileError if it is not the analysed audio."""
    beats = beat_times(track)
    sixteenths = (np.arange((len(beats) - 1) * FRAMES_PER_BEAT) + 0.5) / FRAMES_PER_BEAT
    wanted = np.rint(np.interp(sixteenths, np.arange(len(beats)), beats) * RATE / _HOP).astype(int)
    spectrogram, done = Spectrogram(WINDOW, _HOP), 0
    powers, found, envelope = [], [], Envelope()
    blocks = decode.mono_blocks(track.path, RATE)
    while batch := list(islice(blocks, _BLOCKS_AT_ONCE)):
        samples = np.concatenate(batch)
        envelope.push(samples)
        spectra = spectrogram.push(samples)
        first, last = np.searchsorted(wanted, (done, done + len(spectra)))
        found.append(partials_of(spectra[wanted[first:last] - done]))
        powers.append(spectra @ _POWER_WEIGHTS)
        done += len(spectra)
    if abs(done * _HOP / RATE - track.analysis.duration) > _SAME_LENGTH_SECONDS or not done:
        raise FileError(
            track.path, "its length has changed since it was analysed", Remedy.RETAG_FILE
        )

    power = np.concatenate(powers)
    own = np.array([gated_mean(column) for column in power.T]) + TINY_POWER
    totals = np.cumsum(np.pad(power / own, ((1, 0), (0, 0))), axis=0)
    edges = np.rint(beats * RATE / _HOP).astype(int)
    by_beat = np.diff(totals[np.minimum(edges, done)], axis=0) / np.diff(edges).clip(1)[:, None]

    hertz, amplitudes = map(np.concatenate, zip(*found, strict=True))
    after_end = ((0, len(wanted) - len(hertz)), (0, 0))
    partials = Partials(
        np.pad(hertz, after_end, constant_values=1000),
        np.pad(amplitudes / np.float32(own[0] ** 0.5), after_end),
    )
    return Sound(beats, partials, by_beat.astype(np.float32), envelope.attacks(beats))
