"""Synthetic dance music whose beats are known, for the pair tests."""

import numpy as np
import soundfile

from support import sawtooth
from tagger.analysis.pipeline import analyze_file
from tagger.library.track.track import Track

RATE = 22050


def even_beats(bpm, seconds, first=0.0):
    return np.arange(first, seconds, 60 / bpm)


def drums(beats, seconds):
    """Return a kick on each beat, and a loud open hi-hat between them to mislead a tracker."""
    samples = np.zeros(round((seconds + 2) * RATE))
    time = np.arange(RATE // 5) / RATE
    noise = np.random.default_rng(0).normal(size=len(time) + 1)
    kick = np.sin(2 * np.pi * 9 * (1 - np.exp(-30 * time))) * np.exp(-25 * time)
    kick += 0.3 * noise[1:] * np.exp(-300 * time)
    hat = 0.25 * np.diff(noise) * np.exp(-40 * time)
    for hit, times in ((kick, beats), (hat, (beats[1:] + beats[:-1]) / 2)):
        for start in np.rint(times * RATE).astype(int):
            samples[start : start + len(hit)] += hit
    return 0.3 * samples[: round(seconds * RATE)]


def pad(semitones, seconds, chord=(-12, 0, 3, 7)):
    """Return a steady minor chord, ``semitones`` above A."""
    time = np.arange(round(seconds * RATE)) / RATE
    hertz = 220 * 2 ** ((np.array(chord) + semitones) / 12)
    return 0.03 * sum(sawtooth(f * time) for f in hertz).astype(float)


def dance(bpm=120, semitones=0.0, seconds=20, first=0.13):
    return drums(even_beats(bpm, seconds, first), seconds) + pad(semitones, seconds)


def track_of(path, samples):
    """Write mono samples, or stereo with shape (2, samples), and analyse them."""
    soundfile.write(path, np.transpose(samples), RATE, "FLOAT")
    analysis = analyze_file(path)
    return Track(path, analysis, analysis.key, analysis.bpm)
