"""Notes for the DJ about a file whose tags and analysis disagree."""

import json
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from tagger.messages import Message, Remedy
from tagger.text import counted


class NoteKind(StrEnum):
    """The kinds of disagreement. The index stores these values."""

    KEY_OVERWRITTEN = "key overwritten"
    KEY_UNREADABLE = "key unreadable"
    TEMPO_DISAGREES = "tempo disagrees"
    TEMPO_UNREADABLE = "tempo unreadable"


class TagNote(NamedTuple):
    """One disagreement, with text that says which value is used."""

    kind: NoteKind
    text: str


def summary(notes: Iterable[TagNote]) -> list[str]:
    """Return a sentence for each kind of note, with the number of files that have it."""
    counts = Counter(note.kind for note in notes)
    return [_sentence(kind, counted(counts[kind], "file")) for kind in NoteKind if counts[kind]]


def _sentence(kind: NoteKind, files: str) -> str:
    match kind:
        case NoteKind.KEY_OVERWRITTEN:
            cause = f"Another program's analyser wrote over the key of {files}. "
            return Message(cause, "Rankings and exports ignore that; ", Remedy.RECLAIM_KEYS, ".")
        case NoteKind.KEY_UNREADABLE:
            return (
                f"The key field of {files} cannot be read as one key, so rankings and exports use "
                "the analysed key."
            )
        case NoteKind.TEMPO_DISAGREES:
            return (
                f"The BPM tag of {files} disagrees with the measured tempo, which rankings and "
                "exports use."
            )
        case NoteKind.TEMPO_UNREADABLE:
            return (
                f"The BPM tag of {files} cannot be read as one tempo, so rankings and exports use "
                "the measured tempo."
            )


def dumps(notes: Iterable[TagNote]) -> str:
    """Return the notes of one file as ASCII text; empty if there are none."""
    members = dict(notes)
    return json.dumps(members) if members else ""


def loads(text: str) -> tuple[TagNote, ...]:
    """The inverse of `dumps`; raises ValueError for other text."""
    members = json.loads(text) if text else {}
    if not isinstance(members, dict):
        raise ValueError("notes are a JSON object")
    return tuple(
        TagNote(NoteKind(kind), Message.from_stored(str(text))) for kind, text in members.items()
    )
