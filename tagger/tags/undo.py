"""The content of ``TAGGER_PREVIOUS``: what we replaced, and how we left the file."""

import json
from base64 import b64decode, b64encode
from dataclasses import dataclass
from typing import Any

from tagger.tags.record import NewerRecordError

FORMAT = 1


@dataclass(frozen=True, slots=True)
class Value:
    """The content of a field; empty if the file does not have it."""

    text: str = ""
    raw: bytes = b""
    """The entries as the file had them, where writing ``text`` anew would give other bytes."""


@dataclass(frozen=True, slots=True)
class History:
    """What we know of one standard field."""

    left: str = ""
    """Its text when we last left it. Anything else found there is someone's later edit."""
    replaced: Value | None = None
    """What it held before we first wrote to it; None if we never have."""


@dataclass(frozen=True, slots=True)
class Undo:
    """All that is needed to take our changes back."""

    key: History = History()
    bpm: History = History()
    dialect: str = ""
    """The kind of tag that `Value.raw` and ``shape`` belong to."""
    created: bool = False
    """Whether the file had no tag of that kind."""
    shape: tuple[int, ...] = ()


def dumps(undo: Undo) -> str:
    """Return one line of ASCII JSON, without the members that are empty."""
    members: dict[str, object] = {}
    details: dict[str, object] = {}
    for name, history in (("key", undo.key), ("bpm", undo.bpm)):
        if history.replaced is not None:
            members[name] = history.replaced.text
            details[f"{name}_raw"] = b64encode(history.replaced.raw).decode()
        details[f"{name}_left"] = history.left
    details |= {"tag": undo.dialect, "created": undo.created, "shape": undo.shape, "v": FORMAT}
    members |= {name: value for name, value in details.items() if value}
    return json.dumps(members, separators=(",", ":"))


def loads(text: str) -> Undo | None:
    """Read untrusted text; return None if it is damaged, or raise NewerRecordError."""
    try:
        members = _typed(json.loads(text), dict)
        if _typed(members.get("v"), int) > FORMAT:
            raise NewerRecordError
        return Undo(
            key=_history(members, "key"),
            bpm=_history(members, "bpm"),
            dialect=_text(members, "tag"),
            created=_typed(members.get("created", False), bool),
            shape=tuple(_typed(number, int) for number in _typed(members.get("shape", []), list)),
        )
    except (ValueError, RecursionError):
        return None


def _history(members: dict[str, object], name: str) -> History:
    replaced = Value(_text(members, name), b64decode(_text(members, f"{name}_raw"), validate=True))
    return History(_text(members, f"{name}_left"), replaced if name in members else None)


def _text(members: dict[str, object], name: str) -> str:
    text: str = _typed(members.get(name, ""), str)
    return text.encode().decode()  # JSON can spell lone surrogates, which no tag can hold.


def _typed(value: object, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"expected {kind.__name__}")
    return value
