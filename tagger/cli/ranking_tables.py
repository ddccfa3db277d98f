"""Suggestions and sets, for people and for scripts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tagger.keys import Notation
from tagger.library.track.track import Track
from tagger.settings.criteria import Basis, Criteria, Metric
from tagger.text import clock, signed

if TYPE_CHECKING:
    from tagger.ranking.compatibility import Step

Table = tuple[list[str], list[list[str]]]
"""Headers and rows for `print_fitted`."""

_METRIC_HEADERS = {
    Metric.H: ">H",
    Metric.EUCLIDEAN: ">R",
    Metric.COSINE: ">Angle",
    Metric.ENTROPY: ">Entropy",
}
_UNSURE = 0.5
_SAME_TEMPO = 0.01


def summary(track: Track, notation: Notation) -> str:
    """Return a track's name, key and tempo on one line."""
    key = f"{track.key.format(notation)}, {track.confidence:.0%} sure" if track.key else "no key"
    return f"{track.name} ({key}, {f'{_tempo(track)} BPM' if track.bpm else 'no steady beat'})"


def step_table(
    steps: "Sequence[Step]", criteria: Criteria, notation: Notation, after: Track | None = None
) -> Table:
    """Lay out a set, or the suggestions ``after`` a track, each with why it fits."""
    fit = ">Root fit" if criteria.by == Basis.ROOT else ">Key fit"
    measures = [">Energy", fit, _METRIC_HEADERS[criteria.metric], ">Mix out", ">Mix in"]
    headers = [">#", "Track", "Key", ">BPM", "Score", *measures, "Why"]
    rows = [
        _row(number + 1, after or steps[number - 1].track, step, criteria, notation)
        for number, step in enumerate(steps)
    ]
    if any(step.roughness is not None for step in steps):
        headers.insert(-1, ">Roughness")
        for row, step in zip(rows, steps, strict=True):
            row.insert(-1, "-" if step.roughness is None else f"{step.roughness:.3f}")
    return headers, rows


def _tempo(track: Track) -> str:
    """Return the BPM, or those at the two mix points if they differ from it."""
    from tagger.library.catalog.passages import mix_tempos

    tempos = mix_tempos(track)
    if all(math.isclose(each, track.bpm or 0, rel_tol=_SAME_TEMPO) for each in tempos):
        return f"{track.bpm:.1f}"
    return "-".join(dict.fromkeys(f"{each:.0f}" for each in tempos))


def _row(
    number: int, outgoing: Track, step: "Step", criteria: Criteria, notation: Notation
) -> list[str]:
    from tagger.ranking.reasons import reasons

    incoming, way = step.track, step.transition
    unsure = "?" * (incoming.confidence < _UNSURE)
    heard = incoming.key and incoming.key.transposed(step.shift_semitones)
    key = heard.format(notation) + unsure if heard else "-"
    if step.shift_semitones:
        key += f" ({signed(step.shift_semitones)} st)"
    cells = [str(number), incoming.name, key, _tempo(incoming) if incoming.bpm else "-"]
    energy = str(incoming.energy_level or "-")
    if way is None:
        return [*cells, "", energy, "", "", "", "", ""]
    # Rounded down, so that one number never has two grades.
    score = f"{math.floor(100 * way.score):2} {way.grade}" if way.keyed else way.grade
    measures = [f"{way.key_affinity:.2f}", f"{way.distance:.3f}"] if way.keyed else ["-", "-"]
    why = ", ".join(reasons(outgoing, incoming, way, criteria, notation))
    return [*cells, score, energy, *measures, clock(way.mix_out), clock(way.mix_in), why]
