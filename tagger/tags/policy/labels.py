"""The label that DJ programs sort by, such as ``8A - Energy 6``, in the comment or the grouping.

It is inserted into the entry that holds the DJ's text, and the bytes of that text do not change.
"""

import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from tagger.keys import Key, Notation
from tagger.settings.values import EnergyField
from tagger.tags.containers.base import Container, Dialect, EditableText
from tagger.tags.fields import Field, TagEntry, text_of
from tagger.tags.record.undo import Label
from tagger.text import lazy_pattern

FIELDS = {
    EnergyField.COMMENT: (Field.COMMENT, Field.OTHER_COMMENT),
    EnergyField.GROUPING: (Field.GROUPING, Field.OTHER_GROUPING),
}
"""The usual field, which we create if needed, and the one that some programs show instead."""

_SEPARATOR = " - "
_WHEEL = r"(?:0?[1-9]|1[0-2])[ABdm]"
_KEY = rf"(?:{_WHEEL}|[A-G][#b]?m?)"
_KEYS = rf"{_KEY}(?:/{_KEY})?"
_LEVEL = r"(?:10|0?[1-9])(?![0-9]|[.,][0-9])"
_END = r"(?= - | *(?:\0|\Z))"
_ANYWHERE = lazy_pattern(rf"(?<![\w#])(?:{_KEY} - )?Energy:? {_LEVEL}", re.ASCII)
# What Mixed In Key puts before a comment, by its settings; with or without a tempo.
_PREFIX = lazy_pattern(
    rf"{_KEYS}(?: - [0-9.]{{2,6}})? - Energy:? {_LEVEL}"
    rf"|(?:Energy:? {_LEVEL}(?: - {_KEYS})?|{_WHEEL}(?:/{_WHEEL})? - {_LEVEL}){_END}"
)
_LEVEL_ALONE = lazy_pattern(rf"Energy:? {_LEVEL}")
_SHORT_PREFIX = lazy_pattern(rf"(?:{_KEYS}(?: - {_LEVEL})?|{_LEVEL}){_END}")


class Wanted(NamedTuple):
    """A label to write, and its field."""

    place: EnergyField
    key: Key | None
    level: int
    notation: Notation

    @property
    def text(self) -> str:
        """The label's text. The colon in ``Energy: 10`` makes it sort after 9, and not after 1."""
        energy = f"Energy{':' * (self.level > 9)} {self.level}"
        return self.key.format(self.notation) + _SEPARATOR + energy if self.key else energy


class _Carrier(NamedTuple):
    """An entry whose text can be changed, and its place in the tag."""

    place: int
    entry: TagEntry
    wording: EditableText


def place_of(labels: Mapping[Field, Label]) -> EnergyField | None:
    """Return the setting that a file's labels were written for."""
    return next((place for place, fields in FIELDS.items() if fields[0] in labels), None)


def relabelled(
    container: Container,
    entries: list[TagEntry],
    labels: Mapping[Field, Label],
    wanted: Wanted | None,
    *,
    mixed_in_key: bool = False,
) -> tuple[list[TagEntry], dict[Field, Label]]:
    """Return the entries with only the ``wanted`` label of ours, and its record for the undo note.

    With ``mixed_in_key``, a bare key or number at the start counts as that program's label.
    Otherwise it counts as the DJ's own text.
    """
    entries, noted = list(entries), {}
    for place, fields in FIELDS.items():
        usual = labels.get(fields[0])
        for field in fields:
            # Converters move a text from one of these fields to the other.
            label = labels.get(field) or (usual and Label(usual.left, usual.covered))
            if wanted and wanted.place is place:
                if label := _put(container, entries, field, label, wanted, mixed_in_key):
                    noted[field] = label
            elif label:
                _take_out(container.dialect, entries, field, label)
    return entries, noted


def _put(
    container: Container,
    entries: list[TagEntry],
    field: Field,
    label: Label | None,
    wanted: Wanted,
    mixed_in_key: bool,
) -> Label | None:
    dialect = container.dialect
    carriers = _carriers(dialect, entries, field)
    if label and (found := _find(carriers, label)):
        carrier, start, end = found
        text = carrier.wording.text
        if start and _PREFIX.match(text):  # Mixed In Key has added its label in front of ours.
            _take_out(dialect, entries, field, label)
            return Label()
        if label.left != wanted.text:
            entries[carrier.place] = _reworded(dialect, carrier, start, end, wanted.text)
        return replace(label, left=wanted.text)
    if label and any(_has_label(each.wording.text) for each in carriers):
        return Label()
    # Programs show the first that is not empty.
    if first := next((each for each in carriers if each.entry.text.strip()), None):
        entries[first.place], label = _prefixed(dialect, first, wanted, mixed_in_key)
        return label
    usual, other = FIELDS[wanted.place]
    if field is not usual and not carriers:
        return None
    # While this field was empty, programs showed another. Copy that text, so it stays visible.
    shown = "" if field is other else text_of(entries, other)
    if label:
        shown = shown.removeprefix(label.left).removeprefix(_SEPARATOR)
    elif not (shown or carriers):
        shown = container.older_tags().get(usual, "").replace("\0", "").strip()
    (carrier,) = _carriers(dialect, [container.entry(field, shown)], field)
    entry, label = _prefixed(dialect, carrier, wanted, mixed_in_key)
    if carriers:
        entries[carriers[0].place] = entry
    else:
        entries.insert(0 if container.prepend else len(entries), entry)
    replaced = carriers[0].entry.raw if carriers else b""
    return replace(label, replaced=replaced, rest=_checksum(dialect, carrier.entry))


def _prefixed(
    dialect: Dialect, carrier: _Carrier, wanted: Wanted, mixed_in_key: bool
) -> tuple[TagEntry, Label]:
    """Put the label in front, in place of another program's if there is one."""
    text = carrier.wording.text
    prefix = _PREFIX.match(text)
    if prefix and _LEVEL_ALONE.fullmatch(prefix[0]) and not mixed_in_key:
        prefix = None  # The DJ's own rating.
    elif not prefix and (short := _SHORT_PREFIX.match(text)):
        is_our_key = wanted.key is not None and Key.parse(short[0]) == wanted.key
        prefix = short if mixed_in_key or (is_our_key and len(short[0]) > 1) else None
    covered = prefix[0] if prefix else ""
    joint = _SEPARATOR if text and not covered else ""
    entry = _reworded(dialect, carrier, 0, len(covered), wanted.text + joint)
    label = Label(wanted.text, covered)
    if carrier.wording.entry_with(text) != carrier.entry.raw:  # It was compressed, for example.
        label = replace(label, replaced=carrier.entry.raw, rest=_checksum(dialect, carrier.entry))
    return entry, label


def _take_out(dialect: Dialect, entries: list[TagEntry], field: Field, label: Label) -> None:
    if not (found := _find(_carriers(dialect, entries, field), label)):
        return
    carrier, start, end = found
    text = carrier.wording.text
    covered = "" if start and _PREFIX.match(text) else label.covered
    if not covered:
        for joint in (_SEPARATOR, " "):
            if text.startswith(joint, end):
                end += len(joint)
                break
            if text.endswith(joint, 0, start):
                start -= len(joint)
                break
    entry = _reworded(dialect, carrier, start, end, covered)
    former = [entry]
    if label.replaced is not None and label.rest == _checksum(dialect, entry):
        # The tag may have been converted to another kind, where the saved bytes are not valid.
        noted, unread = dialect.split(label.replaced)
        is_sound = all(
            e.field is field and e.text.strip() in ("", entry.text.strip()) for e in noted
        )
        former = noted if is_sound and not unread else former
    entries[carrier.place : carrier.place + 1] = former


def _carriers(dialect: Dialect, entries: list[TagEntry], field: Field) -> list[_Carrier]:
    return [
        _Carrier(place, entry, wording)
        for place, entry in enumerate(entries)
        if entry.field is field and (wording := dialect.editable_text(entry.raw))
    ]


def _find(carriers: list[_Carrier], label: Label) -> tuple[_Carrier, int, int] | None:
    """Return where our label is. The DJ may have typed before it."""
    for carrier in carriers:
        for match in _ANYWHERE.finditer(carrier.wording.text):
            if match[0] == label.left:
                return carrier, *match.span()
    return None


def _has_label(text: str) -> bool:
    return bool(_PREFIX.match(text) or _ANYWHERE.search(text))


def _reworded(dialect: Dialect, carrier: _Carrier, start: int, end: int, new: str) -> TagEntry:
    text = carrier.wording.text
    return _entry(dialect, carrier.wording.entry_with(text[:start] + new + text[end:]))


def _entry(dialect: Dialect, raw: bytes) -> TagEntry:
    return dialect.split(raw)[0][0]


def _checksum(dialect: Dialect, entry: TagEntry) -> int:
    """Return a checksum of the entry's text, which does not depend on its encoding."""
    return zlib.crc32(_entry(dialect, entry.raw).text.strip().encode(errors="replace"))
