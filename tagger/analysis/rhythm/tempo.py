"""The tempo as a DJ counts it. A fitted model chooses it from a few candidate tempos."""

from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm import periodicity
from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes, band_groups
from tagger.analysis.rhythm.model import Perceptron
from tagger.analysis.rhythm.onsets import smoothed_strength
from tagger.analysis.rhythm.periodicity import CHUNK
from tagger.arrays import Doubles, Floats
from tagger.audio.spectrum import FRAME_SECONDS

SLOWEST, FASTEST = 60.0, 200.0
_TEMPOS = np.geomspace(SLOWEST, FASTEST, 1000)
_MOST_PEAKS = 5
SAME_TEMPO = 0.04
"""Tempos whose ratio is this near to 1 count as the same."""

_SHORTEST_SECONDS = 4.0
_EDGE_STEPS = 43
_LEAST_VARIATION = 0.04  # Of the smoothed strength; a held chord only flutters.
_NOISE_FIT = 1.5  # Noise stays below this over the square root of its length in steps.
_WEAKEST_FIT = 0.015

_GROUPS = band_groups(0, 1, 4, 8)  # Kick and bass; the snare's body; voices; cymbals.
_LAGS = np.array([1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4, 6, 8])  # Beats.
_CHORD_LAGS = np.array([1, 2, 3, 4, 6, 8])
_PHRASES = (12, 16, 24, 32)
_TEMPO_KNOTS = np.log([60, 72, 85, 100, 115, 130, 145, 160, 175, 188, 200])
_HERTZ = np.fft.rfftfreq(2 * CHUNK, 1 / STEP_RATE)
# Removes slow swells, and detail that is finer than a drummer's timing.
_PASS_BAND = ((1 - np.exp(-((_HERTZ / 0.6) ** 2))) * np.exp(-((_HERTZ / 22) ** 2))).astype("f4")


class Tempo(NamedTuple):
    """Beats per minute, and how likely half or double that tempo is."""

    bpm: float
    other_octave_probability: float
    """The probability that a DJ would count `other_octave`."""
    clarity: float
    """As in `TempoCandidates`."""

    @property
    def other_octave(self) -> float:
        """Half the tempo, or double it if half would be below `SLOWEST`."""
        return self.bpm / 2 if self.bpm >= 2 * SLOWEST else self.bpm * 2


class TempoCandidates(NamedTuple):
    """Tempos that a track may have, each with its half or double."""

    tempos: Doubles
    features: Floats
    """The model's input, one row a tempo."""
    clarity: float
    """The best `metrical_fit` of any tempo, at most 1."""


def estimate_tempo(envelopes: Envelopes, network: Perceptron) -> Tempo | None:
    """Return the dominant tempo, or None if the track has no pulse."""
    candidates = find_candidates(envelopes)
    return None if candidates is None else choose_tempo(candidates, network)


def choose_tempo(candidates: TempoCandidates, network: Perceptron) -> Tempo:
    """Choose the most likely tempo with its half or double, then the more likely of the two."""
    scores = network.scores(candidates.features)[:, 0]
    odds = np.exp(scores - scores.max())
    octaves = np.log2(candidates.tempos[:, None] / candidates.tempos)
    related = np.abs(octaves - np.rint(octaves)) < 1e-6
    pair = odds * related[(related @ odds).argmax()]
    bpm, doubt = candidates.tempos[pair.argmax()], 1 - pair.max() / pair.sum()
    return Tempo(float(bpm), float(doubt), candidates.clarity)


def find_candidates(envelopes: Envelopes) -> TempoCandidates | None:
    """Return the candidates and their features, or None if the track has no pulse."""
    strength = envelopes.onset_strength
    if len(strength) < _SHORTEST_SECONDS * STEP_RATE:
        return None
    smooth = smoothed_strength(strength)[_EDGE_STEPS:-_EDGE_STEPS]
    if smooth.std() <= _LEAST_VARIATION * smooth.mean():
        return None
    accent = periodicity.accents(strength)
    fit = periodicity.metrical_fit(accent, _TEMPOS)
    if fit.max() < max(_WEAKEST_FIT, _NOISE_FIT / np.sqrt(len(accent))):
        return None
    spectrum = periodicity.LongSpectrum(accent)
    tempos = _best_tempos(fit, spectrum)
    repetition = spectrum.repetition(tempos, _PHRASES)
    columns = [
        np.interp(tempos, _TEMPOS, fit) / fit.max(),
        (repetition - repetition.mean()) / fit.max(),
        *(np.interp(np.log(tempos), _TEMPO_KNOTS, knot) for knot in np.eye(len(_TEMPO_KNOTS))),
        _band_features(envelopes.levels, tempos),
        _chord_features(envelopes.chroma, tempos),
    ]
    return TempoCandidates(tempos, np.column_stack(columns).astype(np.float32), float(fit.max()))


def _best_tempos(fit: Doubles, spectrum: periodicity.LongSpectrum) -> Doubles:
    """Return the tempos that fit best, measured finely, with their halves and doubles."""
    padded = np.pad(fit, 1, constant_values=-1)
    peaks = np.flatnonzero((fit > padded[:-2]) & (fit >= padded[2:]))
    tempos: list[float] = []
    for peak in _TEMPOS[peaks[np.argsort(-fit[peaks])[: 2 * _MOST_PEAKS]]]:
        if all(abs(peak / known - 1) > SAME_TEMPO for known in tempos):
            octaves = spectrum.refined(peak) * np.array([0.5, 1, 2])
            tempos += (bpm for bpm in octaves if 0.99 * SLOWEST <= bpm <= 1.01 * FASTEST)
    return np.array(tempos)


def _band_features(levels: Floats, tempos: Doubles) -> Floats:
    """Return how the groups' onsets and levels correlate at `_LAGS`, and how percussive each is."""
    level = periodicity.chunks(levels)
    rise = np.maximum(np.diff(level, axis=1), 0)
    signals = np.concatenate([_GROUPS.T @ values.mT for values in (rise, level[:, 1:])], axis=1)
    means = signals.mean(axis=2, keepdims=True)
    signals -= means
    mean_rise, mean_level = means.mean(axis=0).reshape(2, -1)
    floor = 1e-3 * mean_level.mean() + 1e-15
    scale = mean_level + floor
    spreads = np.sqrt(np.vecdot(signals, signals) / signals.shape[2]).mean(axis=0).reshape(2, -1)
    texture = [np.log(scale / scale.mean()), mean_rise / scale, *spreads / scale]
    spectra = np.fft.rfft(signals, 2 * CHUNK, norm="ortho")
    own = (spectra.real**2 + spectra.imag**2).mean(axis=0) * _PASS_BAND
    # The kick against each other group: a backbeat alternates them.
    cross = (spectra[:, :1].conj() * spectra[:, 1:4]).real.mean(axis=0) * _PASS_BAND
    correlation = np.fft.irfft(np.concatenate([own, cross]), 4 * CHUNK)
    spread = np.sqrt(correlation[: len(own), :1]) + floor / 100
    correlation /= np.concatenate([spread**2, spread[:1] * spread[1:4]])
    lags = np.outer(60 * STEP_RATE / tempos, _LAGS)
    overlap = np.maximum(1 - lags / signals.shape[2], 0.25)
    values = (periodicity.interpolated(correlation, 2 * lags) / overlap).swapaxes(0, 1)
    # How clear the pulse is matters less than where it is, so the two are given apart.
    clarity = np.sqrt((values**2).mean(axis=2, keepdims=True)) + 0.03
    shared = np.concatenate([*texture, correlation[len(own) :, 0]])
    rows = np.concatenate([values / clarity, np.log(clarity)], axis=2).reshape(len(tempos), -1)
    return np.column_stack([rows, np.tile(shared, (len(tempos), 1))])


def _chord_features(chroma: Floats, tempos: Doubles) -> Floats:
    """Return the autocorrelation of each register's chroma at `_CHORD_LAGS`."""
    size = min(64, len(chroma))
    blocks = chroma[: len(chroma) // size * size].reshape(-1, size, 2, 12)
    blocks = blocks[:: 1 + len(blocks) // 16].transpose(2, 0, 1, 3)
    floor = 1e-4 * float((blocks**2).mean()) + 1e-30
    blocks = blocks - blocks.mean(axis=3, keepdims=True)
    blocks -= blocks.mean(axis=2, keepdims=True)
    frames = blocks.transpose(0, 2, 1, 3).reshape(2, size, -1)
    products = frames @ frames.swapaxes(1, 2) / frames.shape[2]
    apart = np.abs(np.arange(size)[:, None] - np.arange(size)).ravel()
    sums = np.array([np.bincount(apart, register.ravel()) for register in products])
    correlation = (sums / np.bincount(apart))[:, : size * 3 // 4]
    correlation = (correlation / (correlation[:, :1] + floor)).astype(np.float32)
    lags = np.outer(60 / FRAME_SECONDS / tempos, _CHORD_LAGS)
    return periodicity.interpolated(correlation, lags).swapaxes(0, 1).reshape(len(tempos), -1)
