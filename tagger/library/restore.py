"""Undoing `retag` over files and folders."""

import os
from collections.abc import Generator, Sequence
from pathlib import Path

from tagger.errors import FileError
from tagger.library import scan
from tagger.library.index import Index
from tagger.library.retag import clear_leftovers_beside, in_parallel
from tagger.library.scan import Found
from tagger.library.tagging import TagOptions


def restore(
    files: Sequence[Found], index: Index, *, dry_run: bool = False, jobs: int | None = None
) -> Generator[tuple[Found, bool | FileError], None, None]:
    """Remove our tags and index rows; yield for each file whether it had any tags of ours."""
    if not dry_run:
        clear_leftovers_beside(found.path for found in files)
    for found, outcome in in_parallel(_restore_file, TagOptions(dry_run=dry_run), files, jobs):
        if isinstance(outcome, FileError):
            yield found, outcome
            continue
        if not dry_run:
            # The watcher may know the file by another name, but can look up the real one.
            names = {found.path, Path(os.path.realpath(found.path))}
            index.forget(names)
            if outcome:  # Or a running watcher would tag it again at once.
                for name in names:
                    index.hold(outcome._replace(path=name))
        yield found, outcome is not None


def _restore_file(found: Found, options: TagOptions) -> Found | None:
    """Return the file as it now is, or None if there was nothing to undo."""
    from tagger.tags import store

    written = store.restore(found.path, dry_run=options.dry_run).written
    return scan.look_at(found.path) if written else None
