"""What one file's tags say, as a value."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tagger.analysis.result import Analysis
from tagger.keys import Key, Notation
from tagger.settings.values import EnergyField
from tagger.tags.details import details_of
from tagger.tags.fields import Details, Field
from tagger.tags.policy import labels, policy
from tagger.tags.policy.analysers import Trace
from tagger.tags.policy.editor import Editor
from tagger.tags.policy.key_text import key_in
from tagger.tags.record.edits import TrackEdit
from tagger.tags.record.record import Record
from tagger.tags.replacement.replace import (
    Stamp,
    UnwritableError,
)


@dataclass(frozen=True, slots=True)
class FileTags:
    """What one file held when it was read."""

    path: Path
    stamp: Stamp
    fingerprint: bytes
    """16 bytes that identify the encoded audio; empty if that was not read."""
    record: Record | None
    """The stored analysis; None if absent or damaged. It may be for other audio."""
    newer: bool
    """Whether a later release tagged the file."""
    tagged: bool
    """Whether the file has any field of ours."""
    key_text: str
    """The key as DJ programs find it."""
    correction: Key | None
    """The user's correction of the key."""
    key_edited: bool
    """Whether anyone has changed the key field, even to other text. `restore` then keeps it."""
    key_analyser: str
    """The program whose analyser has written over our key or the correction."""
    key_kept: bool
    """Whether the file was tagged with ``keep_key``, and its key was kept."""
    previous_key: str
    """The key that we replaced."""
    bpm: float | None
    """The file's own tempo; never one that we wrote."""
    bpm_corrected: bool
    """Whether the user has typed that tempo since we tagged the file."""
    artist: str
    title: str
    unwritable: UnwritableError | None = None
    """Why its format cannot hold our tags."""
    genre: str = ""
    """All its genres, as names."""
    energy_field: EnergyField | None = None
    """The field that has our energy label."""
    unread_bpm: str = ""
    """The text of its tempo field, if that cannot be read as a tempo."""
    traces: tuple[Trace, ...] = ()
    """What other programs' analysers have left in it."""
    notation: Notation | None = None
    edits: tuple[TrackEdit, ...] = ()
    """The DJ's edits, oldest first. Those added by `with_pending` come last."""
    own_key: Key | None = None
    """The key that it would show if we had never written one."""
    typed_bpm: float | None = None
    """``bpm`` if that is a correction, with any decimals that a program has since rounded off."""
    details: Details | None = field(default=None, compare=False)
    whole_digest: str = field(default="", compare=False)
    """Identifies the whole file, for its first undo note; empty if that was not read."""

    @property
    def pending_edits(self) -> list[TrackEdit]:
        """The edits that `write` would put into the file."""
        return [edit for edit in self.edits if edit.pending]

    def with_pending(self, edits: Iterable[TrackEdit]) -> "FileTags":
        """Return the tags with the index's pending edits, except any that are already written."""
        written = [edit for edit in self.edits if not edit.pending]
        times = {edit.time for edit in written}
        waiting = [edit for edit in edits if edit.pending and edit.time not in times]
        return replace(self, edits=(*written, *waiting))

    @property
    def analysis(self) -> Analysis | None:
        """The stored analysis, unless the audio is known to have changed since."""
        if self.record and self.fingerprint in (b"", self.record.fingerprint):
            return self.record.analysis
        return None


def describe(path: Path, stamp: Stamp, fingerprint: bytes, editor: Editor) -> FileTags:
    """Return what the editor finds in a file."""
    history = editor.undo.key if editor.undo else None
    artist, title = editor.joined(Field.ARTIST), editor.text(Field.TITLE)
    older = {} if artist and title else editor.container.older_tags()
    edit, edited = editor.key_change, policy.is_edited(editor.text(Field.KEY), history)
    refusal = editor.container.unwritable
    analysed = editor.record.analysis.key if editor.record else None
    return FileTags(
        path=path,
        stamp=stamp,
        fingerprint=fingerprint,
        record=editor.record,
        newer=editor.newer,
        tagged=editor.tagged,
        key_text=editor.shown_key,
        correction=key_in(edit.correction),
        key_edited=edited,
        key_analyser=edit.analyser,
        key_kept=policy.is_kept(editor.shown_key, history, analysed),
        previous_key=history.replaced.text if history and history.replaced else "",
        bpm=editor.own_bpm,
        unread_bpm=policy.unread_bpm(editor.text(Field.BPM)),
        bpm_corrected=editor.bpm_corrected,
        artist=artist or older.get(Field.ARTIST, ""),
        title=title or older.get(Field.TITLE, ""),
        unwritable=UnwritableError(path, refusal.cause, refusal.remedy) if refusal else None,
        genre=editor.genre,
        energy_field=labels.place_of(editor.labels),
        traces=tuple(editor.traces),
        notation=editor.notation,
        edits=editor.edits,
        own_key=policy.own_key(editor.shown_key, history, editor.other_key),
        typed_bpm=editor.typed_bpm,
        details=details_of(editor, path, stamp.mtime_ns),
    )
