"""How well an incoming track mixes into an outgoing one. A score depends on the two alone.

score = (KEY_WEIGHT × key affinity + (1 − KEY_WEIGHT) × closeness) × tuning × tempo × shift
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tagger.arrays import Indices, Real
from tagger.library.catalog import BEGINNING, END, MIDDLE, NONE, WHOLE, Rows
from tagger.library.track import Track
from tagger.models import tiv
from tagger.models.tiv import Tiv
from tagger.ranking.affinity import expected_affinity
from tagger.settings.criteria import Criteria, Metric, Window
from tagger.tempos import nearest_octave

KEY_WEIGHT = 0.7
DETUNING_LOSS = 0.5
"""The share of the score that is lost at a quarter tone, falling as sin² towards 0 cents."""
STRETCH_LOSS = 0.5
"""The share that is lost per unit of ln(speed): 3 % at 6 %."""
OUT_OF_REACH = 0.5
"""The share that is kept, at most, if the tempo is out of reach."""
SHIFT_LOSS = 0.04
"""The share that is lost for retuning at all, and again for each semitone."""
KEYLESS_HARMONY = 0.4
"""Stands for both scales if either track has no key: it neither fits nor clashes."""
SCORE_DECIMALS = 9
"""Scores are rounded, so that the order of the arithmetic does not decide ties."""
REACH_SLACK = 1e-4
"""Percent; keeps a tempo exactly at the limit within reach."""
GRADES = ((0.75, "excellent"), (0.6, "good"), (0.45, "fair"), (0.0, "poor"))
"""The least score of each grade."""
KEYLESS_GRADE = "no key"

_PARTS = {
    Window.WHOLE: (WHOLE, WHOLE),
    Window.BEGINNING: (BEGINNING, BEGINNING),
    Window.MIDDLE: (MIDDLE, MIDDLE),
    Window.END: (END, END),
    Window.OUTRO_INTRO: (END, BEGINNING),
}
_DIATONIC_ENTROPY = float(tiv.entropy(tiv.from_chroma([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1])))
_TINY = 1e-30

Transitions = NDArray[np.void]
"""An array with the fields of `Transition`."""


@dataclass(frozen=True, slots=True)
class Transition:
    """The score of mixing one track into another, and what it is made of."""

    score: float
    """From 0 to 1; higher is better."""
    keyed: bool
    """Whether both tracks have a key. If not, only the tempo counts."""
    key_affinity: float
    """Large scale, from 0 to 1, expected over both tracks' possible keys."""
    distance: float
    """Small scale, in the metric's own unit; lower is better."""
    detuning_cents: float
    """How sharp the incoming track sounds, -50 to 50, before any shift."""
    speed: float
    """The incoming track's playing speed that matches the tempo; 1 if either has no beat."""
    beats_per_beat: float
    """Incoming beats to one outgoing beat: 0.5, 1 or 2."""
    in_reach: bool
    transposition: int
    """Semitones from the incoming track's own key to the key that it is heard in."""
    shift_semitones: int
    shift_cents: float
    """With ``shift_semitones``, what the DJ dials on the incoming track."""

    @classmethod
    def of(cls, record: np.void) -> Self:
        """Return one element of `compare`'s result."""
        return cls(*record.item())

    @property
    def shift(self) -> float:
        """The whole shift in semitones; 0 if the track is played as it is."""
        return self.shift_semitones + self.shift_cents / 100

    @property
    def grade(self) -> str:
        """The score in a word."""
        if not self.keyed:
            return KEYLESS_GRADE
        return next(word for least, word in GRADES if self.score >= least)


@dataclass(frozen=True, slots=True)
class Step:
    """A track, and how it mixes into the one before. A set's opener has no transition."""

    track: Track
    transition: Transition | None = None
    roughness: float | None = None
    """Measured on the audio, if asked for; lower is smoother."""

    @property
    def score(self) -> float | None:
        """That of the transition."""
        return self.transition.score if self.transition else None


_TRANSITION = np.dtype([(field.name, field.type) for field in fields(Transition)])


def compare(outgoing: Rows, incoming: Rows, criteria: Criteria) -> Transitions:
    """Judge every transition from m outgoing to n incoming catalog rows; shape (m, n).

    It needs about 1 KB a pair while it works, so pass large collections in blocks.
    """
    result = np.zeros((len(outgoing), len(incoming)), _TRANSITION)
    result["keyed"] = np.outer(outgoing["key"] != NONE, incoming["key"] != NONE)
    tempo = _match_tempo(result, outgoing, incoming, criteria.tempo_reach_percent)

    # +49 cents in one key and -49 in the key above are 2 cents apart.
    pitch = (incoming["tuning_cents"].astype(float) - outgoing["tuning_cents"][:, None]) / 100
    if not criteria.keylock:
        pitch += 12 * np.log2(result["speed"])
    nearest = np.floor(pitch + 0.5).astype(int)
    detuning = np.where(result["keyed"], pitch - nearest, 0)
    result["detuning_cents"] = 100 * detuning

    affinities = expected_affinity(outgoing["centres"], incoming["centres"])

    def judged(transposition: Indices, kept: Real) -> Transitions:
        option = result.copy()
        affinity = np.take_along_axis(affinities, transposition[..., None] % 12, -1)[..., 0]
        distance, closeness = _small_scale(outgoing, incoming, transposition, criteria)
        harmony = KEY_WEIGHT * affinity + (1 - KEY_WEIGHT) * closeness
        score = np.where(result["keyed"], harmony * kept, KEYLESS_HARMONY) * tempo
        option["score"] = score.round(SCORE_DECIMALS)
        option["key_affinity"], option["distance"] = affinity, distance
        option["transposition"] = transposition
        return option

    plain = judged(nearest, 1 - DETUNING_LOSS * np.sin(np.pi * detuning) ** 2)
    if not criteria.max_shift:
        return plain
    shifts = np.arange(-criteria.max_shift, criteria.max_shift + 1)
    kept = 1 - SHIFT_LOSS * (1 + np.abs(shifts))
    reached = np.take_along_axis(affinities, (nearest[..., None] + shifts) % 12, -1)
    best = (reached * kept).argmax(axis=-1)
    shifted = judged(nearest + shifts[best], kept[best])
    shifted["shift_semitones"], shifted["shift_cents"] = shifts[best], -100 * detuning
    return np.where(shifted["score"] > plain["score"], shifted, plain)


def _match_tempo(
    result: Transitions, outgoing: Rows, incoming: Rows, reach_percent: float | None
) -> Real:
    """Fill in the tempo fields, and return the share of the score that is kept."""
    playing, own = outgoing["bpm"].astype(float)[:, None], incoming["bpm"].astype(float)
    known = (playing > 0) & (own > 0)
    ratio = np.divide(playing, own, out=np.ones(result.shape), where=known)
    beats = nearest_octave(ratio, 1, most=1)
    speed = ratio * beats
    result["speed"], result["beats_per_beat"] = speed, beats
    if reach_percent is None:
        result["in_reach"] = True
        return np.ones(result.shape)
    near = 100 * np.abs(speed - 1) <= reach_percent + REACH_SLACK
    result["in_reach"] = near & (known | (playing <= 0))
    stretch = np.abs(np.log(speed))
    kept = np.where(near, 1 - STRETCH_LOSS * stretch, OUT_OF_REACH - stretch)
    return np.asarray(np.maximum(kept, 0))


def _small_scale(
    outgoing: Rows, incoming: Rows, transposition: Indices, criteria: Criteria
) -> tuple[Real, Real]:
    """Return the metric's value, and the closeness from 0 to 1 that enters the score.

    A flat TIV is near every other, so H and R are taken as a share of the worst value that
    two TIVs of the same lengths can have. Against a flat TIV, closeness is then 0.
    """
    out_part, in_part = _PARTS[criteria.window]
    # Lowering the few outgoing TIVs is the same as raising the many incoming ones.
    lowered = tiv.transpose(outgoing["tivs"][:, None, out_part], -np.arange(12))
    first: Tiv = lowered[np.arange(len(outgoing))[:, None], transposition % 12]
    second: Tiv = incoming["tivs"][:, in_part].astype(np.complex128)
    if criteria.metric == Metric.COSINE:
        angle = tiv.angle(first, second)
        return angle, 1 - angle / np.pi
    if criteria.metric == Metric.ENTROPY:
        energies = outgoing["energies"][:, None, out_part], incoming["energies"][:, in_part]
        entropy = tiv.entropy(tiv.mix(first, second, *energies))
        return entropy, np.clip((np.log(6) - entropy) / (np.log(6) - _DIATONIC_ENTROPY), 0, 1)
    measure = tiv.compatibility if criteria.metric == Metric.H else tiv.relatedness
    distance = measure(first, second)
    worst = measure(tiv.length(lowered[:, :1])[..., None] + 0j, -tiv.length(second)[..., None] + 0j)
    return distance, np.clip((worst - distance) / np.maximum(worst, _TINY), 0, 1)
