"""Synthetic arrangements whose best transitions are known."""

import numpy as np
import soundfile

from support import sawtooth, synthetic_analysis
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind, Section
from tagger.library.track.track import Track
from tagger.tags import store

RATE = 11025
BPM = 240
PHRASE = 8.0
"""Seconds: the tempo is high, so that the files are short."""


def arranged(path, notes, levels=None, *, bpm=BPM, **changes):
    """Write a track with a minor chord on one note in each phrase, and return it.

    ``levels`` are the phrases' energy levels: 5 by default, and below that 6 dB less for each.
    """
    levels, seconds = levels or [5] * len(notes), 32 * 60 / bpm
    time = np.arange(round(seconds * RATE)) / RATE

    def phrase(note, level):
        chord = sum(sawtooth(220 * 2 ** ((note + step) / 12) * time) for step in (0, 3, 7))
        return 0.1 * 2.0 ** min(level - 5, 0) * chord

    samples = np.concatenate(list(map(phrase, notes, levels)))
    soundfile.write(path, samples, RATE)
    duration = len(samples) / RATE
    rhythm = {
        "bpm": float(bpm),
        "duration": duration,
        "sound_end": duration,
        "grid": Grid((GridPart(0.0, bpm),), 1.0),
        "cues": (Cue(0.0, CueKind.START), Cue(duration - seconds, CueKind.OUTRO)),
        "sections": tuple(Section(n * seconds, level) for n, level in enumerate(levels)),
    }
    analysis = synthetic_analysis(**rhythm | changes)
    return Track(
        path, analysis, analysis.key, analysis.bpm, fingerprint=store.read(path).fingerprint
    )
