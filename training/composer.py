"""Random songs in known keys, as further material for fitting the key model.

Real labelled clips are mostly pop with voices. These add bare vamps, modes and plain synthesisers.
"""

from dataclasses import dataclass

import numpy as np

from tagger.arrays import Floats
from tagger.audio.spectrum import RATE
from tagger.keys import Key
from training.drum_machine import drum_loop

# Chord sequences as scale degrees, and how much a melody likes each degree; major, then minor.
_SEQUENCES = (
    "1564 1645 1454 1415 1541 1144 4156 1625 1344 2511 4511 1254 1464 4155 1634 4536 1111 1451",
    "1637 1767 1176 1111 1114 1415 1645 1366 1744 6711 1675 1374 4511 1116 1611 1457 1115 1451",
)
_LIKING = np.array([[3, 1.8, 2.3, 0.8, 2.1, 1.1, 0.4], [3, 1.3, 2, 1.1, 2.2, 0.3, 1.1]])
# Scales and how common they are: Ionian and Mixolydian; Aeolian, Dorian and Phrygian.
_SCALES = (
    {(0, 2, 4, 5, 7, 9, 11): 0.9, (0, 2, 4, 5, 7, 9, 10): 0.1},
    {(0, 2, 3, 5, 7, 8, 10): 0.78, (0, 2, 3, 5, 7, 9, 10): 0.12, (0, 1, 3, 5, 7, 8, 10): 0.1},
)
_BEATS = 32
_HARMONICS = np.arange(1, 13)
_CYCLE = np.sin(2 * np.pi * np.outer(_HARMONICS, np.arange(2048)) / 2048)


@dataclass(frozen=True)
class _Instrument:
    amplitudes: np.ndarray
    decay: float
    lowest: int
    """MIDI note."""
    vibrato: float

    def play(self, into: np.ndarray, semitones: int, start: int, length: int) -> None:
        """Add the note ``semitones`` above the lowest."""
        time = np.arange(min(length, len(into) - start)) / RATE
        hertz = 440 * 2 ** ((self.lowest + semitones - 69) / 12)
        cycles = hertz * (time + self.vibrato * np.sin(35 * time) / 35)
        wave = (self.amplitudes * (_HARMONICS * hertz < 5000)) @ _CYCLE
        envelope = np.exp(-self.decay * time) * np.minimum(100 * np.minimum(time, time[::-1]), 1)
        into[start : start + length] += envelope * wave[(cycles % 1 * len(wave)).astype(int)]

    def play_class(self, into: np.ndarray, pitch_class: int, start: int, length: int) -> None:
        """Add a pitch class in the lowest octave."""
        self.play(into, (pitch_class - self.lowest) % 12, start, length)


def compose(random: np.random.Generator) -> tuple[Floats, Key]:
    """Return eight bars of bass, chords, melody and drums, some of which may be missing."""
    key = Key(int(random.integers(12)), bool(random.random() < 0.6))
    scales = _SCALES[key.minor]
    scale = random.choice(list(scales), p=list(scales.values()))
    roots = [int(degree) - 1 for degree in random.choice(_SEQUENCES[key.minor].split())]
    if random.random() < 0.3:
        roots[random.integers(4)] = int(random.integers(6))
    major_dominant = key.minor and random.random() < 0.25
    chord = [0, 2, 4] + [6] * (random.random() < 0.3) + [8] * (random.random() < 0.2)
    liking = _LIKING[int(key.minor)] * random.lognormal(0, 0.5, 7)
    bass = _instrument(random, 28, loudness=1.0, presence=0.9, vibrato=0.0)
    pad = _instrument(random, 50, loudness=0.4, presence=0.9 if key.minor else 1, vibrato=0.0)
    lead = _instrument(random, 54, loudness=0.7, presence=0.7, vibrato=random.uniform(0, 0.025))
    beat, beats_per_chord = round(RATE * 60 / random.uniform(90, 140)), random.choice([2, 4, 4])

    def semitones(degree: int, root: int) -> int:
        leading_note = major_dominant and root == 4 and degree % 7 == 6
        return int(scale[degree % 7] + 12 * (degree // 7) + leading_note)

    samples, degree, reach = np.zeros(_BEATS * beat), 0, np.arange(-3, 7)
    for number in range(_BEATS):
        root, start = roots[number // beats_per_chord % 4], number * beat
        bass_degree = root + random.choice([0, 2, 4, 6], p=[0.85, 0.05, 0.05, 0.05])
        bass.play_class(samples, key.tonic + semitones(bass_degree, root), start, beat)
        for step in chord if number % 2 == 0 else []:
            pad.play_class(samples, key.tonic + semitones(root + step, root), start, 2 * beat)
        for half in np.flatnonzero(random.random(2) < 0.75):
            odds = liking[reach % 7] * np.exp(-np.abs(reach - degree) / 1.5)
            odds[np.isin((reach - root) % 7, (0, 2, 4))] *= 1.8
            degree = random.choice(reach, p=odds / odds.sum())
            note = (key.tonic - lead.lowest) % 12 + semitones(degree, root)
            lead.play(samples, note, start + half * beat // 2, beat // random.choice([1, 2, 2]))
    backing = drum_loop(len(samples), random) + 0.15 * random.normal(size=len(samples))
    samples += samples.std() * max(random.uniform(-0.3, 1.3), 0) * backing
    return samples.astype(np.float32), key


def _instrument(
    random: np.random.Generator, lowest: int, *, loudness: float, presence: float, vibrato: float
) -> _Instrument:
    amplitudes = _HARMONICS ** -random.uniform(0.6, 3) * random.lognormal(0, 0.4, len(_HARMONICS))
    gain = loudness * random.lognormal(0, 0.5) * (random.random() < presence)
    amplitudes *= gain / np.linalg.norm(amplitudes)
    return _Instrument(amplitudes, random.uniform(0, 4), lowest + int(random.integers(12)), vibrato)
