"""Suggestions and sets, for people and for scripts."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tagger.cli.output import track_json
from tagger.keys import NOTE_NAMES, Notation
from tagger.settings.criteria import Criteria, Metric

if TYPE_CHECKING:
    from tagger.library.track import Track
    from tagger.ranking.compatibility import Transition
    from tagger.ranking.suggest import Suggestion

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


def summary(track: "Track", notation: Notation) -> str:
    """Return a track's name, key and tempo on one line."""
    key = f"{track.key.format(notation)}, {track.confidence:.0%} sure" if track.key else "no key"
    return f"{track.name} ({key}, {f'{track.bpm:.1f} BPM' if track.bpm else 'no steady beat'})"


def suggestion_table(
    seed: "Track", suggestions: "Sequence[Suggestion]", criteria: Criteria, notation: Notation
) -> Table:
    """Lay out suggestions, each with why it fits."""
    headers = _headers(criteria)
    rows = [
        _row(number, seed, each.track, each.transition, notation)
        for number, each in enumerate(suggestions, 1)
    ]
    if any(each.roughness is not None for each in suggestions):
        headers.insert(-1, ">Roughness")
        for row, each in zip(rows, suggestions, strict=True):
            row.insert(-1, "-" if each.roughness is None else f"{each.roughness:.3f}")
    return headers, rows


def set_table(
    tracks: "Sequence[Track]",
    transitions: "Sequence[Transition]",
    criteria: Criteria,
    notation: Notation,
) -> Table:
    """Lay out a set of at least one track, each with the transition into it."""
    steps = zip(tracks, tracks[1:], transitions, strict=False)
    rows = [_row(number, *step, notation) for number, step in enumerate(steps, 2)]
    return _headers(criteria), [_track_cells(1, tracks[0], notation), *rows]


def transition_json(track: "Track", transition: "Transition | None") -> dict[str, object]:
    """Return `track_json` with the transition into the track; a set's opener has nulls."""
    step = transition
    return track_json(track) | {
        "score": step and round(step.score, 4),
        "grade": step and step.grade,
        "key_affinity": round(step.key_affinity, 4) if step and step.keyed else None,
        "distance": round(step.distance, 5) if step and step.keyed else None,
        "detuning_cents": step and round(step.detuning_cents, 1) + 0.0,
        "tempo_change_percent": step and round(100 * (step.speed - 1), 2) + 0.0,
    }


def suggestion_json(suggestion: "Suggestion") -> dict[str, object]:
    """Return `transition_json` with the shift, and the roughness if it was measured."""
    transition, roughness = suggestion.transition, suggestion.roughness
    return transition_json(suggestion.track, transition) | {
        "shift_semitones": round(transition.shift, 3) + 0.0,
        "roughness": roughness and round(roughness, 5),
    }


def _headers(criteria: Criteria) -> list[str]:
    metric = _METRIC_HEADERS[criteria.metric]
    return [">#", "Track", "Key", ">BPM", "Score", ">Key fit", metric, "Why"]


def _track_cells(number: int, track: "Track", notation: Notation) -> list[str]:
    key = track.key.format(notation) + "?" * (track.confidence < _UNSURE) if track.key else "-"
    return [str(number), track.name, key, f"{track.bpm:.1f}" if track.bpm else "-"]


def _row(
    number: int, outgoing: "Track", incoming: "Track", transition: "Transition", notation: Notation
) -> list[str]:
    # Rounded down, so that one number never has two grades.
    score = f"{math.floor(100 * transition.score):2} {transition.grade}"
    measures = [score, f"{transition.key_affinity:.2f}", f"{transition.distance:.3f}"]
    reasons = _pitch_reasons(outgoing, incoming, transition, notation)
    return [
        *_track_cells(number, incoming, notation),
        *(measures if transition.keyed else [transition.grade, "-", "-"]),
        ", ".join([*reasons, *_tempo_reasons(outgoing, incoming, transition)]),
    ]


def _pitch_reasons(
    outgoing: "Track", incoming: "Track", transition: "Transition", notation: Notation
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


def _tempo_reasons(outgoing: "Track", incoming: "Track", transition: "Transition") -> list[str]:
    if not (outgoing.bpm and incoming.bpm):
        return [] if incoming.bpm else ["no steady beat"]
    percent = round(100 * (transition.speed - 1), 1)
    reasons = [f"tempo {percent:+} %" if percent else "same tempo"]
    if transition.beats_per_beat in _TIME_NAMES:
        reasons[0] += f" in {_TIME_NAMES[transition.beats_per_beat]}"
    return reasons if transition.in_reach else [*reasons, "out of reach"]
