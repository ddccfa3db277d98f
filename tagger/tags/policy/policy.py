"""When the standard key and tempo fields are ours to change. Pure functions.

Each takes a field's present content and its History, which is None for a file that we have
not tagged. ``arrived`` are the traces that other analysers have left since we last looked.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tagger.keys import Key, Notation
from tagger.tags.policy.analysers import Trace
from tagger.tags.policy.key_text import key_in
from tagger.tags.record.undo import History, Value

_PLAUSIBLE_BPM = (1, 1000)
# Among other text, from 30 on: keys on the wheel and energy levels are lower.
_TEMPO = re.compile(r"(?<![\d.,:])(?:[3-9]\d|[12]\d\d)(?:[.,]\d+)?(?![\d:%])")
_NO_TEMPO = re.compile(r"\d+ ?(?:cents?|ct?|hz|kbps|k|db)\b|\b(?:not?|was) \d+", re.IGNORECASE)
_LONGEST_TEMPO_TEXT = 200


class Decision(NamedTuple):
    """A field's new content, or None to leave it alone, and its History from then on."""

    value: Value | None
    history: History


class Edit(NamedTuple):
    """What others have done to the key field since we left it."""

    correction: str = ""
    """What the user put there, even if ``analyser`` has since written over it."""
    analyser: str = ""
    """The program whose analysis the field now shows."""


def same_key(first: str, second: str) -> bool:
    """Tell whether two texts are equal, or are spellings of one key."""
    key = Key.parse(first)
    return first == second or (key is not None and key == Key.parse(second))


def is_edited(text: str, history: History | None) -> bool:
    """Tell whether someone has put another key into the field since we left it."""
    return history is not None and bool(text) and not same_key(text, history.left)


def key_edit(text: str, history: History | None, arrived: Sequence[Trace] = ()) -> Edit:
    """Tell a correction from an analyser's key. In doubt it is a correction."""
    if history is None or not text:
        return Edit()
    if same_key(text, history.corrected):
        return Edit(text)
    if same_key(text, history.foreign):
        return Edit(history.corrected, history.analyser)
    edited, key = is_edited(text, history), key_in(text)
    if key and (edited or history.corrected):
        # A program that names this very key is the likeliest; one that names another is not it.
        # The others write nothing but a key.
        for stated in (key, None) if Key.parse(text) else (key,):
            if program := next((each.program for each in arrived if each.key == stated), ""):
                return Edit(history.corrected, program)
    return Edit(text if edited else "")


def is_kept(text: str, history: History | None, key: Key | None) -> bool:
    """Tell whether we passed over this text with ``keep_key``, having analysed ``key``."""
    if history is None or not text:
        return False
    if history.kept or is_edited(text, history) or key is None:
        return history.kept
    return key_in(text) != key


def own_key(text: str, history: History | None, other_key: str = "") -> Key | None:
    """Return the key that the file would show if we had never written one."""
    if history is None or history.replaced is None or is_edited(text, history):
        return key_in(text)
    return key_in(history.replaced.text or other_key)


def decide_key(
    present: Value,
    history: History | None,
    key: Key | None,
    *,
    notation: Notation,
    keep_key: bool,
    reclaim: bool = False,
    other_key: str = "",
    arrived: Sequence[Trace] = (),
) -> Decision:
    """Decide on the key field, given the analysed ``key``.

    ``other_key`` is what DJ programs show from another field while this one is empty.
    """
    shown = present.text or other_key
    edit = key_edit(shown, history, arrived)
    history = History(history.left, history.replaced) if history else History(left=shown)
    if any(edit):
        if key is None or key != Key.parse(history.left):
            # Once the analysis has moved on, even a return to our old key is the user's choice.
            history = replace(history, left="")
        history = replace(history, corrected=edit.correction)
        if not edit.analyser:
            return Decision(None, history)
        if reclaim and (ranked := key_in(edit.correction) or key) and ranked != key_in(shown):
            if key_in(edit.correction):
                return Decision(Value(edit.correction), history)
            # Without us the file would now show the analyser's key, so `restore` goes back to it.
            return Decision(
                Value(ranked.format(notation)), History(ranked.format(notation), present)
            )
        seen = replace(history, foreign=shown, analyser=edit.analyser, kept=keep_key)
        return Decision(None, seen)
    if keep_key and shown:
        # A key that differs from ours is known to be kept without a word in the note.
        agrees = key == key_in(shown) == own_key(shown, history, other_key)
        return Decision(None, replace(history, kept=key is None or agrees))
    if key is None:
        # A key that we wrote for an earlier analysis is now known to be wrong.
        if history.replaced is not None:
            return Decision(history.replaced, History(history.replaced.text or other_key))
        return Decision(None, history)
    text = key.format(notation)
    if present.text and text == history.left:
        return Decision(None, history)  # Respelling it back would start a tug of war.
    return Decision(Value(text), History(text, history.replaced or present))


def correct_key(
    present: Value, history: History, key: Key, notation: Notation, *, as_typed: bool = False
) -> Decision:
    """Make ``key`` the user's, whether or not the field shows it already.

    The text that we replaced comes back if it names this key and says more, or with ``as_typed``.
    """
    text = present.text if key_in(present.text) == key else key.format(notation)
    value = None if text == present.text else Value(text)
    first = history.replaced or Value()
    if key_in(first.text) == key and (as_typed or (value and not Key.parse(first.text))):
        text, value = first.text, first
    return Decision(value, History(history.left, history.replaced, corrected=text))


def key_to_go_by(
    shown: str, correction: Key | None, analysed: Key | None, *, keep_key: bool
) -> Key | None:
    """Return the key of a track in rankings, exports and its energy label."""
    return (key_in(shown) if keep_key else None) or correction or analysed


def restore_key(present: Value, history: History) -> Value | None:
    """Return what to put back into the key field; None leaves it, as for a correction."""
    return None if is_edited(present.text, history) else history.replaced


def parse_bpm(text: str) -> float | None:
    """Read ``124``, ``123,98`` or ``8A - 124 (by ear)``; 0, nonsense and two tempos give None."""
    if (bpm := _number(text)) is None and len(text) <= _LONGEST_TEMPO_TEXT:
        named = set(map(_number, _TEMPO.findall(_NO_TEMPO.sub(" ", text))))
        bpm = named.pop() if len(named) == 1 else None
    return bpm if bpm is not None and _PLAUSIBLE_BPM[0] <= bpm <= _PLAUSIBLE_BPM[1] else None


def unread_bpm(text: str) -> str:
    """Return a tempo field's text if it says something, and `parse_bpm` cannot tell what."""
    return "" if _is_blank(text) or parse_bpm(text) else text


def is_our_bpm(text: str, history: History | None) -> bool:
    """Tell whether the tempo field holds the number that we wrote."""
    if history is None or history.replaced is None:
        return False
    return _number(text) is not None and _number(text) == _number(history.left)


def is_bpm_correction(bpm: float | None, history: History, arrived: Sequence[Trace] = ()) -> bool:
    """Tell whether the user has typed the file's own tempo since we tagged it."""
    if bpm is None:
        return False

    def repeats(text: str) -> bool:
        """Programs round a tempo when they save a tag."""
        earlier = parse_bpm(text)
        return earlier is not None and bpm in (earlier, int(earlier), round(earlier))

    return repeats(history.corrected) or not (arrived or repeats(history.foreign))


def stands_for(shown: float, bpm: float) -> bool:
    """Tell whether the number in a tempo field is ``bpm``, exact or rounded to a whole number."""
    return shown == bpm or (shown == round(shown) and abs(shown - bpm) <= 0.5)


def typed_bpm(own: float, history: History) -> float:
    """Return a correction as the user typed it, though a program may have rounded it since."""
    noted = parse_bpm(history.corrected)
    return noted if noted and stands_for(own, noted) else own


def noting_bpm(history: History, bpm: float | None, *, corrected: bool) -> History:
    """Return ``history`` with the file's own tempo, and whose that is."""
    text = "" if bpm is None else str(bpm)
    return replace(history, corrected=text * corrected, foreign=text * (not corrected))


def decide_bpm(
    present: Value,
    history: History | None,
    bpm: float | None,
    *,
    write_bpm: bool = True,
    other_bpm: str = "",
) -> Decision:
    """Decide on the tempo field, which we fill only while the file has no tempo of its own."""
    history = history or History()
    is_ours = is_our_bpm(present.text, history)
    if not is_ours and not (_is_blank(present.text) and _is_blank(other_bpm)):
        return Decision(None, history)
    text = "" if bpm is None else str(round(bpm))
    if is_ours and text == history.left:
        return Decision(None, history)
    if not (text and write_bpm):
        return Decision(history.replaced if is_ours else None, History())
    return Decision(Value(text), History(text, history.replaced if is_ours else present))


def correct_bpm(
    history: History, bpm: float, *, write_bpm: bool, own: float | None, other: float | None
) -> Decision:
    """Make ``bpm`` the user's.

    Another tempo that stays in the file, its ``own`` or that in the ``other`` field, no longer
    counts as typed by them.
    """
    if own == bpm or not write_bpm:
        return Decision(None, noting_bpm(history, own, corrected=own == bpm))
    shown = round(bpm)
    return Decision(Value(str(shown)), noting_bpm(History(), other or shown, corrected=not other))


def restore_bpm(present: Value, history: History) -> Value | None:
    """Return what to put back into the tempo field; None leaves a tempo that is not ours."""
    return history.replaced if is_our_bpm(present.text, history) else None


def _is_blank(text: str) -> bool:
    """iTunes and others write 0 for an unknown tempo."""
    return not text or _number(text) == 0


def _number(text: str) -> float | None:
    try:
        return float(text.lower().removesuffix("bpm").replace(",", "."))
    except ValueError:
        return None
