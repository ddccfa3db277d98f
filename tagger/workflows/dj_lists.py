"""The playlists, crates and sets that show which tracks the DJ plays, so they are tagged first.

Only workers import the DJ programs' readers.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from integrations.registry import READERS, Program
from tagger.errors import FileError
from tagger.library.files.spelling import place_of
from tagger.library.tagging.urgency import ListReader, TrackList
from tagger.settings.values import Settings


def list_readers(settings: Settings) -> list[ListReader]:
    """Return a reader for the saved sets, and one for each DJ program."""
    return [_saved_sets, *(partial(_lists_in, program, settings) for program in READERS)]


def _saved_sets() -> Iterator[TrackList]:
    from tagger.library.sets import store

    for stored in store.read_all()[0]:
        if not stored.deleted:
            yield TrackList(list(map(str, stored.saved.paths)), is_set=True)


def _lists_in(program: Program, settings: Settings) -> Iterator[TrackList]:
    """Leave out histories, and the lists that tagger made."""
    from integrations.common.libraries import read_library
    from integrations.common.origins import origin_at
    from integrations.common.playlist import ListKind

    has_list_files = bool(READERS[program].list_endings)
    for playlist in read_library(program, settings).playlists:
        if playlist.kind == ListKind.HISTORY or playlist.is_ours:
            continue
        if has_list_files and origin_at(place_of(playlist.files[0])):
            continue
        with suppress(FileError):
            paths = [member.paths[0] for member in playlist.members() if member.paths]
            yield TrackList(paths, is_smart=playlist.kind == ListKind.SMART)
