"""The input of the fitted key model: 13 features of a passage, each a value per pitch class.

`evidence` gives a row of numbers per frame. Rows are averaged over any passage, and `features`
turns the average into the model's input.
"""

import numpy as np

from tagger.analysis.harmony.salience import CATEGORY, PitchFrames, ramp, smoothed
from tagger.arrays import Real
from tagger.models import parncutt, profiles
from tagger.models.parncutt import chroma_salience as fold_octaves

FEATURE_NAMES = (
    *("salience", "audibility", "bass", "tenor", "alto", "treble", "drone"),
    *("root", "lead", "melody", "bass_note", "major_chord", "minor_chord"),
)

# The columns of `evidence`.
SALIENCE = slice(0, 120)
AUDIBILITY = slice(120, 240)
_DRONE = slice(240, 252)
_SHARES = slice(252, None)

_REGISTERS = np.array([ramp(np.abs(CATEGORY - centre), 20, 0) for centre in (20, 40, 60, 80)])
_TRIADS = np.array([np.isin(np.arange(12), (0, third, 7)) for third in (4, 3)], float)
_CHORD_FRAMES = 6
_CHORD_SHARPNESS = 10.0


def _band(low: float, high: float) -> Real:
    return np.asarray(ramp(CATEGORY, low, low + 6) * ramp(CATEGORY, high, high - 6))


_LEAD_BAND = _band(41, 126)
_BASS_BAND = _band(12, 42)
# Harmonics above the bass, summed to fundamentals in the range of the singing voice.
_VOICE_TEMPLATE = (
    _band(38, 100)[:, None] ** 0.25 * parncutt.HARMONIC_TEMPLATE * _band(33, 72)
).astype(np.float32)


def evidence(frames: PitchFrames) -> Real:
    """Return one row a frame."""
    chroma = smoothed(fold_octaves(frames.audibility), _CHORD_FRAMES)
    chords = profiles.softmax(_CHORD_SHARPNESS * profiles.correlations(chroma, _TRIADS))
    return np.concatenate(
        [
            frames.salience,
            frames.audibility,
            np.log(chroma + 0.1),  # High only for notes that never stop.
            _winners(fold_octaves(frames.salience), 6),
            fold_octaves(_winners(frames.salience * _LEAD_BAND, 6)),
            fold_octaves(_winners(np.sqrt(np.sqrt(frames.power)) @ _VOICE_TEMPLATE, 8)),
            fold_octaves(_winners(smoothed(frames.salience, 3) * _BASS_BAND, 4)),
            chords,
        ],
        axis=1,
        dtype=np.float32,
    )


def features(mean_evidence: Real) -> Real:
    """Turn mean rows of `evidence` into shape (..., 13, 12), in the order of `FEATURE_NAMES`.

    Square roots let a note that is rare, or sounds in many octaves, count for more.
    """
    salience = np.sqrt(mean_evidence[..., None, SALIENCE])
    audibility = np.sqrt(mean_evidence[..., None, AUDIBILITY])
    spectra = np.concatenate([salience, audibility, audibility * _REGISTERS], axis=-2)
    shapes = np.concatenate([fold_octaves(spectra), mean_evidence[..., None, _DRONE]], axis=-2)
    shares = np.sqrt(mean_evidence[..., _SHARES]).reshape(*mean_evidence.shape[:-1], -1, 12)
    shares -= shares.mean(axis=-1, keepdims=True)
    return np.concatenate([profiles.standardised(shapes), shares], axis=-2)


def _winners(strengths: Real, sharpness: int) -> Real:
    """Return shares that sum to 1 in each frame, most of it for the strongest; 0 if it is empty."""
    relative = strengths / (strengths.max(axis=1, keepdims=True) + 1e-9)
    shares = np.exp(sharpness * np.log(relative + 1e-3))
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-3))
