"""Separates a track's music from the rest of its file: crackle, hiss, hum and hidden tracks.

Loud sound that lasts is always music. Quiet sound is music if it has notes or a beat, or if it
fades into the music or out of it. Levels are shares of the track's `loud_power`.
"""

from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes, band_groups
from tagger.analysis.rhythm.onsets import smoothed_strength
from tagger.analysis.rhythm.periodicity import accents, interpolated, power_spectrum
from tagger.analysis.structure.audible import (
    AUDIBLE_SHARE,
    Flags,
    Run,
    audible_span,
    loud_power,
    runs_of_sound,
    step_power,
)
from tagger.arrays import Floats
from tagger.audio.spectrum import FRAME_SECONDS

_LOUD_SHARE = 10 ** (-24 / 10)
_HELD_STEPS = 5  # Longer than any tick or pop of a record.
_SHORTEST_NOISE_STEPS = 0.5 * STEP_RATE

# A pause this long and this quiet ends a piece of music.
_PAUSE_STEPS = 10 * STEP_RATE
_PAUSE_SHARE = 10 ** (-30 / 10)
# The track is the first piece that lasts this long, or this share of the longest piece.
_TRACK_STEPS = 90 * STEP_RATE
_TRACK_SHARE = 1 / 3

_STEPS_PER_FRAME = round(FRAME_SECONDS * STEP_RATE)
_NOTE_FRAMES = 3
_NOTE_CONTRAST = 2.5  # Of a pitch class's power to the mean of the two below and the two above.
_FAINTEST_NOTE_SHARE = 10 ** (-55 / 10)
_LOUDEST_HUM_SHARE = 10 ** (-48 / 10)

_BEAT_WINDOW = 512  # 6 s
_BEAT_LAGS = np.arange(17, 96, 0.5)  # 0.2 to 1.1 s. A scratch repeats more slowly, once a turn.
_LEAST_REPETITION = 0.24
_LARGEST_ACCENT = 3.0  # So that a few loud pops do not decide.
_FLUTTER, _FLUTTER_STEPS = 0.1, 6  # How much, and how fast, the level of hiss and hum varies.
_DRUM_STEPS = 3  # A drum lasts this long, and most ticks do not.
_REGISTERS = band_groups(0, 2, 8)

_FADE_STEPS = 8
_FEWEST_NOISE_BLOCKS, _MOST_NOISE_BLOCKS = 6, 44  # 0.6 and 4 s
_STEADY_RATIO = 1.25
_NEAR_NOISE_RATIO = 2.0
_SILENCE_SHARE = AUDIBLE_SHARE / 4


def music_only(envelopes: Envelopes, *, overwrite: bool = False) -> Envelopes:
    """Return the envelopes with silence before the music, and cut off after it.

    Times do not change. If the file holds nothing but its music, the result is the input.
    ``overwrite`` lets it change the input's levels, which saves 15 MB for each hour.
    """
    power = step_power(envelopes)
    span = audible_span(power)
    if span is None:
        return envelopes
    loud = loud_power(power)
    power /= loud
    sound_start, sound_end = (round(seconds * STEP_RATE) for seconds in span)
    pieces = _pieces(envelopes, power, loud, (sound_start, sound_end))
    if not pieces:
        return envelopes
    enough = min(_TRACK_STEPS, _TRACK_SHARE * max(end - start for start, end in pieces))
    start, end = next((start, end) for start, end in pieces if end - start >= enough)
    start -= _fade_steps(power[sound_start:start][::-1])
    end += _fade_steps(power[end:sound_end])
    if end < sound_end:
        envelopes = envelopes.between(0, end / STEP_RATE)
    if start > sound_start:
        levels = envelopes.levels if overwrite else envelopes.levels.copy()
        strength = envelopes.onset_strength.copy()
        levels[: start - 1] = strength[: start - 1] = 0
        envelopes = replace(envelopes, levels=levels, onset_strength=strength)
    return envelopes


def _pieces(envelopes: Envelopes, power: Floats, loud: float, sound: Run) -> list[Run]:
    """Return each piece of music within the ``sound``, without its fades."""
    first, last = sound
    held = _held(power, _HELD_STEPS)
    is_music = held > _LOUD_SHARE
    bounds = [first, *np.ravel(runs_of_sound(is_music)).tolist(), last]
    for start, end in zip(bounds[::2], bounds[1::2], strict=True):
        is_inside = first < start and end < last
        if end - start > (_PAUSE_STEPS if is_inside else _SHORTEST_NOISE_STEPS):
            quiet = slice(start, end)
            notes = _has_notes(envelopes.chroma, loud, start, end)
            beats = _has_beat(envelopes.levels[quiet], envelopes.onset_strength[quiet])
            musical = notes | beats
            is_music[quiet] = musical & (is_inside | (power[quiet] > AUDIBLE_SHARE))
    pieces: list[Run] = []
    for start, end in runs_of_sound(is_music):
        if pieces and not _is_pause(held[pieces[-1][1] : start]):
            start = pieces.pop()[0]
        pieces.append((start, end))
    return pieces


def _held(power: Floats, steps: int) -> Floats:
    """Return the lowest power within ``steps`` around each step. Clicks disappear."""
    padded = np.pad(power, steps // 2, "edge")
    return reduce(np.minimum, (padded[step : step + len(power)] for step in range(steps)))


def _is_pause(held: Floats) -> bool:
    return bool((held < _PAUSE_SHARE).sum() > _PAUSE_STEPS)


def _has_notes(chroma: Floats, loud: float, start: int, end: int) -> Flags:
    """Return for each step whether a note above 200 Hz sounds. A faint, unchanging one is hum."""
    frames = np.minimum(np.rint(np.arange(start, end) / _STEPS_PER_FRAME), len(chroma) - 1)
    if len(chroma) < _NOTE_FRAMES:
        return np.zeros(end - start, bool)
    power = chroma[int(frames[0]) : int(frames[-1]) + 1, 1] ** 4 / loud
    constant = np.percentile(power, 20, axis=0)
    least = np.clip(4 * constant, _FAINTEST_NOTE_SHARE, _LOUDEST_HUM_SHARE)
    around = np.mean([np.roll(power, semitones, axis=1) for semitones in (-2, -1, 1, 2)], axis=0)
    stands_out = power > np.maximum(_NOTE_CONTRAST * around, least)
    padded = np.pad(stands_out, ((1, 1), (0, 0)))
    lasts = (padded[:-2] & stands_out & padded[2:]).any(axis=1)
    return np.asarray(lasts[(frames - frames[0]).astype(int)])


def _has_beat(levels: Floats, onset_strength: Floats) -> Flags:
    """Return for each step whether a beat falls on it.

    Onset strength shows the beat of dense music. The registers' levels show drums under crackle.
    """
    # Nearly empty bands hold only what leaks from the others.
    levels = np.maximum(levels, np.median(levels.mean(axis=1)) / 2)
    rises = [_rises(_held(level, _DRUM_STEPS)) for level in (levels @ _REGISTERS).T]
    smooth = smoothed_strength(onset_strength)
    is_onset = smooth > (1 + _FLUTTER) * np.median(smooth)
    onsets = np.clip(accents(onset_strength), 0, _LARGEST_ACCENT) * is_onset
    return np.asarray(np.any([_even_hits(each) for each in (onsets, *rises)], axis=0))


def _rises(level: Floats) -> Floats:
    """Return the root of each step's rise above the steps before it, apart from flutter."""
    before = sliding_window_view(np.pad(level, (_FLUTTER_STEPS + 1, 0), "edge"), _FLUTTER_STEPS)
    rise = level - before[: len(level)].max(axis=1) - _FLUTTER * np.median(level)
    return np.asarray(np.sqrt(np.maximum(rise, 0)))


def _even_hits(onsets: Floats) -> Flags:
    """Return for each step whether it is one of four or more evenly spaced onsets."""
    smooth = np.convolve(np.pad(onsets, (0, _BEAT_WINDOW)), np.hanning(5), "same")
    is_hit = np.zeros(len(smooth), bool)
    last = max(len(onsets) - _BEAT_WINDOW, 0)
    for first in [*range(0, last, _BEAT_WINDOW // 4), last]:
        window = smooth[first : first + _BEAT_WINDOW]
        sounding = window[: len(onsets) - first]
        correlation = np.fft.irfft(power_spectrum(sounding - sounding.mean(), 2 * _BEAT_WINDOW))
        repetition = interpolated(correlation, np.outer([1, 2, 3], _BEAT_LAGS)).min(axis=0)
        if repetition.max() > _LEAST_REPETITION * correlation[0]:
            lags = np.rint(np.arange(4) * _BEAT_LAGS[repetition.argmax()]).astype(int)
            repeats = sliding_window_view(window, lags[-1] + 1)[:, lags].min(axis=1)
            is_hit[first + np.flatnonzero(repeats > repeats.max() / 2)[:, None] + lags] = True
    return is_hit[: len(onsets)]


def _fade_steps(power: Floats) -> int:
    """Return after how many steps a fade has sunk to a steady noise, or to silence.

    ``power`` leads away from the music. If the fade lasts until its end, that is all the steps.
    """
    count = len(power) // _FADE_STEPS
    blocks = np.median(power[: count * _FADE_STEPS].reshape(count, _FADE_STEPS), axis=1)
    for block in range(count - _FEWEST_NOISE_BLOCKS):
        ahead = np.array_split(blocks[block:][:_MOST_NOISE_BLOCKS], 2)
        near, far = (max(float(np.median(half)), _SILENCE_SHARE) for half in ahead)
        if near <= _STEADY_RATIO * far and blocks[block] <= _NEAR_NOISE_RATIO * near:
            return block * _FADE_STEPS
    return len(power)
