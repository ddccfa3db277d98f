"""Fits the downbeats with as few grid parts of constant tempo as possible."""

from itertools import pairwise

import numpy as np

from tagger.analysis.rhythm.alignment import aligned, attack_offset
from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, MAX_PARTS, Grid, GridPart
from tagger.analysis.rhythm.periodicity import interpolated
from tagger.analysis.rhythm.tatums import TATUMS_PER_BAR, TATUMS_PER_BEAT, Tatums
from tagger.arrays import Doubles, Floats, Indices

_TOLERANCES_SECONDS = (0.008, 0.012, 0.018, 0.027)
_STEADY_BARS = 8
_UNCERTAIN_BARS = 4  # Around a sudden change of tempo.
_AT_THE_START_SECONDS = 0.005


def find_parts(
    envelopes: Envelopes, accent: Floats, tatums: Tatums, downbeats: Indices
) -> tuple[GridPart, ...]:
    """Return no parts if there is not a whole bar, or if `MAX_PARTS` cannot follow the music."""
    times = tatums.times[downbeats]
    breaks = np.flatnonzero(np.diff(downbeats) != TATUMS_PER_BAR) + 1
    runs = [run for run in np.split(times, breaks) if len(run) > 1]
    for tolerance in _TOLERANCES_SECONDS:
        lines = [line for run in runs for line in _straightened(run, tolerance)]
        if len(lines) <= MAX_PARTS:
            break
    if not 0 < len(lines) <= MAX_PARTS:
        return ()
    if len(lines) == 1:
        parts = [aligned(envelopes.attack, _fitted(lines[0]), envelopes.duration)]
    else:
        beats = (downbeats[:-1, None] + np.arange(0, TATUMS_PER_BAR, TATUMS_PER_BEAT)).ravel()
        offset = attack_offset(envelopes.attack, tatums.times.take(beats, mode="clip"))
        parts = [_part(envelopes.attack, line + offset) for line in lines]
        parts = _with_clean_changes(parts, [len(line) > _STEADY_BARS for line in lines], accent)
    return (_from_first_downbeat(parts[0]), *parts[1:])


def _straightened(times: Doubles, tolerance: float) -> list[Doubles]:
    """Split downbeats into nearly even runs that share their ends (Douglas and Peucker)."""
    lines: list[Doubles] = []
    pending = [times]
    while pending:
        line = pending.pop()
        errors = np.abs(line - np.linspace(line[0], line[-1], len(line)))
        if errors.max() > tolerance:
            corner = int(errors.argmax())
            pending += [line[corner:], line[: corner + 1]]
        elif lines and _is_steady(joined := np.append(lines[-1], line[1:]), tolerance):
            lines[-1] = joined
        else:
            lines.append(line)
    return lines


def _is_steady(line: Doubles, tolerance: float) -> bool:
    """Whether a long run keeps one tempo, apart from small errors where the instruments change."""
    if len(line) <= 2 * _STEADY_BARS:
        return False
    part = _fitted(line)
    errors = line - part.start - np.arange(len(line)) * BEATS_PER_BAR * part.beat_seconds
    return bool(errors.std() < tolerance / 2 and np.abs(errors).max() < 2 * tolerance)


def _fitted(line: Doubles) -> GridPart:
    """Return the part that is nearest to the downbeats, by least squares."""
    numbers = np.arange(len(line)) - (len(line) - 1) / 2
    bar = numbers @ line / (numbers @ numbers)
    start = line.mean() + numbers[0] * bar
    return GridPart(float(start), float(60 * BEATS_PER_BAR / bar))


def _part(attack: Floats, line: Doubles) -> GridPart:
    """A short part runs from its first downbeat to its last; a long one is aligned to attacks."""
    if len(line) > _STEADY_BARS:
        return aligned(attack, _fitted(line), line[-1])
    bpm = 60 * BEATS_PER_BAR * (len(line) - 1) / (line[-1] - line[0])
    return GridPart(float(line[0]), float(bpm))


def _with_clean_changes(
    parts: list[GridPart], steady: list[bool], accent: Floats
) -> list[GridPart]:
    """Let two steady parts meet directly, on the downbeat that suits the accents best.

    The tracker needs a few bars to find a new tempo, and leaves short, wrong parts there.
    """
    indexes = [index for index, is_steady in enumerate(steady) if is_steady]
    choices = {index: [part] for index, part in enumerate(parts)}
    for left, right in pairwise(indexes):
        before, between, after = parts[left], parts[left + 1 : right], parts[right]
        bar = BEATS_PER_BAR * after.beat_seconds
        start = [*between, after][0].start - _UNCERTAIN_BARS * bar
        end = after.start + (_UNCERTAIN_BARS - 0.1) * bar
        if end - start > 4 * _UNCERTAIN_BARS * bar:
            continue
        starts = after.start + bar * np.arange(
            np.ceil((start - after.start) / bar), _UNCERTAIN_BARS
        )
        earliest = choices[left][-1].start + bar
        options = [[GridPart(float(time), after.bpm)] for time in starts if time > earliest]
        scores = [_accent_on([before, *option], start, end, accent) for option in options]
        as_tracked = _accent_on([before, *between, after], start, end, accent)
        if options and max(scores) >= as_tracked - 0.03 * abs(as_tracked):
            choices.update({index: [] for index in range(left + 1, right)})
            choices[right] = options[int(np.argmax(scores))]
    kept: list[GridPart] = []
    for part in (part for choice in choices.values() for part in choice):
        if not kept or not _continues(kept[-1], part):
            kept.append(part)
    return kept


def _accent_on(parts: list[GridPart], start: float, end: float, accent: Floats) -> float:
    """Return the sum of the accents on the beats from ``start`` to ``end``."""
    moved = tuple(GridPart(part.start - start, part.bpm) for part in parts)
    beats = np.array(Grid(moved, 1).beats(end - start)) + start
    return float(interpolated(accent, beats * STEP_RATE).sum())


def _continues(before: GridPart, part: GridPart) -> bool:
    bar = BEATS_PER_BAR * before.beat_seconds
    off = (part.start - before.start + bar / 2) % bar - bar / 2
    return part.bpm == before.bpm and abs(off) < _TOLERANCES_SECONDS[0]


def _from_first_downbeat(part: GridPart) -> GridPart:
    bar = BEATS_PER_BAR * part.beat_seconds
    start = (part.start + _AT_THE_START_SECONDS) % bar - _AT_THE_START_SECONDS
    return GridPart(max(start, 0.0), part.bpm)
