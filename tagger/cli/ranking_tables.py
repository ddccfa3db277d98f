"""Suggestions and sets, for people and for scripts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tagger.cli.output import track_json
from tagger.keys import NOTE_NAMES, Notation
from tagger.library.track import Track
from tagger.settings.criteria import Criteria, Metric

if TYPE_CHECKING:
    from tagger.ranking.compatibility import Step, Transition

Table = tuple[list[str], list[list[str]]]
"""Headers and rows for `print_fitted`."""

_METRIC_HEADERS = {
    Metric.H: ">H",
    Metric.EUCLIDEAN: ">R",
    Metric.COSINE: ">Angle",
    Metric.ENTROPY: ">Entropy",
}
_TIME_NAMES = {0.5: "half time", 2.0: "double time"}
_AUDIBLE_CENTS = 8
_UNSURE = 0.5
_UNCLEAR_MODE = 0.4


def summary(track: Track, notation: Notation) -> str:
    """Return a track's name, key and tempo on one line."""
    key = f"{track.key.format(notation)}, {track.confidence:.0%} sure" if track.key else "no key"
    return f"{track.name} ({key}, {f'{track.bpm:.1f} BPM' if track.bpm else 'no steady beat'})"


def step_table(
    steps: "Sequence[Step]", criteria: Criteria, notation: Notation, after: Track | None = None
) -> Table:
    """Lay out a set, or the suggestions ``after`` a track, each with why it fits."""
    metric = _METRIC_HEADERS[criteria.metric]
    headers = [">#", "Track", "Key", ">BPM", "Score", ">Key fit", metric, "Why"]
    rows = [
        _row(number + 1, after or steps[number - 1].track, step, notation)
        for number, step in enumerate(steps)
    ]
    if any(step.roughness is not None for step in steps):
        headers.insert(-1, ">Roughness")
        for row, step in zip(rows, steps, strict=True):
            row.insert(-1, "-" if step.roughness is None else f"{step.roughness:.3f}")
    return headers, rows


def step_json(step: "Step") -> dict[str, object]:
    """Return `track_json` with the transition into the track; a set's opener has nulls."""
    way = step.transition
    return track_json(step.track) | {
        "score": way and round(way.score, 4),
        "grade": way and way.grade,
        "key_affinity": round(way.key_affinity, 4) if way and way.keyed else None,
        "distance": round(way.distance, 5) if way and way.keyed else None,
        "detuning_cents": way and round(way.detuning_cents, 1) + 0.0,
        "tempo_change_percent": way and round(100 * (way.speed - 1), 2) + 0.0,
    }


def suggestion_json(step: "Step") -> dict[str, object]:
    """Return `step_json` with the shift, and the roughness if it was measured."""
    return step_json(step) | {
        "shift_semitones": step.transition and round(step.transition.shift, 3) + 0.0,
        "roughness": step.roughness and round(step.roughness, 5),
    }


def _row(number: int, outgoing: Track, step: "Step", notation: Notation) -> list[str]:
    incoming, transition = step.track, step.transition
    unsure = "?" * (incoming.confidence < _UNSURE)
    key = incoming.key.format(notation) + unsure if incoming.key else "-"
    cells = [str(number), incoming.name, key, f"{incoming.bpm:.1f}" if incoming.bpm else "-"]
    if transition is None:
        return cells
    # Rounded down, so that one number never has two grades.
    score = f"{math.floor(100 * transition.score):2} {transition.grade}"
    measures = [score, f"{transition.key_affinity:.2f}", f"{transition.distance:.3f}"]
    reasons = _pitch_reasons(outgoing, incoming, transition, notation)
    return [
        *cells,
        *(measures if transition.keyed else [transition.grade, "-", "-"]),
        ", ".join([*reasons, *_tempo_reasons(outgoing, incoming, transition)]),
    ]


def _pitch_reasons(
    outgoing: Track, incoming: Track, transition: "Transition", notation: Notation
) -> list[str]:
    from tagger.library.catalog import mode_doubt
    from tagger.ranking.affinity import relation

    if not (outgoing.key and incoming.key):
        return ["no key to clash"]
    heard = incoming.key.transposed(transition.transposition)
    reasons = [relation(outgoing.key, heard)]
    if heard != incoming.key:
        reasons[0] = f"sounds as {heard.format(notation)}: {reasons[0]}"
    if transition.shift:
        amounts = {"st": transition.shift_semitones, "ct": round(transition.shift_cents)}
        reasons.append("shift" + "".join(f" {n:+} {unit}" for unit, n in amounts.items() if n))
    elif abs(cents := transition.detuning_cents) >= _AUDIBLE_CENTS:
        reasons.append(f"{abs(cents):.0f} ct {'sharp' if cents > 0 else 'flat'}")
    if incoming.analysis.root is not None and mode_doubt(incoming) >= _UNCLEAR_MODE:
        reasons.append(f"mode unclear: root {NOTE_NAMES[incoming.analysis.root]}")
    return reasons


def _tempo_reasons(outgoing: Track, incoming: Track, transition: "Transition") -> list[str]:
    if not (outgoing.bpm and incoming.bpm):
        return [] if incoming.bpm else ["no steady beat"]
    percent = round(100 * (transition.speed - 1), 1)
    reasons = [f"tempo {percent:+} %" if percent else "same tempo"]
    if transition.beats_per_beat in _TIME_NAMES:
        reasons[0] += f" in {_TIME_NAMES[transition.beats_per_beat]}"
    return reasons if transition.in_reach else [*reasons, "out of reach"]
