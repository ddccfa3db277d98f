"""From a track's envelopes and grid to its sections, cues and energy."""

import math
from itertools import pairwise
from statistics import median

import numpy as np

from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes, span_means
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.structure.audible import audible_span, step_power
from tagger.analysis.structure.cues import SectionStats, choose_cues
from tagger.analysis.structure.energy import EnergyMeter, energy_level
from tagger.analysis.structure.result import Cue, CueKind, Section, Structure
from tagger.analysis.structure.sections import BarFeatures, section_starts
from tagger.arrays import Real

_GRIDLESS_BAR_SECONDS = 2.0
_ENERGY_ROOT = 3  # Makes energy fall with the level about as fast as fullness does.
_RISE_BARS = 4
_RISE_FLOOR = 1e-4  # Of the loudest bar's power, so that a rise from silence is finite.
_LATE_START_BEATS = 0.6  # Sound that begins this soon after a downbeat still begins that bar.


def find_structure(envelopes: Envelopes, grid: Grid | None) -> Structure:
    """Return the arrangement of a track, from the envelopes of its `music_only`.

    With a grid, cues and sections start on its downbeats. Without one there are no phrases,
    and the only cue is where the sound starts.
    """
    power = step_power(envelopes)
    span = audible_span(power)
    if span is None:
        return Structure()
    start, end = span[0], min(span[1], envelopes.duration)
    downbeats = _audible_downbeats(grid, start, end) if grid else []
    edges = np.array([*downbeats, end]) if downbeats else _even_spans(start, end)

    bars = BarFeatures.between(envelopes, edges)
    bounds = [*section_starts(bars, in_phrases=bool(downbeats)), len(edges) - 1]
    meter = EnergyMeter(envelopes, power)
    overall = meter.overall(start, end)
    energies = meter.between(edges[bounds]).tolist()
    bar_power = span_means(power, edges * STEP_RATE)
    sections = [
        _describe(bars, bar_power, range(*pair), energy, overall)
        for pair, energy in zip(pairwise(bounds), energies, strict=True)
    ]
    cues = choose_cues(sections) if downbeats else {0: CueKind.START}
    return Structure(
        cues=tuple(Cue(float(edges[bar]), kind) for bar, kind in cues.items()),
        sections=tuple(Section(float(edges[each.first]), each.energy_level) for each in sections),
        energy_level=energy_level(overall),
        sound_end=end,
    )


def _audible_downbeats(grid: Grid, start: float, end: float) -> list[float]:
    """Return the starts of the bars that hold sound, after any pickup."""
    first = start - _LATE_START_BEATS * grid.part_at(start).beat_seconds
    return [time for time in grid.downbeats(end - grid.part_at(end).beat_seconds) if time >= first]


def _even_spans(start: float, end: float) -> Real:
    return np.linspace(start, end, max(round((end - start) / _GRIDLESS_BAR_SECONDS), 1) + 1)


def _describe(
    bars: BarFeatures, power: Real, numbers: range, log_energy: float, overall: float
) -> SectionStats:
    """Describe a section by its typical bar, and by its energy against the whole track's."""
    inside = slice(numbers.start, numbers.stop)
    fullness = median(bars.fullness[inside].mean(axis=1).tolist())
    bass = min(median(bars.bass[inside].tolist()), float(bars.bass[inside][:2].mean()))
    drive = math.exp((log_energy - overall) / _ENERGY_ROOT)
    intensity, gap = (fullness + drive) / 2, _gap(bars.fullness[: numbers.start])
    rises = _rise_db(power, numbers.start), _rise_db(bars.bass**4, numbers.start)
    level = energy_level(log_energy)
    return SectionStats(numbers.start, len(numbers), intensity, bass, gap, *rises, level)


def _rise_db(power: Real, bar: int) -> float:
    """Return how much more power the bars from ``bar`` on have than those before it."""
    if not bar:
        return 0.0
    after, before = power[bar : bar + _RISE_BARS], power[max(bar - _RISE_BARS, 0) : bar]
    floor = _RISE_FLOOR * float(power.max()) + 1e-30
    return 10 * math.log10((float(after.mean()) + floor) / (float(before.mean()) + floor))


def _gap(fullness: Real) -> float:
    """Return how far any half of the last two bars falls below that half of the two before."""
    if len(fullness) < 4:
        return 0.0
    halves = fullness[-4:].reshape(4, 2, BEATS_PER_BAR // 2).mean(axis=2)
    return max(float((halves[:2].min(axis=0) - halves[2:]).max()), 0.0)
