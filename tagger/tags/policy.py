"""When the standard key and tempo fields are ours to change. Pure functions.

Each takes a field's present content and its History, which is None for a file that we have
not tagged.
"""

from dataclasses import replace
from typing import NamedTuple

from tagger.keys import Key, Notation
from tagger.tags.undo import History, Value

_PLAUSIBLE_BPM = (1, 1000)


class Decision(NamedTuple):
    """A field's new content, or None to leave it alone, and its History from then on."""

    value: Value | None
    history: History


def same_key(first: str, second: str) -> bool:
    """Tell whether two texts are equal, or are spellings of one key."""
    key = Key.parse(first)
    return first == second or (key is not None and key == Key.parse(second))


def is_edited(text: str, history: History | None) -> bool:
    """Tell whether someone has put another key into the field since we left it."""
    return history is not None and bool(text) and not same_key(text, history.left)


def correction(text: str, history: History | None) -> Key | None:
    """Return the key that the user has put in place of the one that we left."""
    return Key.parse(text) if is_edited(text, history) else None


def decide_key(
    present: Value,
    history: History | None,
    key: Key | None,
    *,
    notation: Notation,
    keep_key: bool,
    other_key: str = "",
) -> Decision:
    """Decide on the key field, given the analysed ``key``.

    ``other_key`` is what DJ programs show from another field while this one is empty.
    """
    shown = present.text or other_key
    if history is not None and is_edited(shown, history):
        # Once the analysis has moved on, even a return to our old key is the user's choice.
        is_current = key is not None and key == Key.parse(history.left)
        return Decision(None, history if is_current else replace(history, left=""))
    history = history or History(left=shown)
    if keep_key and shown:
        return Decision(None, history)
    if key is None:
        # A key that we wrote for an earlier analysis is now known to be wrong.
        if history.replaced is not None:
            return Decision(history.replaced, History(history.replaced.text or other_key))
        return Decision(None, history)
    text = key.format(notation)
    if present.text and text == history.left:
        return Decision(None, history)  # Respelling it back would start a tug of war.
    return Decision(Value(text), History(text, history.replaced or present))


def restore_key(present: Value, history: History) -> Value | None:
    """Return what to put back into the key field; None leaves it, as for a correction."""
    return None if is_edited(present.text, history) else history.replaced


def parse_bpm(text: str) -> float | None:
    """Read a tempo such as ``124``, ``123,98`` or ``124 BPM``; 0 and nonsense give None."""
    bpm = _number(text)
    return bpm if bpm is not None and _PLAUSIBLE_BPM[0] <= bpm <= _PLAUSIBLE_BPM[1] else None


def is_our_bpm(text: str, history: History | None) -> bool:
    """Tell whether the tempo field holds the number that we wrote."""
    if history is None or history.replaced is None:
        return False
    return _number(text) is not None and _number(text) == _number(history.left)


def decide_bpm(
    present: Value, history: History | None, bpm: float | None, *, other_bpm: str = ""
) -> Decision:
    """Decide on the tempo field, which we fill only while the file has no tempo of its own."""
    history = history or History()
    is_ours = is_our_bpm(present.text, history)
    if not is_ours and not (_is_blank(present.text) and _is_blank(other_bpm)):
        return Decision(None, history)
    if bpm is None:
        return Decision(history.replaced if is_ours else None, History())
    text = str(round(bpm))
    if is_ours and text == history.left:
        return Decision(None, history)
    return Decision(Value(text), History(text, history.replaced if is_ours else present))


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
