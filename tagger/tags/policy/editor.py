"""Reading a tag's entries, and computing the entries that it should have. No I/O."""

import re
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from integrations.common.cues.ownership import Owner, owner_of
from tagger.analysis.quarter_tone import named_for
from tagger.analysis.version import ANALYSER_VERSION
from tagger.keys import NOTE_NAMES, Key, Notation
from tagger.settings.values import EnergyField
from tagger.tags import serato
from tagger.tags.containers.base import Container, Shape
from tagger.tags.fields import OURS, WRITTEN, Field, TagEntry, text_of
from tagger.tags.policy import analysers, labels, policy
from tagger.tags.policy.analysers import Trace
from tagger.tags.policy.genres import counted_bpm
from tagger.tags.policy.key_text import key_in
from tagger.tags.record import record, undo
from tagger.tags.record.edits import TrackEdit, merged, pair_to_merge
from tagger.tags.record.moved_audio import has_moved, without_times
from tagger.tags.record.record import NewerRecordError, Record
from tagger.tags.record.undo import History, Label, Logged, Original, Undo, Value
from tagger.tags.serato import MarkerData

_NUMBERED_GENRE = re.compile(r"(?:^|, )\(?[0-9]")
_LONGEST_GENRE = 1000


class Choices(NamedTuple):
    """What the user wants done with the standard fields."""

    notation: Notation
    keep_key: bool
    write_bpm: bool
    reclaim_keys: bool
    energy_field: EnergyField | None


class Editor:
    """The tag of one parsed file. Its ``with_`` methods return new entries and change nothing."""

    def __init__(self, container: Container) -> None:
        self.container = container
        self.entries = container.entries()
        self.tagged = any(entry.field in OURS for entry in self.entries)
        self.record: Record | None = None
        self.undo: Undo | None = None
        self._is_rewritten = False
        try:
            self.record = _decode_record(self.text(Field.TAGGER_TIV))
            self.undo = self._read_undo()
            self.newer = self.record is not None and self.record.analysis.version > ANALYSER_VERSION
        except NewerRecordError:
            self.newer = True
        if self.undo and self.undo.created:
            self.entries = container.mended(self.entries)

    def text(self, field: Field) -> str:
        """Return a field's text, or an empty string."""
        return text_of(self.entries, field)

    def joined(self, field: Field) -> str:
        """Return all values of a field that can have several."""
        texts = (entry.text.strip() for entry in self.entries if entry.field is field)
        return ", ".join(dict.fromkeys(filter(None, texts)))

    @cached_property
    def genre(self) -> str:
        """The file's genres, with names for ID3's numbers, such as ``7`` and ``(7)``."""
        text = self.joined(Field.GENRE) or self.container.older_tags().get(Field.GENRE, "")
        if not _NUMBERED_GENRE.search(text):
            return text
        from mutagen.id3 import TCON

        return ", ".join(dict.fromkeys(TCON(text=text[:_LONGEST_GENRE].split(", ")).genres))

    @property
    def labels(self) -> Mapping[Field, Label]:
        """The undo note's record of the energy labels that we wrote."""
        return self.undo.labels if self.undo else {}

    @property
    def edits(self) -> tuple[TrackEdit, ...]:
        """The DJ's edits, oldest first."""
        return tuple(each.edit for each in self.undo.log) if self.undo else ()

    @property
    def notation(self) -> Notation | None:
        """The notation that the file was tagged in, if it has a key."""
        key = Key.parse(text := self.text(Field.TAGGER_KEY))
        return next((each for each in Notation if key and key.format(each) == text), None)

    @property
    def has_our_markers(self) -> bool:
        """Whether the file has Serato cues or a grid, all exactly as we wrote them."""
        noted = self.undo.serato if self.undo else ""
        return bool(noted) and noted == serato.checksum(self.container.dialect, self.entries)

    @property
    def marker_owner(self) -> Owner:
        """Whose the Serato cues and grid are."""
        found = serato.checksum(self.container.dialect, self.entries)
        present = bool(found) or serato.has_hidden_markers(self.container)
        # Serato keeps its tags when the DJ deletes cues. If they are gone, a tag editor lost them.
        written = present and bool(self.undo and self.undo.serato)
        return owner_of(present=present, written=written, unchanged=self.has_our_markers)

    @property
    def others_entries(self) -> list[TagEntry]:
        """The entries that we must never change, with our label and Serato markers taken out."""
        entries = self.container.mended(self._without_additions())
        return [entry for entry in entries if entry.field not in WRITTEN]

    @property
    def other_key(self) -> str:
        """The key in another program's field. Mixed In Key keeps other data under that name."""
        text = self.text(Field.OTHER_KEY)
        return text if key_in(text) else ""

    @property
    def shown_key(self) -> str:
        """The key as DJ programs find it."""
        return self.text(Field.KEY) or self.other_key

    @property
    def own_bpm(self) -> float | None:
        """The file's tempo, unless it is the one that we wrote."""
        text = self.text(Field.BPM)
        is_ours = policy.is_our_bpm(text, self.undo.bpm if self.undo else None)
        other = policy.parse_bpm(self.text(Field.OTHER_BPM))
        return other or (None if is_ours else policy.parse_bpm(text))

    @cached_property
    def traces(self) -> list[Trace]:
        """What other programs' analysers have left in the tag."""
        return analysers.traces(self.container.dialect, self.entries)

    @property
    def arrived(self) -> list[Trace]:
        """The traces that are known to be new since we last wrote the file.

        An undo note of format 1 lists no traces. But if we created the tag, it had none then.
        """
        if self.undo is None or (self.undo.marks is None and not self.undo.created):
            return []
        return [trace for trace in self.traces if trace.mark not in (self.undo.marks or ())]

    @property
    def key_change(self) -> policy.KeyFieldChange:
        """What the user or another program has done to the key since we last wrote the file."""
        return policy.key_change(self.shown_key, self.undo.key if self.undo else None, self.arrived)

    @property
    def bpm_corrected(self) -> bool:
        """Whether `own_bpm` is known to be the user's correction."""
        # An undo note of format 1 records a tempo only if we wrote it.
        if self.undo is None or (self.undo.marks is None and self.undo.bpm.replaced is None):
            return False
        return policy.is_bpm_correction(self.own_bpm, self.undo.bpm, self.arrived)

    @property
    def typed_bpm(self) -> float | None:
        """The user's correction of the tempo, if `own_bpm` is one."""
        if self.undo and self.own_bpm and self.bpm_corrected:
            return policy.typed_bpm(self.own_bpm, self.undo.bpm)
        return None

    def with_record(
        self, new: Record, choices: Choices, original: Callable[[], Original]
    ) -> list[TagEntry]:
        """Return the entries of the file once it is tagged with ``new``."""
        analysis, old = new.analysis, self.undo
        key = policy.decide_key(
            self._value(Field.KEY),
            old.key if old else None,
            analysis.key,
            notation=choices.notation,
            keep_key=choices.keep_key,
            reclaim=choices.reclaim_keys,
            other_key=self.other_key,
            arrived=self.arrived,
        )
        log = self._log_for(new)
        edited = merged(each.edit for each in log if each.edit.fits(analysis.duration))
        is_respelled = self.notation not in (None, choices.notation)
        if is_respelled and edited.key and edited.key == Key.parse(self.text(Field.KEY)):
            key = policy.correct_key(Value(), key.history, edited.key, choices.notation)
        bpm = policy.decide_bpm(
            self._value(Field.BPM),
            old.bpm if old else None,
            edited.tempo or counted_bpm(analysis, self.genre),
            write_bpm=choices.write_bpm,
            other_bpm=self.text(Field.OTHER_BPM),
        )
        shown = self.shown_key if key.value is None else key.value.text or self.other_key
        correction = key_in(key.history.corrected)
        ranked = policy.effective_key(shown, correction, analysis.key, keep_key=choices.keep_key)
        level = edited.energy_level or analysis.energy_level
        entries, noted = self._labelled(ranked, level, choices)
        note = replace(
            self._note(original),
            log=log,
            labels=noted,
            key=key.history,
            bpm=self._noting_bpm(bpm.history),
            marks=frozenset(trace.mark for trace in self.traces),
        )
        harmony = named_for(analysis, ranked)
        ours = {
            Field.TAGGER_KEY: analysis.key.format(choices.notation) if analysis.key else "",
            Field.TAGGER_ROOT: "" if harmony.root is None else NOTE_NAMES[harmony.root],
            Field.TAGGER_TUNING: f"{harmony.tuning_cents:+z.1f}" if analysis.key else "",
            Field.TAGGER_PREVIOUS: undo.dumps(note),
            Field.TAGGER_TIV: b64encode(record.encode(*new)).decode(),
        }
        changes = {Field.KEY: key.value, Field.BPM: bpm.value}
        changes |= {field: Value(text) for field, text in ours.items() if text != self.text(field)}
        changing = [field for field, value in changes.items() if value is not None]
        if changing == [Field.TAGGER_PREVIOUS] and self._is_old_note_enough(note, analysis.key):
            return self.entries
        return self._changed(entries, changes)

    def with_markers(self, markers: MarkerData, original: Callable[[], Original]) -> list[TagEntry]:
        """Return the entries with ``markers`` in place of ours.

        The file must have no other markers.
        """
        dialect, note = self.container.dialect, self._note(original)
        added = serato.entries_for(self.container, markers)
        written = serato.checksum(dialect, added)
        if written == serato.checksum(dialect, self.entries):
            return self.entries
        others = serato.without_markers(dialect, self.entries)
        entries = added + others if self.container.prepend else others + added
        text = undo.dumps(replace(self._in_format_2(note), serato=written))
        return self._changed(entries, {Field.TAGGER_PREVIOUS: Value(text)})

    def then(self, entries: list[TagEntry]) -> "Editor":
        """Return an editor for the ``entries`` that one of the ``with_`` methods returned."""
        later = copy(self)
        later.entries, later.tagged, later._is_rewritten = entries, True, True
        later.undo = later._read_undo()
        return later

    def with_edit(self, edit: TrackEdit, choices: Choices, *, as_typed: bool) -> list[TagEntry]:
        """Return the entries with an edit logged, and its key and tempo in their fields."""
        assert self.undo
        note = self._in_format_2(self.undo)
        histories, decisions = {Field.KEY: note.key, Field.BPM: note.bpm}, {}
        if edit.key:
            present = self._value(Field.KEY)
            decisions[Field.KEY] = policy.correct_key(
                present, note.key, edit.key, choices.notation, as_typed=as_typed
            )
        if edit.bpm:
            other = policy.parse_bpm(self.text(Field.OTHER_BPM))
            decisions[Field.BPM] = policy.correct_bpm(
                note.bpm, edit.bpm, write_bpm=choices.write_bpm, own=self.own_bpm, other=other
            )
        before = {field: (self._value(field), histories[field]) for field in decisions}
        log = [each for each in note.log if each.edit.fits(edit.duration)]
        log.append(Logged(replace(edit, pending=False), before))
        while (at := pair_to_merge([each.edit for each in log])) is not None:
            log[at : at + 2] = [log[at].then(log[at + 1])]
        return self._decided(replace(note, log=tuple(log)), decisions)

    def without_last_edit(self) -> list[TagEntry]:
        """Return the entries with the last edit undone. A field that was changed since is kept."""
        assert self.undo
        *log, (edit, before) = self.undo.log
        as_edited = {
            Field.KEY: key_in(self.key_change.correction) == edit.key,
            Field.BPM: policy.parse_bpm(self.text(Field.BPM)) == round(edit.bpm or 0),
        }
        decisions = {
            field: policy.Decision(value, history)
            for field, (value, history) in before.items()
            if as_edited[field] or (field is Field.BPM and value == self._value(field))
        }
        return self._decided(replace(self.undo, log=tuple(log)), decisions)

    def shows_kept_key(self, analysed: Key | None) -> bool:
        """Whether the key is the file's original one, which `Choices.keep_key` has kept."""
        history = self.undo.key if self.undo else History()
        is_ours = history.replaced is not None and not history.kept
        return not is_ours and policy.is_kept(self.shown_key, history, analysed)

    def _decided(self, note: Undo, decisions: Mapping[Field, policy.Decision]) -> list[TagEntry]:
        histories = {Field.KEY: note.key, Field.BPM: note.bpm}
        histories |= {field: decision.history for field, decision in decisions.items()}
        text = undo.dumps(replace(note, key=histories[Field.KEY], bpm=histories[Field.BPM]))
        changes = {field: decision.value for field, decision in decisions.items()}
        return self._changed(self.entries, changes | {Field.TAGGER_PREVIOUS: Value(text)})

    def _in_format_2(self, note: Undo) -> Undo:
        """Convert an undo note to format 2, which is needed for markers and edits."""
        if note.marks is not None:
            return note
        seen = frozenset(trace.mark for trace in self.traces if trace not in self.arrived)
        return replace(note, bpm=self._noting_bpm(note.bpm), marks=seen)

    def _noting_bpm(self, history: History) -> History:
        bpm = self.typed_bpm or self.own_bpm
        return policy.noting_bpm(history, bpm, corrected=self.bpm_corrected)

    def _log_for(self, new: Record) -> tuple[Logged, ...]:
        """Return the DJ's edits, without grids and cues if the audio has shifted in time."""
        log, old = self.undo.log if self.undo else (), self.record
        is_other_audio = old is not None and old.fingerprint != new.fingerprint
        if not (log and old and is_other_audio and has_moved(old.analysis, new.analysis)):
            return log
        return tuple(Logged(rest, before) for edit, before in log if (rest := without_times(edit)))

    def _note(self, original: Callable[[], Original]) -> Undo:
        """Return the file's undo note, or begin one."""
        note = self.undo or Undo(
            key=History(self.shown_key),
            created=self.container.stored is None,
            shape=self.container.shape,
            original=None if self.tagged else original(),
        )
        return replace(note, dialect=note.dialect or self.container.dialect.name)

    def _labelled(
        self, key: Key | None, level: int | None, choices: Choices
    ) -> tuple[list[TagEntry], dict[Field, Label]]:
        place = choices.energy_field
        wanted = labels.Wanted(place, key, level, choices.notation) if place and level else None
        has_come = any(trace.program == analysers.MIXED_IN_KEY for trace in self.traces)
        return labels.relabelled(
            self.container, self.entries, self.labels, wanted, mixed_in_key=has_come
        )

    def _without_additions(self) -> list[TagEntry]:
        entries, _ = labels.relabelled(self.container, self.entries, self.labels, None)
        if self.has_our_markers:
            return serato.without_markers(self.container.dialect, entries)
        return entries

    def _is_old_note_enough(self, note: Undo, analysed: Key | None) -> bool:
        """Whether only the note's format, or the "kept" mark on our own key, would change.

        That is not worth rewriting a file for.
        """
        unmarked = undo.dumps(replace(note, key=replace(note.key, kept=False)))
        agrees = analysed is not None and analysed == key_in(self.shown_key)
        if agrees and not self._is_rewritten and unmarked == self.text(Field.TAGGER_PREVIOUS):
            return True
        as_format_1 = undo.dumps(replace(note, marks=None))
        is_news = note.labels or note.key.analyser or (note.created and note.key.corrected)
        return as_format_1 == self.text(Field.TAGGER_PREVIOUS) and not is_news

    def without_ours(self) -> tuple[list[TagEntry] | None, Shape]:
        """Return the entries and the layout that the file had before we tagged it.

        The entries are None if it had no tag.
        """
        old = self.undo or Undo()
        entries = self._changed(
            self._without_additions(),
            {
                Field.KEY: policy.restore_key(self._value(Field.KEY), old.key),
                Field.BPM: policy.restore_bpm(self._value(Field.BPM), old.bpm),
                **dict.fromkeys(OURS, Value()),
            },
        )
        if old.dialect != self.container.dialect.name:
            return entries, ()
        is_spare = old.created and self.container.is_bare()
        if is_spare and raw(entries) == raw(self.container.first_entries()):
            return None, old.shape
        return entries, old.shape

    def _read_undo(self) -> Undo | None:
        if found := undo.loads(self.text(Field.TAGGER_PREVIOUS)):
            return found
        # With no undo note we cannot restore anything, but TAGGER_KEY still reveals a correction.
        left = self.text(Field.TAGGER_KEY)
        return Undo(key=History(left)) if left else None

    def _value(self, field: Field) -> Value:
        text, dialect = self.text(field), self.container.dialect
        data = b"".join(entry.raw for entry in self.entries if entry.field is field)
        return Value(text, b"" if text and data == dialect.render(field, text) else data)

    def _changed(
        self, present: list[TagEntry], changes: dict[Field, Value | None]
    ) -> list[TagEntry]:
        """Replace fields in place, add new ones, and remove those that are set to empty."""
        pending = {
            field: self._entries_for(field, value)
            for field, value in changes.items()
            if value is not None
        }
        changing = set(pending)
        entries: list[TagEntry] = []
        for entry in present:
            entries += pending.pop(entry.field, []) if entry.field in changing else [entry]
        added = [entry for group in pending.values() for entry in group]
        return added + entries if self.container.prepend else entries + added

    def _entries_for(self, field: Field, value: Value) -> list[TagEntry]:
        """Return a value's entries: its original bytes if they still decode to its text."""
        entries, rest = self.container.dialect.split(value.raw)
        is_sound = entries and not rest and all(entry.field is field for entry in entries)
        if is_sound and text_of(entries, field) == value.text:
            return entries
        return [self.container.entry(field, value.text)] if value.text else []


def raw(entries: list[TagEntry]) -> list[bytes]:
    """Return the bytes of each entry."""
    return [entry.raw for entry in entries]


def _decode_record(text: str) -> Record | None:
    try:
        data = b64decode(text, validate=True)
    except ValueError:
        return None
    return record.decode(data)
