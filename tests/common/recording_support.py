"""Tracks of clicks over steady tones, whose beats, pitch and level can be read from a mix."""

import numpy as np
import soundfile

from support import synthetic_track
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.audio.loudness import loudness_db
from tagger.recording.stream import blocks

RATE = 44100
BASS_HERTZ, TONE_HERTZ = 55, 880


def clicking(path, parts=((0.0, 120.0),), *, seconds=14, side=None, rate=RATE, gain=1.0, late=0.0):
    """Write and return a track with a grid of ``parts``: mono, or only on one ``side``.

    Its clicks come ``late`` seconds after the grid's beats: one number, or one for each beat.
    """
    grid = Grid(tuple(GridPart(*part) for part in parts), 0.95)
    time = np.arange(seconds * rate) / rate
    samples = 0.05 * sum(np.sin(2 * np.pi * hertz * time) for hertz in (BASS_HERTZ, TONE_HERTZ))
    click = 0.06 * np.hanning(rate // 250) * np.sin(2 * np.pi * 6000 * time[: rate // 250])
    beats = grid.beats(seconds - 0.1)
    for beat in beats + np.resize(late, len(beats)):
        samples[round(beat * rate) :][: len(click)] += click
    samples = (gain * samples).astype(np.float32)
    stored = samples if side is None else np.outer(samples, np.arange(2) == side)
    soundfile.write(path, stored, rate, "PCM_24")
    level = loudness_db(samples[None] / (1 if side is None else 2), rate)  # Of the mono mix.
    return synthetic_track(path, duration=seconds, bpm=parts[0][1], grid=grid, loudness_db=level)


def heard(plays, *times):
    return np.hstack(list(blocks(plays, RATE, *times)))


def band(samples, low, high):
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return np.fft.irfft(np.fft.rfft(samples) * ((low < hertz) & (hertz < high)), len(samples))


def clicks(samples):
    """Return the second at which each click begins, however quiet."""
    edges = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
    samples = samples * np.minimum(edges / 500, 1)  # Or the cuts at the ends would click.
    power = np.convolve(band(samples, 4500, 8000) ** 2, np.hanning(200), "same")
    cells = power[: len(power) // 4410 * 4410].reshape(-1, 4410)
    tops = cells.argmax(axis=1) + 4410 * np.arange(len(cells))
    is_top = [power[at] >= power[max(at - 6000, 0) : at + 6000].max() for at in tops]
    return tops[is_top & (power[tops] > 1e-3 * power.max())] / RATE - 0.002


def between(samples, start, end):
    return samples[..., round(start * RATE) : round(end * RATE)]


def pitch(samples):
    """Return the tone's semitones above `TONE_HERTZ`."""
    power = np.abs(np.fft.rfft(band(samples, 600, 1200) * np.hanning(len(samples)))) ** 4
    hertz = np.average(np.fft.rfftfreq(len(samples), 1 / RATE), weights=power)
    return 12 * np.log2(hertz / TONE_HERTZ)
