"""Bringing indexed tracks up to date with files that have changed since. No file is written."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagger.errors import FileError
from tagger.library import scan
from tagger.library.entry import IndexEntry, entry_of
from tagger.library.index import Index
from tagger.library.load import analyze_tracks, read_stored
from tagger.library.pending import seen_in
from tagger.library.scan import Found
from tagger.library.track import Track
from tagger.library.unwritten import Unwritten
from tagger.library.values import track_of
from tagger.settings.values import Settings
from tagger.tags.writers import FileBusyError, is_open_for_writing

if TYPE_CHECKING:
    from tagger.tags.file_tags import FileTags


class Reread(NamedTuple):
    """A track as its file now is."""

    track: Track
    entry: IndexEntry
    """It has no recipe, so `retag` and the watcher still take the file, and reuse its analysis."""
    analysed: bool = False
    """Whether its audio had changed, and had to be analysed again."""


def changed_files(index: Index, paths: Iterable[Path] | None = None) -> Iterator[Found]:
    """Yield the indexed files, or those among ``paths``, that differ from the index.

    This opens no file. One that is missing or in the cloud is passed over.
    """
    stamps = {name: stamp for name, (_, stamp) in index.files().items()}
    for path in map(Path, stamps) if paths is None else paths:
        stamp = stamps.get(str(path))
        if stamp is None and (spelled := index.look_up(path)):
            stamp = spelled[1].stamp
        try:
            if stamp is not None and (found := scan.look_at(path)).stamp != stamp:
                yield found
        except FileError:
            continue


def reread(
    files: Sequence[tuple[Found, Track]], settings: Settings, index: Index
) -> Iterator[Reread | FileError]:
    """Yield one result for each changed file, which comes with the track that we had of it.

    A file whose tags alone have changed is not decoded. The others are analysed on all cores.
    """
    unheard: dict[Path, tuple[Found, FileTags]] = {}
    for found, earlier in files:
        try:
            tags, track = read_stored(found, settings, index)
            if track is None and tags.fingerprint == earlier.fingerprint:
                track = track_of(tags, earlier.analysis, keep_key=settings.keep_key)
            if track:
                yield Reread(track, _entry(found, tags, track))
            elif is_open_for_writing(found.path):
                yield _busy(found.path)
            else:
                unheard[found.path] = found, tags
        except FileError as error:
            yield error
    # One pass takes a file only once, so a second name of the same file needs another pass.
    while unheard:
        for heard in analyze_tracks(list(unheard), settings):
            found, tags = unheard.pop(heard.path)
            if isinstance(heard, FileError):
                yield heard
            elif not _is_unchanged(found):
                yield _busy(found.path)
            else:
                track = track_of(tags, heard.analysis, keep_key=settings.keep_key)
                yield Reread(track, _entry(found, tags, track), analysed=True)


def _entry(found: Found, tags: "FileTags", track: Track) -> IndexEntry:
    unwritten = ""
    if tags.analysis is None or tags.analysis.version != track.analysis.version:
        unwritten = Unwritten.FLAG
    elif tags.pending_edits:
        unwritten = Unwritten.REFUSED
    return entry_of(track, found.stamp)._replace(unwritten=unwritten, seen=seen_in(tags, track))


def _is_unchanged(found: Found) -> bool:
    try:
        return scan.look_at(found.path).stamp == found.stamp
    except FileError:
        return False


def _busy(path: Path) -> FileError:
    cause = "another program is still writing to it"
    return FileBusyError(path, cause, "run tagger again once that has finished")
