"""Finding the saved set that ``set:NAME`` means, and its files."""

import os
import unicodedata
from pathlib import Path

from tagger.errors import AmbiguousError, FileError, UsageError
from tagger.library.index.index import open_index
from tagger.library.sets import store
from tagger.library.sets.saved_set import SavedSet
from tagger.settings.values import SetName
from tagger.text import counted, quoted
from tagger.workflows.context import Events


def folded(name: str) -> str:
    """Return a name in the form in which no two sets may share it."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def find_set(wanted: SetName, events: Events) -> SavedSet:
    """Return the set of that name, with its files where they are now."""
    stored, errors = store.read_all()
    sets = [each.saved for each in stored if not each.deleted]
    for saved in sets:
        if folded(saved.label) == folded(wanted.name):
            with open_index(create=False) as index:
                return saved.followed(index)
    for error in errors:
        events.note(error.message)
    if not sets:
        raise UsageError("there is no saved set; make one in the app, under Plan")
    what = f'no saved set "{wanted.name}"' if wanted.name else counted(len(sets), "saved set")
    verb = "are" if len(sets) > 1 and not wanted.name else "is"
    raise AmbiguousError(
        f"there {verb} {what}; name one of those listed",
        [f"{quoted(str(SetName(s.label)))}  ({counted(len(s.slots), 'track')})" for s in sets],
    )


def files_of(saved: SavedSet) -> list[Path | FileError]:
    """Return a set's files in order. One that is missing fails when it is read."""
    if not saved.slots:
        name = Path(str(SetName(saved.label)))
        return [FileError(name, "it has no tracks", "add some, or name another set")]
    # A folder that has taken a file's name must not stand for all the music in it.
    return [
        FileError(path, "it is a folder now", "put the track back") if os.path.isdir(path) else path
        for path in saved.paths
    ]
