"""The choices that a file was tagged with, which the watcher follows in place of its settings.

Two computers that each wrote their own settings into a shared file would never stop.
"""

from collections.abc import Callable
from itertools import product

from tagger.keys import Notation
from tagger.tags.policy import labels, policy
from tagger.tags.policy.editor import Choices, Editor, raw
from tagger.tags.record.record import Record
from tagger.tags.record.undo import Original, Undo


def choices_in(
    editor: Editor, record: Record, own: Choices, original: Callable[[], Original]
) -> Choices:
    """Return the choices that change a tagged file least; ``own`` decide what it does not show.

    If any choices leave the file as it is, these do. So what one tagger has written, no other
    that follows this function writes again.
    """
    note = editor.undo or Undo()
    likely = own._replace(
        notation=editor.notation or own.notation,
        keep_key=_keeps_key(editor, note, record, own.keep_key),
        write_bpm=note.bpm.replaced is not None,
        energy_field=labels.place_of(editor.labels),
    )
    others = (
        likely._replace(notation=notation, keep_key=keep_key, write_bpm=write_bpm)
        for notation, keep_key, write_bpm in product(Notation, (False, True), (False, True))
    )
    present = raw(editor.entries)
    for choices in (likely, *others):
        if raw(editor.with_record(record, choices, original)) == present:
            return choices
    return likely


def _keeps_key(editor: Editor, note: Undo, record: Record, own: bool) -> bool:
    """A key that stands as tagger left it stays. One that an analyser has just written is new."""
    shown, analysed, edit = editor.shown_key, record.analysis.key, editor.key_edit
    if edit.analyser and not policy.same_key(shown, note.key.foreign):
        return own
    if any(edit) or analysed is None:
        return policy.is_kept(shown, note.key, analysed)
    return True
