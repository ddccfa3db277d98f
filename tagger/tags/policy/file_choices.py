"""The choices that a file was tagged with. The watcher uses them instead of its own settings.

Otherwise two computers with different settings would rewrite a shared file for ever.
"""

from collections.abc import Callable
from itertools import product

from tagger.keys import Notation
from tagger.tags.fields import Field, TagEntry
from tagger.tags.policy import labels, policy
from tagger.tags.policy.editor import Choices, Editor, raw
from tagger.tags.record.record import Record
from tagger.tags.record.undo import Original, Undo

_NAMED_AFTER_THE_KEY = (Field.TAGGER_ROOT, Field.TAGGER_TUNING)


def choices_in(
    editor: Editor, record: Record, own: Choices, original: Callable[[], Original]
) -> Choices:
    """Return the choices that change a tagged file least; ``own`` fills in the rest.

    If any choices leave the file unchanged, those are returned. So one watcher never rewrites what
    another has written.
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
    for choices in (likely, *others):
        if is_as_good(editor.entries, editor.with_record(record, choices, original)):
            return choices
    return likely


def is_as_good(present: list[TagEntry], wanted: list[TagEntry]) -> bool:
    """Whether the watcher may leave a file's entries, because at most root and tuning differ.

    Release 0.2 does not let those follow a corrected key, and its watcher would change them back.
    """
    first, second = (
        [entry for entry in entries if entry.field not in _NAMED_AFTER_THE_KEY]
        for entries in (present, wanted)
    )
    return len(present) == len(wanted) and raw(first) == raw(second)


def _keeps_key(editor: Editor, note: Undo, record: Record, own: bool) -> bool:
    """Whether to keep the file's key. If an analyser has just written it, ``own`` decides."""
    shown, analysed, edit = editor.shown_key, record.analysis.key, editor.key_change
    if edit.analyser and not policy.same_key(shown, note.key.foreign):
        return own
    if any(edit) or analysed is None:
        return policy.is_kept(shown, note.key, analysed)
    return True
