"""Telling whether a beat wanders off its grid, and following it with librosa if it does."""

import logging

import numpy as np

from tagger.analysis.rhythm.alignment import attack_offset
from tagger.analysis.rhythm.bars import find_bars
from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes
from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.analysis.rhythm.model import shipped_rhythm_model
from tagger.analysis.rhythm.periodicity import accents, interpolated
from tagger.analysis.rhythm.tatums import TATUMS_PER_BEAT, Tatums
from tagger.arrays import Doubles, Real
from tagger.audio.lazy_librosa import has_librosa, librosa_module

_OVERSAMPLING = 4  # librosa answers in whole frames.
_FEWEST_BEATS = BEATS_PER_BAR + 1
_CLEAR_ACCENT = 2.2  # In standard deviations. Beats on noise score under 2.
_CLEAR_GRID = 5.5  # In standard errors. The best grid on noise scores about 4.
_NEAR_SECONDS = 0.02
_STEADY_SHARE = 0.7
_NO_TRACKER = (
    "A passage has no steady beat, and following one that drifts needs librosa, which "
    "is not installed. If the beats clash, choose another passage."
)


def is_clear(envelopes: Envelopes, beats: Real) -> bool:
    """Whether more onsets fall on these times than chance would put there."""
    found = _accents_around(envelopes, beats, np.array([-0.5, 0]) / STEP_RATE)
    return bool(found.sum(axis=0).max() > _CLEAR_GRID * np.sqrt(len(found)))


def is_steady(envelopes: Envelopes, beats: Real) -> bool:
    """Whether the strongest onsets around the beats lie right on them."""
    offsets = np.linspace(-1, 1, 33) * np.median(np.diff(beats)) / 8
    around = np.maximum(_accents_around(envelopes, beats, offsets), 0)
    weights = around.max(axis=1) ** 2
    near = np.abs(offsets[around.argmax(axis=1)]) < _NEAR_SECONDS
    return bool(weights[near].sum() >= _STEADY_SHARE * weights.sum())


def strays(followed: Real, beats: Real) -> bool:
    """Whether the ``followed`` beats drift off the sixteenth-note grid of ``beats``."""
    tatums = TATUMS_PER_BEAT * np.interp(followed, beats, np.arange(len(beats)))
    seconds = np.abs(tatums - np.rint(tatums)) * np.median(np.diff(beats)) / TATUMS_PER_BEAT
    return bool(np.mean(seconds < _NEAR_SECONDS) < _STEADY_SHARE)


def follow(envelopes: Envelopes, bpm: float) -> tuple[Doubles, Doubles] | None:
    """Return the times of the beats and of the downbeats, or None if they are not clear."""
    if not has_librosa():
        logging.getLogger(__name__).warning(_NO_TRACKER)
        return None
    accent = accents(envelopes.onset_strength)
    fine = interpolated(accent, np.arange(len(accent) * _OVERSAMPLING) / _OVERSAMPLING)
    rate = STEP_RATE * _OVERSAMPLING
    _, frames = librosa_module("beat").beat_track(
        onset_envelope=np.maximum(fine, 0), sr=rate, hop_length=1, bpm=bpm, trim=False
    )
    if len(frames) < _FEWEST_BEATS or fine[frames].mean() < _CLEAR_ACCENT:
        return None

    # librosa may have followed the off-beat; the model for bars tells which tatums are beats.
    numbers = np.arange((len(frames) - 1) * TATUMS_PER_BEAT + 1) / TATUMS_PER_BEAT
    tatums = np.interp(numbers, np.arange(len(frames)), _smoothed(frames / rate))
    unscored = Tatums(tatums, even=True, support=np.zeros(0, np.float32))
    downbeats = find_bars(envelopes, unscored, shipped_rhythm_model().bars).downbeats
    beats = slice(downbeats[0] % TATUMS_PER_BEAT, None, TATUMS_PER_BEAT)
    tatums += attack_offset(envelopes.attack, tatums[beats])
    return tatums[beats], tatums[downbeats]


def _accents_around(envelopes: Envelopes, beats: Real, offsets: Real) -> Real:
    """Return the accent at ``offsets`` seconds from each beat, shape (beats, offsets)."""
    times = beats[(beats >= 0) & (beats < envelopes.duration), None] + offsets
    return interpolated(accents(envelopes.onset_strength), np.asarray(times * STEP_RATE, float))


def _smoothed(times: Doubles) -> Doubles:
    """Even out single beats that came early or late, and keep the changes of tempo."""
    return np.convolve(np.pad(times, 1, "reflect", reflect_type="odd"), [0.25, 0.5, 0.25], "valid")
