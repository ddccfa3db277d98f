"""Why a transition got its score, in a few words."""

from collections.abc import Iterator

from tagger.keys import ALL_KEYS, NOTE_NAMES, Notation
from tagger.library.catalog.catalog import NONE, rows_of
from tagger.library.track.track import Track
from tagger.ranking.affinity import centres, relation, root_relation
from tagger.ranking.compatibility import PARTS, Transition, grade_of
from tagger.settings.criteria import Basis, Criteria

_NOTES = {
    "excellent": "very close notes",
    "good": "close notes",
    "fair": "partly other notes",
    "poor": "distant notes",
}
_TIME_NAMES = {0.5: "half time", 2.0: "double time"}
_AUDIBLE_CENTS = 8
_UNCLEAR_MODE = 0.4


def reasons(
    outgoing: Track, incoming: Track, way: Transition, criteria: Criteria, notation: Notation
) -> list[str]:
    """Return phrases on the harmony, then on the tempo."""
    harmony = _harmony(outgoing, incoming, way, criteria, notation)
    return [*harmony, *_tempo(outgoing, incoming, way)]


def _harmony(
    outgoing: Track, incoming: Track, way: Transition, criteria: Criteria, notation: Notation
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
        yield moved + relation(keys[0], heard)

    if drums:
        return
    if way.shift:
        amounts = {"st": way.shift_semitones, "ct": round(way.shift_cents)}
        yield "shift" + "".join(f" {n:+} {unit}" for unit, n in amounts.items() if n)
    elif abs(cents := way.detuning_cents) >= _AUDIBLE_CENTS:
        yield f"{abs(cents):.0f} ct {'sharp' if cents > 0 else 'flat'}"
    if criteria.by == Basis.BOTH:
        doubt = centres(rows[1:], parts[1], criteria.by)[0, len(ALL_KEYS) :].sum()
        if doubt >= _UNCLEAR_MODE:
            yield f"mode unclear: root {NOTE_NAMES[to_root]}"


def _tempo(outgoing: Track, incoming: Track, way: Transition) -> Iterator[str]:
    if not incoming.bpm:
        yield "no steady beat"
    elif outgoing.bpm:
        percent = round(100 * (way.speed - 1), 1)
        change = f"tempo {percent:+} %" if percent else "same tempo"
        time = _TIME_NAMES.get(way.beats_per_beat)
        yield f"{change} in {time}" if time else change
        if not way.in_reach:
            yield "out of reach"
