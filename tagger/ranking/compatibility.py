"""How well an incoming track mixes into an outgoing one. A score depends on the two alone.

score = fit × tuning × tempo × shift, where by default
fit = KEY_WEIGHT × key affinity + (1 − KEY_WEIGHT) × closeness
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tagger.arrays import Real
from tagger.library.catalog.catalog import NONE, Rows
from tagger.library.catalog.overlap import Overlap
from tagger.library.catalog.passages import Part
from tagger.library.track.track import Track
from tagger.ranking.affinity import centres, expected_affinity
from tagger.ranking.closeness import nearness, small_scale
from tagger.settings.criteria import Basis, Criteria, Window
from tagger.tempos import nearest_octave

KEY_WEIGHT = 0.7
DETUNING_LOSS = 0.5
"""The share of the score that is lost at a quarter tone, falling as sin² towards 0 cents."""
STRETCH_LOSS = 0.5
"""The share that is lost per unit of ln(speed): 3 % at 6 %."""
OUT_OF_REACH = 0.5
"""The largest share of the score that is kept if the tempos are too far apart."""
SHIFT_LOSS = 0.04
"""The share that is lost for any pitch shift, and again for each semitone."""
KEYLESS_HARMONY = 0.4
"""The harmony score if either track has no key: it neither fits nor clashes."""
OVER_DRUMS = (0.62, 0.75)
"""The minimum score of a mix over drums, for the worst keys and for the best.

So any key is "good" over drums, but only keys that also match are "excellent".
"""
SCORE_DECIMALS = 9
"""Scores are rounded, so that the order of the arithmetic does not decide ties."""
REACH_SLACK = 1e-4
"""Percent; keeps a tempo exactly at the limit within reach."""
GRADES = ((0.75, "excellent"), (0.6, "good"), (0.45, "fair"), (0.0, "poor"))
"""The minimum score of each grade."""
KEYLESS_GRADE = "no key"

PARTS = {
    Window.WHOLE: (Part.WHOLE, Part.WHOLE),
    Window.BEGINNING: (Part.BEGINNING, Part.BEGINNING),
    Window.MIDDLE: (Part.MIDDLE, Part.MIDDLE),
    Window.END: (Part.END, Part.END),
    Window.OUTRO_INTRO: (Part.OUTRO, Part.INTRO),
}
"""The outgoing and the incoming part that each window compares."""

Transitions = NDArray[np.void]
"""An array with the fields of `Transition`."""


@dataclass(frozen=True, slots=True)
class Transition:
    """The score of mixing one track into another, and what it is made of."""

    score: float
    """From 0 to 1; higher is better."""
    keyed: bool
    """Whether both tracks have a key. If not, only the tempo counts."""
    fit: float
    """The harmonic match from 0 to 1, by the chosen measure, before tuning, tempo and drums."""
    key_affinity: float
    """The large-scale match from 0 to 1: the mean over both passages' likely keys or roots."""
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
    """With ``shift_semitones``, the pitch shift that the DJ sets on the incoming track."""
    outgoing_shift: int
    """The semitones by which a set plays the outgoing track shifted."""
    drum_outro: bool
    drum_intro: bool
    """Whether that passage was judged and is only drums, so that any key fits."""
    mix_out: float
    """Seconds into the outgoing track at which the mix begins."""
    mix_in: float
    """Seconds into the incoming track at which the mix begins."""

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
        return grade_of(self.score) if self.keyed else KEYLESS_GRADE


@dataclass(frozen=True, slots=True)
class Step:
    """A track, and how it mixes into the one before. A set's opener has no transition."""

    track: Track
    transition: Transition | None = None
    roughness: float | None = None
    """Measured on the audio, if asked for; lower is smoother."""
    overlap: Overlap | None = None
    """Where and how the track comes in, if that was planned on the audio."""
    shift_semitones: int = 0
    """The pitch shift that holds for the track's whole play in a set."""

    @property
    def score(self) -> float | None:
        """The score of the transition into this track."""
        return self.transition.score if self.transition else None

    @property
    def mix_out(self) -> float | None:
        """Where to start mixing out of the track before, in seconds of that track."""
        points = self.overlap or self.transition
        return points.mix_out if points else None

    @property
    def mix_in(self) -> float | None:
        """Where to start this track then, in its own seconds."""
        points = self.overlap or self.transition
        return points.mix_in if points else None

    @property
    def mix_beats(self) -> int | None:
        """How long both tracks play, in this track's beats, if that was planned."""
        return self.overlap.beats if self.overlap else None


_TRANSITION = np.dtype([(field.name, field.type) for field in fields(Transition)])


def grade_of(score: float) -> str:
    """Return a score from 0 to 1 in a word."""
    return next(word for least, word in GRADES if score >= least)


def compare(
    outgoing: Rows, incoming: Rows, criteria: Criteria, above: ArrayLike = 0
) -> Transitions:
    """Judge every transition from m outgoing to n incoming catalog rows; shape (m, n).

    In a set, the incoming track may be shifted whole semitones ``above`` the outgoing one.
    It needs about 1 KB a pair while it works, and more with shifts, so pass large collections
    in blocks.
    """
    parts = out_part, in_part = PARTS[criteria.window]
    result = np.zeros((len(outgoing), len(incoming)), _TRANSITION)
    keyed = np.outer(_keyed(outgoing, criteria.by), _keyed(incoming, criteria.by))
    result["keyed"] = keyed
    result["mix_out"], result["mix_in"] = outgoing["mix_out"][:, None], incoming["mix_in"]
    result["drum_outro"] = outgoing["drums"][:, None, out_part]
    result["drum_intro"] = incoming["drums"][:, in_part]
    drums = result["drum_outro"] | result["drum_intro"]
    tempo = _match_tempo(result, outgoing, incoming, criteria.tempo_reach_percent)

    # +49 cents in one key and -49 in the key above are 2 cents apart.
    pitch = (incoming["tuning_cents"].astype(float) - outgoing["tuning_cents"][:, None]) / 100
    if not criteria.keylock:
        pitch += 12 * np.log2(result["speed"])
    nearest = np.floor(pitch + 0.5).astype(int)
    detuning = np.where(keyed, pitch - nearest, 0)
    result["detuning_cents"] = 100 * detuning
    nearest += np.asarray(above, int)

    # The last axis holds the options: the track as it is, then fine-tuned with each shift.
    reach = range(-criteria.max_shift, criteria.max_shift + 1) if criteria.max_shift else ()
    shifts = np.array([0, *sorted(reach, key=abs)])
    raised = (nearest[..., None] + shifts) % 12
    affinities = expected_affinity(
        centres(outgoing, out_part, criteria.by), centres(incoming, in_part, criteria.by)
    )
    affinity = np.take_along_axis(affinities, raised, -1)
    distance, closeness = small_scale(outgoing, incoming, parts, raised, criteria.metric)
    fit = _fit(affinity, distance, closeness, criteria)
    harmony = fit * (1 - SHIFT_LOSS * (1 + np.abs(shifts)))
    harmony[..., 0] = fit[..., 0] * (1 - DETUNING_LOSS * np.sin(np.pi * detuning) ** 2)

    best = np.where(keyed & ~drums, harmony.round(SCORE_DECIMALS).argmax(axis=-1), 0)
    result["fit"], result["key_affinity"], result["distance"], heard = (
        np.take_along_axis(options, best[..., None], -1)[..., 0]
        for options in (fit, affinity, distance, harmony)
    )
    result["transposition"], result["shift_semitones"] = nearest + shifts[best], shifts[best]
    result["shift_cents"] = np.where(best, -100 * detuning, 0)
    heard[drums] = np.maximum(heard[drums], np.interp(heard[drums], (0, 1), OVER_DRUMS))
    result["score"] = (np.where(keyed, heard, KEYLESS_HARMONY) * tempo).round(SCORE_DECIMALS)
    return result


def _keyed(rows: Rows, by: Basis) -> NDArray[np.bool_]:
    """Return which rows have a key. A track with no pitch has no TIV, even if the DJ set a key."""
    keyed = rows["key"] != NONE
    return np.asarray(keyed & rows["tivs"][:, Part.WHOLE].any(-1) if by == Basis.TIV else keyed)


def _fit(affinity: Real, distance: Real, closeness: Real, criteria: Criteria) -> Real:
    match criteria.by:
        case Basis.BOTH:
            return np.asarray(KEY_WEIGHT * affinity + (1 - KEY_WEIGHT) * closeness)
        case Basis.TIV:
            return nearness(distance, criteria.metric)
        case Basis.KEY | Basis.ROOT:
            return affinity


def matching_speed(playing: Real, own: Real) -> tuple[Real, Real]:
    """Return the speed that takes a track from its ``own`` BPM to the ``playing`` one.

    Also return its beats to one playing beat. Both are 1 if either BPM is 0.
    """
    known = (playing > 0) & (own > 0)
    ratio = np.divide(playing, own, out=np.ones(known.shape), where=known, dtype=float)
    beats = nearest_octave(ratio, 1, most=1)
    return ratio * beats, beats


def within_reach(speed: Real, reach_percent: float | None) -> NDArray[np.bool_]:
    """Return which speeds the DJ allows."""
    reach = np.inf if reach_percent is None else reach_percent + REACH_SLACK
    return np.asarray(100 * np.abs(speed - 1) <= reach)


def _match_tempo(
    result: Transitions, outgoing: Rows, incoming: Rows, reach_percent: float | None
) -> Real:
    """Fill in the tempo fields, and return the share of the score that is kept."""
    playing, own = outgoing["bpm_out"][:, None], incoming["bpm_in"]
    speed, result["beats_per_beat"] = matching_speed(playing, own)
    result["speed"] = speed
    if reach_percent is None:
        result["in_reach"] = True
        return np.ones(result.shape)
    near = within_reach(speed, reach_percent)
    result["in_reach"] = near & ((own > 0) | (playing <= 0))
    stretch = np.abs(np.log(speed))
    kept = np.where(near, 1 - STRETCH_LOSS * stretch, OUT_OF_REACH - stretch)
    return np.asarray(np.maximum(kept, 0))
