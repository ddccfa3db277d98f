"""The parts of a track that a transition can overlap, each with its own harmony."""

import math
from collections import Counter
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tagger.analysis.result import Analysis, Timeline
from tagger.arrays import Floats
from tagger.keys import Key
from tagger.library.track.track import Track
from tagger.models.tiv import Tiv

PART_SECONDS = 20.0
"""The longer of the two windows that Ferreira (2022) tried."""
SLACK_SECONDS = 0.05
"""Stored times are rounded, so a cue can lie just before the bar that it marks."""

_PITCHED_SHARE_OF_MEAN = 0.5
# A passage is only drums if even its most pitched phrase is below one of these two limits.
_KEYLESS_ENERGY = 0.03  # Below this, a whole track gets no key.
_DRUM_SHARE = 0.1  # A fraction of the track's most pitched phrase.
_PHRASE_SECONDS = 8.0
_SPILL_SECONDS = 1.0  # Pitched energy is smoothed, so it shows this long before the first note.

_Span = tuple[float, float]


class Part(IntEnum):
    """The parts of a track, in the order that `passages` returns them."""

    WHOLE = 0
    BEGINNING = 1
    MIDDLE = 2
    END = 3
    INTRO = 4
    OUTRO = 5


class Passage(NamedTuple):
    """The harmony of one part of a track."""

    tiv: Tiv
    energy: float
    section_key: Key | None
    """None if the passage is in the track's key."""
    root: int | None
    drums: bool = False
    """Whether it is only drums. The other fields are then those of the nearest harmony."""


def passages(track: Track) -> list[Passage]:
    """Return the harmony of each `Part`.

    The beginning and the end leave out drums and silence. They are also used for an intro or outro
    that has no cue.
    """
    analysis = track.harmony
    timeline = analysis.timeline
    root = track.key.tonic if analysis.root is None and track.key else analysis.root
    whole = Passage(np.array(analysis.tiv), analysis.energy, None, root)
    if not timeline.energies.any():
        return [whole] * len(Part)
    overruled = _overruled(analysis, track.key if track.key_is_given else None)

    def heard(span: _Span) -> Passage:
        key = _key_within(analysis, span)
        if key is None:
            return Passage(*timeline.between(*span), None, root)
        # Only the whole track's root note is stored, and it may come from another section.
        elsewhere = any(root == change.key.tonic for change in analysis.key_changes)
        own_root = root if key == analysis.key and not elsewhere else key.tonic
        return Passage(*timeline.between(*span), None if key in overruled else key, own_root)

    def cued(span: _Span | None, nearest: Passage) -> Passage:
        if span is None:
            return nearest
        return nearest._replace(drums=True) if _only_drums(timeline, span) else heard(span)

    beginning, middle, end = map(heard, pitched_spans(timeline))
    return [whole, beginning, middle, end, cued(track.intro, beginning), cued(track.outro, end)]


def pitched_spans(timeline: Timeline) -> list[_Span]:
    """Return the first, the middle and the last `PART_SECONDS` of the harmony."""
    energies = timeline.energies
    pitched = np.flatnonzero(energies >= _PITCHED_SHARE_OF_MEAN * energies.mean())
    first = float(pitched[0]) * timeline.segment_seconds
    last = float(pitched[-1] + 1) * timeline.segment_seconds - PART_SECONDS
    return [(start, start + PART_SECONDS) for start in (first, (first + last) / 2, last)]


def mix_points(track: Track) -> _Span:
    """Return the seconds at which to mix a track in and out: where intro and outro begin.

    With no outro it is mixed out `PART_SECONDS` before its sound ends, or halfway if it is short.
    """
    analysis = track.analysis
    start = track.cues[0].start if track.cues else 0.0
    if track.outro:
        return start, track.outro[0]
    end = analysis.sound_end or analysis.duration
    if not analysis.sound_end and len(sounding := np.flatnonzero(analysis.timeline.energies)):
        # Version 1 did not note where the sound ends.
        end = min(end, float(sounding[-1] + 1) * analysis.timeline.segment_seconds)
    out = max(end - PART_SECONDS, (start + end) / 2)
    on_bar = grid.nearest_downbeat(out) if (grid := track.grid) else out
    return start, on_bar if start < on_bar < end else out


def mix_tempos(track: Track) -> tuple[float, float]:
    """Return the BPM at each of the `mix_points`; 0 with no steady beat."""
    grid = track.grid
    if not (track.bpm and grid and len(grid.parts) > 1):
        return track.bpm or 0.0, track.bpm or 0.0
    coming_in, going_out = (grid.part_at(at + SLACK_SECONDS).bpm for at in mix_points(track))
    return coming_in, going_out


def _sections(analysis: Analysis) -> list[tuple[Key, _Span]]:
    changes = analysis.key_changes
    ends = [*(change.start for change in changes[1:]), analysis.duration]
    return [(change.key, (change.start, end)) for change, end in zip(changes, ends, strict=False)]


def _key_within(analysis: Analysis, span: _Span) -> Key | None:
    """Return the analysed key of most of a span's pitched sound; None if the key never changes."""
    amounts: dict[Key, float] = {}
    for key, (start, end) in _sections(analysis):
        first, last = max(start, span[0]), min(end, span[1])
        if first < last:
            energy = analysis.timeline.between(first, last)[1]
            amounts[key] = amounts.get(key, 0.0) + energy * (last - first)
    return max(amounts, key=amounts.__getitem__, default=None)


def _overruled(analysis: Analysis, given: Key | None) -> set[Key]:
    """Return the analysed section keys that a corrected or kept key replaces.

    These are the keys with the same notes as the given key. If there are none, it replaces the
    analysed main key, or else the key that lasts longest. Other sections keep their keys.
    """
    if not (given and analysis.key_changes):
        return set()
    seconds: Counter[Key] = Counter()
    for key, (start, end) in _sections(analysis):
        seconds[key] += round(end - start)
    claims = filter(None, (given, analysis.key, seconds.most_common(1)[0][0]))
    return next(filter(None, ({k for k in seconds if k.fifths == c.fifths} for c in claims)))


def _only_drums(timeline: Timeline, span: _Span) -> bool:
    step, energies = timeline.segment_seconds, timeline.energies
    first = math.ceil((span[0] + _SPILL_SECONDS) / step)
    inside = energies[first : max(math.floor((span[1] - _SPILL_SECONDS) / step), 0)]

    def most_pitched(run: Floats) -> float:
        width = min(math.ceil(_PHRASE_SECONDS / step), len(run))
        return float(np.convolve(run, np.ones(width), "valid").max()) / width

    energy = most_pitched(inside) if len(inside) else timeline.between(*span)[1]
    return energy < max(_KEYLESS_ENERGY, _DRUM_SHARE * most_pitched(energies))
