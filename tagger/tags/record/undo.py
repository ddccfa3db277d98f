"""The undo note, ``TAGGER_PREVIOUS``: what we replaced, and the state that we left the file in."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tagger.tags.fields import Field
from tagger.tags.record import edits
from tagger.tags.record.edits import TrackEdit
from tagger.tags.record.record import NewerRecordError

FORMAT = 3


@dataclass(frozen=True, slots=True)
class Value:
    """The content of a field; empty if the file does not have it."""

    text: str = ""
    raw: bytes = b""
    """The file's original bytes, if writing ``text`` again would give different ones."""


@dataclass(frozen=True, slots=True)
class History:
    """What we know of one standard field."""

    left: str = ""
    """Its text after our last write. Any other text there is someone's later edit."""
    replaced: Value | None = None
    """Its content before our first write; None if we have never written it."""
    corrected: str = ""
    """The user's correction, as we last saw it."""
    foreign: str = ""
    """The last text seen there that was neither ours nor a correction."""
    analyser: str = ""
    """The program that wrote ``foreign`` over our key."""
    kept: bool = False
    """Whether the user chose to keep a key that we would not otherwise use."""


@dataclass(frozen=True, slots=True)
class Label:
    """What we know of the energy label in one field."""

    left: str = ""
    """The label as we wrote it; empty once the DJ or another program has changed it."""
    covered: str = ""
    """The other program's label that ours has replaced."""
    replaced: bytes | None = None
    """The original entry (empty for none), if removing the label would not give it back."""
    rest: int = 0
    """A checksum of the text without the label. ``replaced`` is valid while it matches."""


class Original(NamedTuple):
    """The file before we first wrote to it."""

    modified_ns: int
    digest: str


class Logged(NamedTuple):
    """An edit by the DJ, and the earlier content of the standard fields that it changed."""

    edit: TrackEdit
    before: Mapping[Field, tuple[Value, History]]

    def then(self, later: "Logged") -> "Logged":
        """Return this edit and a later one, merged into one."""
        return Logged(self.edit.then(later.edit), {**later.before, **self.before})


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
    original: Original | None = None
    marks: frozenset[str] | None = None
    """Other analysers' traces at our last write; None in format 1, which does not store them."""
    labels: Mapping[Field, Label] = field(default_factory=dict)
    serato: str = ""
    """A checksum of the Serato markers that we wrote."""
    log: tuple[Logged, ...] = ()
    """The DJ's edits, oldest first."""


def dumps(undo: Undo) -> str:
    """Return one line of ASCII JSON, without the members that are empty."""
    members: dict[str, object] = {}
    details: dict[str, object] = {}
    for name, history in (("key", undo.key), ("bpm", undo.bpm)):
        if history.replaced is not None:
            members[name] = history.replaced.text
            details[f"{name}_raw"] = b64encode(history.replaced.raw).decode()
        details[f"{name}_left"] = history.left
    details |= {"tag": undo.dialect, "created": undo.created, "shape": undo.shape}
    members |= {name: value for name, value in details.items() if value}
    if undo.marks is None:
        members["v"] = 1
    else:
        members |= {name: value for name, value in _since_format_2(undo) if value}
        # Release 0.2 leaves a file of format 3 alone, so only a note that needs it has it.
        needs_3 = any(edit.energy_level or edit.cue_names for edit, _ in undo.log)
        members["v"] = 3 if needs_3 else 2
    return json.dumps(members, separators=(",", ":"))


def loads(text: str) -> Undo | None:
    """Read untrusted text; return None if it is damaged, or raise NewerRecordError."""
    try:
        members = _typed(json.loads(text), dict)
        version = _typed(members.get("v"), int)
        if version > FORMAT:
            raise NewerRecordError
        marks = frozenset(_typed(mark, str) for mark in _typed(members.get("marks", []), list))
        return Undo(
            key=_history(members, "key"),
            bpm=_history(members, "bpm"),
            dialect=_text(members, "tag"),
            created=_typed(members.get("created", False), bool),
            shape=tuple(_typed(number, int) for number in _typed(members.get("shape", []), list)),
            original=_original(members),
            marks=marks if version > 1 else None,
            labels=dict(_labels(members)),
            serato=_text(members, "serato"),
            log=_log(members),
        )
    except (ValueError, RecursionError):
        return None


def _since_format_2(undo: Undo) -> Iterator[tuple[str, object]]:
    for name, history in (("key", undo.key), ("bpm", undo.bpm)):
        yield f"{name}_corrected", history.corrected
        yield f"{name}_foreign", history.foreign
        yield f"{name}_analyser", history.analyser
        yield f"{name}_kept", history.kept
    yield "marks", sorted(undo.marks or ())
    yield "original", undo.original
    yield "labels", {each.name.lower(): _label(label) for each, label in undo.labels.items()}
    yield "serato", undo.serato
    yield "edits", [edits.to_members(edit) | _before(before) for edit, before in undo.log]


def _before(fields: Mapping[Field, tuple[Value, History]]) -> dict[str, object]:
    """Return the JSON of fields before an edit. Each History is stored as an undo note's key."""
    return {
        f"{each.name.lower()}_was": [
            value.text,
            b64encode(value.raw).decode(),
            json.loads(dumps(Undo(key=history, marks=frozenset()))),
        ]
        for each, (value, history) in fields.items()
    }


def _log(members: dict[str, object]) -> tuple[Logged, ...]:
    """Read the edits. If they are damaged they are dropped, and the file can still be restored."""

    def before(text: object, raw: object, note: object) -> tuple[Value, History]:
        value = Value(_text({"": text}, ""), b64decode(_typed(raw, str), validate=True))
        return value, _history(_typed(note, dict), "key")

    def logged(edit: Any) -> Logged:
        read = replace(edits.from_members(edit), pending=False)
        names = {each: f"{each.name.lower()}_was" for each in (Field.KEY, Field.BPM)}
        return Logged(read, {f: before(*edit[name]) for f, name in names.items() if name in edit})

    try:
        return tuple(map(logged, _typed(members.get("edits", []), list)[-edits.MOST_EDITS :]))
    except (ValueError, TypeError):
        return ()


def _label(label: Label) -> dict[str, object]:
    members: dict[str, object] = {"left": label.left}
    if label.covered:
        members["covered"] = label.covered
    if label.replaced is not None:
        members |= {"raw": b64encode(label.replaced).decode(), "rest": label.rest}
    return members


def _labels(members: dict[str, object]) -> Iterator[tuple[Field, Label]]:
    noted = _typed(members.get("labels", {}), dict)
    for each in Field:
        if label := _typed(noted.get(each.name.lower(), {}), dict):
            covered = _text(label, "covered")
            if not (covered.isascii() and covered.isprintable()):
                raise ValueError("a prefix is plain ASCII")
            replaced = b64decode(_text(label, "raw"), validate=True) if "raw" in label else None
            rest = _typed(label.get("rest", 0), int)
            yield each, Label(_text(label, "left"), covered, replaced, rest)


def _original(members: dict[str, object]) -> Original | None:
    if "original" not in members:
        return None
    modified_ns, digest = _typed(members["original"], list)
    is_date = abs(_typed(modified_ns, int)) < 2**63
    return Original(modified_ns, _typed(digest, str)) if is_date else None


def _history(members: dict[str, object], name: str) -> History:
    replaced = Value(_text(members, name), b64decode(_text(members, f"{name}_raw"), validate=True))
    return History(
        left=_text(members, f"{name}_left"),
        replaced=replaced if name in members else None,
        corrected=_text(members, f"{name}_corrected"),
        foreign=_text(members, f"{name}_foreign"),
        analyser=_text(members, f"{name}_analyser"),
        kept=_typed(members.get(f"{name}_kept", False), bool),
    )


def _text(members: dict[str, object], name: str) -> str:
    text: str = _typed(members.get(name, ""), str)
    return text.encode().decode()  # JSON can spell lone surrogates, which no tag can hold.


def _typed(value: object, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"expected {kind.__name__}")
    return value
