"""A set with its running time and its arc, for people and for scripts."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tagger.cli.ranking_tables import Table, step_table
from tagger.keys import Notation
from tagger.settings.criteria import Criteria
from tagger.text import clock, counted

if TYPE_CHECKING:
    from tagger.library.catalog.overlap import Overlap
    from tagger.workflows.sets import Plan

_MANY = 1 / 4  # Of a set's transitions.


def plan_table(plan: "Plan", criteria: Criteria, notation: Notation) -> Table:
    """Return `step_table` with the arc's level beside each track's, and when the track comes in."""
    headers, rows = step_table(plan.steps, criteria, notation)
    columns = {
        ">Arc": [f"{level:.1f}" for level in plan.target_levels],
        ">Starts": list(map(clock, plan.starts)),
    }
    place = headers.index(">Energy") + 1
    headers[place:place] = filter(columns.get, columns)
    for row, *cells in zip(rows, *filter(None, columns.values()), strict=True):
        row[place:place] = cells
    if any(step.overlap for step in plan.steps):
        place = headers.index(">Mix in") + 1
        headers.insert(place, ">Beats")
        for row, step in zip(rows, plan.steps, strict=True):
            row.insert(place, _length(step.overlap) if step.overlap else "")
    return headers, rows


def _length(overlap: "Overlap") -> str:
    return str(overlap.beats) if overlap.style == "blend" else overlap.style.value


def plan_summary(plan: "Plan", criteria: Criteria) -> Iterator[str]:
    """Yield the lines below the table."""
    if transitions := [step.transition for step in plan.steps if step.transition]:
        grades = Counter(each.grade for each in sorted(transitions, key=lambda each: -each.score))
        yield f"Transitions: {', '.join(f'{n} {grade}' for grade, n in grades.items())}."
        clashes = sum(each.grade == "poor" and each.in_reach for each in transitions)
        if not criteria.max_shift and clashes >= max(2, len(transitions) * _MANY):
            yield "If your decks can shift keys, try --max-shift 1: more tracks then fit."
    if shifted := sum(bool(step.shift_semitones) for step in plan.steps):
        yield f"Shift {counted(shifted, 'track')} as in the brackets, to get the key shown."
    yield plan.summary
