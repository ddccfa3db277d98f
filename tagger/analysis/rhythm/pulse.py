"""The steps from a track's envelopes to its tempo and grid."""

from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm import confidence
from tagger.analysis.rhythm.bars import find_bars
from tagger.analysis.rhythm.envelopes import Envelopes
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.rhythm.model import RhythmModel
from tagger.analysis.rhythm.onsets import LEAST_RISE, Attacks, find_attacks
from tagger.analysis.rhythm.parts import find_parts
from tagger.analysis.rhythm.periodicity import accents
from tagger.analysis.rhythm.tatums import find_tatums
from tagger.analysis.rhythm.tempo import SAME_TEMPO, Tempo, estimate_tempo
from tagger.analysis.rhythm.tempo_curve import tempo_curve
from tagger.arrays import Floats
from tagger.tempos import fold_into_range

LEAST_CONFIDENCE = 0.5

# Without a grid, a tempo is reported only if the track reaches these limits.
_STRUCK_RISE = 0.15
_ATTACKS_PER_SECOND = 1.5
_CLEAR_PULSE = 0.2


class Pulse(NamedTuple):
    """A track's tempo and grid, as in `Analysis`."""

    bpm: float | None = None
    other_octave_probability: float = 0.0
    grid: Grid | None = None


class Draft(NamedTuple):
    """A grid whose confidence is not known yet."""

    parts: tuple[GridPart, ...]
    evidence: Floats


def find_pulse(envelopes: Envelopes, bpm_range: tuple[float, float], model: RhythmModel) -> Pulse:
    """Return the tempo and, if it is more likely right than wrong, the grid."""
    tempo = estimate_tempo(envelopes, model.tempo)
    if tempo is None:
        return Pulse()
    bpm, grid, attacks = tempo.bpm, None, find_attacks(envelopes.levels)
    if attacks.rise > LEAST_RISE and (draft := draft_grid(envelopes, tempo, model)):
        log_odds = float(model.confidence.scores(draft.evidence[None])[0, 0])
        probability = 0.5 + 0.5 * float(np.tanh(log_odds / 2))
        if probability >= LEAST_CONFIDENCE:
            grid = Grid(draft.parts, probability)
            bpm = _prevailing_bpm(grid, bpm, envelopes.duration)
    if grid is None and _is_ambient(attacks, tempo):
        return Pulse()
    factor = fold_into_range(bpm, bpm_range) / bpm
    other = tempo.other_octave * bpm / tempo.bpm
    is_open = factor == 1 and fold_into_range(other, bpm_range) == other
    return Pulse(
        bpm * factor,
        tempo.other_octave_probability if is_open else 0.0,
        grid and grid.scaled(factor),
    )


def draft_grid(envelopes: Envelopes, tempo: Tempo, model: RhythmModel) -> Draft | None:
    """Return the best grid for a track whose dominant tempo is known, however poor it is."""
    accent = accents(envelopes.onset_strength)
    tatums = find_tatums(accent, tempo.bpm, tempo_curve(envelopes, accent, tempo, model.tempo))
    bars = find_bars(envelopes, tatums, model.bars)
    parts = find_parts(envelopes, accent, tatums, bars.downbeats)
    return Draft(parts, confidence.evidence(accent, tatums, bars, parts)) if parts else None


def _is_ambient(attacks: Attacks, tempo: Tempo) -> bool:
    """Whether the track has no sharp attacks, or only a few and no clear pulse."""
    is_sparse = attacks.per_second < _ATTACKS_PER_SECOND
    return attacks.rise < _STRUCK_RISE or (is_sparse and tempo.clarity < _CLEAR_PULSE)


def _prevailing_bpm(grid: Grid, dominant: float, duration: float) -> float:
    """Return the median, by time, of the parts' tempos near the dominant one."""
    tempos = np.array([part.bpm for part in grid.parts])
    seconds = np.diff([0, *(part.start for part in grid.parts[1:]), duration])
    order = tempos.argsort()
    totals = np.cumsum((seconds * (np.abs(tempos / dominant - 1) < SAME_TEMPO))[order])
    return float(tempos[order][np.searchsorted(totals, totals[-1] / 2)]) if totals[-1] else dominant
