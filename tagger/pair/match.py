"""The most consonant pitch shift for two tracks, and where to mix them."""

from dataclasses import dataclass, replace

import numpy as np

from tagger.library.track.track import Track
from tagger.models.commonality import commonality, overall_consonance
from tagger.pair.excerpts import Excerpt
from tagger.pair.options import MatchOptions, Method
from tagger.pair.pairing import Side, common_bpm, pair_up
from tagger.pair.shifts import SHIFTS, Curve, key_match_shift, roughness_curve

_DEFAULTS = MatchOptions()
_EASY_STRETCH = 1.08  # The reach of a turntable's pitch fader.


@dataclass(frozen=True, slots=True)
class Shift:
    """How the pair sounds with B at its own pitch plus ``semitones``."""

    semitones: float
    roughness: float
    """On `Curve.ranked`; lower is better."""
    commonality: float
    """From -1 to 1; higher is better."""
    combined: float | None = None
    """Both measures together, from 0 to 2, relative to the other candidates. None for the rest."""


@dataclass(frozen=True, slots=True)
class Match:
    """What the search found. B is taken to play at A's tempo with key lock."""

    a: Excerpt
    b: Excerpt
    options: MatchOptions
    curve: Curve
    candidates: tuple[Shift, ...]
    """Best first, by the method of ``options``."""
    unshifted: Shift
    key_match: Shift | None
    """None unless both tracks have a key."""

    @property
    def best(self) -> Shift:
        """The best of the candidate shifts."""
        return self.candidates[0]

    @property
    def shift_semitones(self) -> float:
        """The best shift of B."""
        return self.best.semitones

    @property
    def speed(self) -> float:
        """How much faster than its own tempo B plays."""
        return self.a.bpm / self.b.bpm

    @property
    def notes(self) -> list[str]:
        """What the user should know before trusting the result."""
        notes = []
        for excerpt in (self.a, self.b):
            if not excerpt.pitched:
                notes.append(
                    f"{excerpt.track.name} has only drums or noise here, or too few notes to "
                    "judge. Nothing can clash, so no key shift is needed."
                )
            if not excerpt.on_beat:
                notes.append(
                    f"{excerpt.track.name} has no steady beat here, so the beats cannot be aligned."
                )
        if self.a.beats < self.options.beats:
            notes.append(
                f"A track is too short for {self.options.beats} beats from there; "
                f"{self.a.beats} are used."
            )
        if max(self.speed, 1 / self.speed) > _EASY_STRETCH:
            notes.append(
                f"The tempos are far apart: B must go from {self.b.bpm:.1f} to {self.a.bpm:.1f} "
                f"BPM ({self.speed - 1:+.0%}), and the stretch will be heard."
            )
        return notes


def match_tracks(a: Track, b: Track, options: MatchOptions = _DEFAULTS) -> Match:
    """Match B to A; raise FileError if either is silent, too short or cannot be decoded."""
    bpm, reach = common_bpm(a, b), round(options.max_shift)
    excerpts = pair_up(
        Side(a, bpm, options.beats, late=True, at=options.at_a),
        Side(b, bpm, options.beats, late=False, at=options.at_b),
        range(-reach, reach + 1),
    )
    return match_excerpts(*excerpts, options)


def match_excerpts(a: Excerpt, b: Excerpt, options: MatchOptions = _DEFAULTS) -> Match:
    """Search the shifts for two excerpts of equal length."""
    curve = roughness_curve(a.partials, b.partials, keep_trend=options.keep_trend)
    # Tune both to A's tuning first, or A's notes could fall between two pitch classes.
    in_tune = -a.track.harmony.tuning_cents / 100
    fixed = a.partials.shifted(in_tune)

    def judged(semitones: float) -> Shift:
        roughness = np.interp(semitones, SHIFTS, curve.ranked)
        common = commonality(fixed, b.partials.shifted(in_tune + semitones)).mean()  # eq. 24
        return Shift(float(semitones), float(roughness), float(common))

    reach = options.max_shift if a.pitched and b.pitched else 0
    dips = [judged(semitones) for semitones in curve.candidates(reach)]
    scores = overall_consonance(*np.array([(dip.roughness, dip.commonality) for dip in dips]).T)
    dips = [replace(dip, combined=float(score)) for dip, score in zip(dips, scores, strict=True)]
    dips.sort(key=lambda dip: dip.roughness)
    if options.method == Method.COMBINED:
        dips.sort(key=lambda dip: -(dip.combined or 0))

    known = {dip.semitones: dip for dip in dips}
    key_match = None
    if a.track.key and b.track.key:
        semitones = key_match_shift(a.track.key, b.track.key)
        key_match = known.get(semitones) or judged(semitones)
    return Match(a, b, options, curve, tuple(dips), known.get(0) or judged(0), key_match)
