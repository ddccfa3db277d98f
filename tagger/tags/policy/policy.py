"""The rules for when we may change the standard key and tempo fields. Pure functions.

Each takes a field's current content and its History, which is None for a file that we have not
tagged. ``arrived`` are the traces that other analysers have left since we last wrote the file.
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
# Inside other text a tempo is 30 or more, since lower numbers may be keys or energy levels.
_TEMPO = re.compile(r"(?<![\d.,:])(?:[3-9]\d|[12]\d\d)(?:[.,]\d+)?(?![\d:%])")
_NO_TEMPO = re.compile(r"\d+ ?(?:cents?|ct?|hz|kbps|k|db)\b|\b(?:not?|was) \d+", re.IGNORECASE)
_LONGEST_TEMPO_TEXT = 200


class Decision(NamedTuple):
    """A field's new content, or None to leave it alone, and its new History."""

    value: Value | None
    history: History


class KeyFieldChange(NamedTuple):
    """What the user or another program has done to the key field since we last wrote the file."""

    correction: str = ""
    """What the user put there, even if ``analyser`` has since written over it."""
    analyser: str = ""
    """The program whose analysis the field now shows."""


def same_key(first: str, second: str) -> bool:
    """Tell whether two texts are equal, or are spellings of one key."""
    key = Key.parse(first)
    return first == second or (key is not None and key == Key.parse(second))


def is_edited(text: str, history: History | None) -> bool:
    """Whether someone has put another key into the field since we last wrote the file."""
    return history is not None and bool(text) and not same_key(text, history.left)


def key_change(text: str, history: History | None, arrived: Sequence[Trace] = ()) -> KeyFieldChange:
    """Decide if a changed key is the user's or an analyser's. If unsure, it is the user's."""
    if history is None or not text:
        return KeyFieldChange()
    if same_key(text, history.corrected):
        return KeyFieldChange(text)
    if same_key(text, history.foreign):
        return KeyFieldChange(history.corrected, history.analyser)
    edited, key = is_edited(text, history), key_in(text)
    if key and (edited or history.corrected):
        # First look for a program whose data names this very key. Then, if the field holds only a
        # key, for a program whose data names none.
        for stated in (key, None) if Key.parse(text) else (key,):
            if program := next((each.program for each in arrived if each.key == stated), ""):
                return KeyFieldChange(history.corrected, program)
    return KeyFieldChange(text if edited else "")


def is_kept(text: str, history: History | None, key: Key | None) -> bool:
    """Whether this key text was kept because of ``keep_key``. ``key`` is the analysed key."""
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
    edit = key_change(shown, history, arrived)
    history = History(history.left, history.replaced) if history else History(left=shown)
    if any(edit):
        if key is None or key != Key.parse(history.left):
            # The analysed key has changed, so if our old key comes back, that is a correction too.
            history = replace(history, left="")
        history = replace(history, corrected=edit.correction)
        if not edit.analyser:
            return Decision(None, history)
        if reclaim and (ranked := key_in(edit.correction) or key) and ranked != key_in(shown):
            if key_in(edit.correction):
                return Decision(Value(edit.correction), history)
            # `restore` should bring back the analyser's key, which the file would show without us.
            return Decision(
                Value(ranked.format(notation)), History(ranked.format(notation), present)
            )
        seen = replace(history, foreign=shown, analyser=edit.analyser, kept=keep_key)
        return Decision(None, seen)
    if keep_key and shown:
        # Mark the key as kept only where we could not tell that later by its differing from ours.
        agrees = key == key_in(shown) == own_key(shown, history, other_key)
        return Decision(None, replace(history, kept=key is None or agrees))
    if key is None:
        # A key that we wrote for an earlier analysis is now known to be wrong.
        if history.replaced is not None:
            return Decision(history.replaced, History(history.replaced.text or other_key))
        return Decision(None, history)
    text = key.format(notation)
    if present.text and text == history.left:
        # Another program has only changed the spelling. Changing it back would never end.
        return Decision(None, history)
    return Decision(Value(text), History(text, history.replaced or present))


def correct_key(
    present: Value, history: History, key: Key, notation: Notation, *, as_typed: bool = False
) -> Decision:
    """Make ``key`` the user's correction, whether or not the field already shows it.

    If the file's original text names this key, it is restored when it holds more than the key, or
    with ``as_typed``.
    """
    text = present.text if key_in(present.text) == key else key.format(notation)
    value = None if text == present.text else Value(text)
    first = history.replaced or Value()
    if key_in(first.text) == key and (as_typed or (value and not Key.parse(first.text))):
        text, value = first.text, first
    return Decision(value, History(history.left, history.replaced, corrected=text))


def effective_key(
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
    """Return a tempo field's text if it is not blank and `parse_bpm` cannot read it, else ""."""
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
        """Whether ``bpm`` is the tempo in ``text``, which a program may have rounded."""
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
    """Return ``history`` with the file's own tempo, marked as a correction or not."""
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
    """Make ``bpm`` the user's correction.

    If a different tempo stays in the file (``own``, or that in the ``other`` field), it no longer
    counts as a correction.
    """
    if own == bpm or not write_bpm:
        return Decision(None, noting_bpm(history, own, corrected=own == bpm))
    shown = round(bpm)
    return Decision(Value(str(shown)), noting_bpm(History(), other or shown, corrected=not other))


def restore_bpm(present: Value, history: History) -> Value | None:
    """Return what to put back into the tempo field; None leaves a tempo that is not ours."""
    return history.replaced if is_our_bpm(present.text, history) else None


def _is_blank(text: str) -> bool:
    """Whether a tempo field is empty or 0, which iTunes and others write for "unknown"."""
    return not text or _number(text) == 0


def _number(text: str) -> float | None:
    try:
        return float(text.lower().removesuffix("bpm").replace(",", "."))
    except ValueError:
        return None
