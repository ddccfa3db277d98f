"""Undoing `retag` over files and folders."""

import os
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import NamedTuple

from tagger.errors import FileError, FormatError
from tagger.library.files import scan
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.parallel import in_pool
from tagger.library.tagging.pending import seen_by_restore
from tagger.library.tagging.survey import clear_leftovers_beside
from tagger.system.pool import WorkerPool
from tagger.tags.fields import Field

_SIGN = Field.TAGGER_KEY.name.removesuffix("KEY").encode()
_BLOCK_BYTES = 1 << 20


class _Restored(NamedTuple):
    """A restored file, and what the index must remember of the corrections in it."""

    found: Found
    fingerprint: bytes
    seen: str


def restore(
    files: Sequence[Found], options: TagOptions, index: Index, pool: WorkerPool
) -> Generator[tuple[Found, bool | FileError], None, None]:
    """Remove our tags and index rows; yield for each file whether it had any tags of ours."""
    if not options.dry_run:
        clear_leftovers_beside(found.path for found in files)
    for found, outcome in in_pool(_restore_file, options, files, pool):
        if isinstance(outcome, FileError):
            yield found, outcome
            continue
        if not options.dry_run:
            # The watcher may know the file by another path, so use the real path too.
            names = {found.path, Path(os.path.realpath(found.path))}
            if indexed := index.look_up(found.path):
                names.add(Path(indexed[0]))
            index.forget(names)
            if outcome and outcome.seen:
                index.note_restored(names, outcome.fingerprint, outcome.seen)
            if outcome or indexed:  # Otherwise a running watcher would tag it again at once.
                for name in names:
                    index.hold((outcome.found if outcome else found)._replace(path=name))
        yield found, outcome is not None


def _restore_file(found: Found, options: TagOptions) -> _Restored | None:
    """Restore one file. Return None if there was nothing to undo."""
    from tagger.tags import store

    with found.readable():
        try:
            before = store.read(found.path, fingerprint=False)
            outcome = store.restore(
                found.path, keep_dates=options.keep_dates, dry_run=options.dry_run
            )
        except FileError as error:
            if isinstance(error.__cause__, FormatError) and not _has_sign_of_us(found.path):
                return None  # We cannot parse this file, so we never tagged it.
            raise
        if not outcome.written:
            return None
        seen = seen_by_restore(before, outcome.tags)
        return _Restored(scan.look_at(found.path), outcome.tags.fingerprint, seen)


def _has_sign_of_us(path: Path) -> bool:
    """Whether the name of one of our fields is in a file: it was damaged after we tagged it."""
    signs = (_SIGN, _SIGN.decode().encode("utf-16-le")[:-1])
    tail = b""
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                if any(sign in tail + block for sign in signs):
                    return True
                tail = block[-len(signs[1]) :]
    except OSError:
        return True
    return False
