"""Why a transition got its score, in a few words."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from tagger.keys import ALL_KEYS, NOTE_NAMES, Key, Notation
from tagger.library.catalog.catalog import NONE, rows_of
from tagger.library.track.track import Track
from tagger.ranking.affinity import centres, relation, root_relation
from tagger.ranking.compatibility import PARTS, Transition, grade_of
from tagger.settings.criteria import Basis, Criteria
from tagger.text import MINUS, faster_or_slower, signed

_NOTES = {
    "excellent": "very close notes",
    "good": "close notes",
    "fair": "partly other notes",
    "poor": "distant notes",
}
_NAMED_MOVES = {
    0: "same key",
    2: "+2 energy boost",
    -2: f"{MINUS}2 energy drop",
    -5: "+7 energy boost",
}
_TIME_NAMES = {0.5: "half time", 2.0: "double time"}
_AUDIBLE_CENTS = 8
_UNCLEAR_MODE = 0.4


def wheel_move(outgoing: Key, incoming: Key) -> str:
    """Name a move on the Camelot wheel as DJs do: from 8A, 9A is "+1" and 7B is "diagonal"."""
    hours = (incoming.fifths - outgoing.fifths + 5) % 12 - 5  # From -5 to 6.
    if outgoing.minor == incoming.minor:
        return _NAMED_MOVES.get(hours, signed(hours))
    mode = "minor" if incoming.minor else "major"
    if outgoing.tonic == incoming.tonic:
        return f"parallel {mode}"
    named = {0: f"relative {mode}", 1: "diagonal"}
    return named.get(abs(hours), f"{signed(hours)} to {mode}")


def _own_tempo(speed: float) -> str:
    """A track that must be slowed down to match is the faster one."""
    return faster_or_slower(1 / speed, decimals=int(abs(1 / speed - 1) < 0.01))


class Vocabulary(NamedTuple):
    """How to name a change of key, and the speed at which the incoming track must play."""

    keys: Callable[[Key, Key], str]
    tempo: Callable[[float], str]


DJ_TERMS = Vocabulary(wheel_move, _own_tempo)
THEORY_TERMS = Vocabulary(relation, lambda speed: f"tempo {100 * (speed - 1):+.1f} %")
"""For ``why`` in the app's JSON, whose values were released: "fifth up", "tempo -1.6 %"."""


def reasons(
    outgoing: Track,
    incoming: Track,
    way: Transition,
    criteria: Criteria,
    notation: Notation,
    terms: Vocabulary = DJ_TERMS,
) -> list[str]:
    """Return phrases on the harmony, then on the tempo."""
    harmony = _harmony(outgoing, incoming, way, criteria, notation, terms)
    return [*harmony, *_tempo(outgoing, incoming, way, terms)]


def _harmony(
    outgoing: Track,
    incoming: Track,
    way: Transition,
    criteria: Criteria,
    notation: Notation,
    terms: Vocabulary,
) -> Iterator[str]:
    if not (way.keyed and outgoing.key and incoming.key):
        yield "no key to clash"
        return
    drums = ["outro"] * way.drum_outro + ["intro"] * way.drum_intro
    if drums:
        yield f"{' and '.join(drums)} only drums: any key fits"
    elif criteria.by == Basis.TIV:
        yield _NOTES[grade_of(way.fit)]

    rows, parts = rows_of([outgoing, incoming]), PARTS[criteria.window]
    from_root, to_root = rows["roots"][(0, 1), parts].tolist()
    if criteria.by == Basis.ROOT:
        from_root = (from_root + way.outgoing_shift) % 12
        heard_root = (to_root + way.transposition) % 12
        names = dict.fromkeys(NOTE_NAMES[root] for root in (from_root, heard_root))
        yield f"{root_relation(heard_root - from_root)} ({' to '.join(names)})"
    else:
        whole = [outgoing.key, incoming.key]
        sections = zip(whole, rows["section_keys"][(0, 1), parts], strict=True)
        keys = [key if index == NONE else ALL_KEYS[index] for key, index in sections]
        if keys != whole:
            yield f"passages in {' and '.join(key.format(notation) for key in keys)}"
        heard = keys[1].transposed(way.transposition)
        moved = f"sounds as {heard.format(notation)}: " if heard != keys[1] else ""
        yield moved + terms.keys(keys[0].transposed(way.outgoing_shift), heard)

    if way.shift:
        amounts = {"st": way.shift_semitones, "ct": round(way.shift_cents)}
        yield "shift" + "".join(f" {n:+} {unit}" for unit, n in amounts.items() if n)
    if drums:
        return
    if abs(cents := way.detuning_cents + way.shift_cents) >= _AUDIBLE_CENTS:
        yield f"{abs(cents):.0f} ct {'sharp' if cents > 0 else 'flat'}"
    if criteria.by == Basis.BOTH:
        doubt = centres(rows[1:], parts[1], criteria.by)[0, len(ALL_KEYS) :].sum()
        if doubt >= _UNCLEAR_MODE:
            yield f"mode unclear: root {NOTE_NAMES[to_root]}"


def _tempo(outgoing: Track, incoming: Track, way: Transition, terms: Vocabulary) -> Iterator[str]:
    if not incoming.bpm:
        yield "no steady beat"
    elif outgoing.bpm:
        change = terms.tempo(way.speed) if round(100 * (way.speed - 1), 1) else "same tempo"
        time = _TIME_NAMES.get(way.beats_per_beat)
        yield f"{change} in {time}" if time else change
        if not way.in_reach:
            yield "out of reach"
