"""Bringing indexed tracks up to date with files that have changed since. No file is written."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.files.scan import Found
from tagger.library.index.entry import IndexEntry, entry_of
from tagger.library.index.index import Index
from tagger.library.tagging.load import analyze_tracks, read_stored
from tagger.library.tagging.pending import seen_in, with_pending_for
from tagger.library.track.track import Track
from tagger.library.track.unwritten import Unwritten
from tagger.library.track.values import track_of
from tagger.settings.values import Settings
from tagger.tags.replacement.writers import is_open_for_writing, still_being_written

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.file_tags import FileTags

_LOOKED_UP_SINGLY = 200


class Reread(NamedTuple):
    """A track after its changed file was read again."""

    track: Track
    entry: IndexEntry | None
    """Its cache key is empty, so `retag` and the watcher still tag the file, with no decoding."""
    new_audio: bool
    """Whether the audio has changed, and not only the tags."""


def changed_files(index: Index, paths: Collection[Path] | None = None) -> Iterator[Found]:
    """Yield the indexed files, or those among ``paths``, that differ from the index.

    This opens no file. Files that are missing or in the cloud are skipped.
    """
    return filter(None, looks_at(index, paths))


def looks_at(index: Index, paths: Collection[Path] | None = None) -> Iterator[Found | None]:
    """Like `changed_files`, but yield None for each other file, so that the caller can stop."""
    are_few = paths is not None and len(paths) <= _LOOKED_UP_SINGLY
    stamps = {} if are_few else {name: stamp for name, (_, stamp) in index.files().items()}
    for path in map(Path, stamps) if paths is None else paths:
        stamp = stamps.get(str(path))
        if stamp is None and (spelled := index.look_up(path)):
            stamp = spelled[1].stamp
        found = None if stamp is None else scan.state_of(path)
        yield found if found and found.stamp != stamp else None


def reread(
    files: Sequence[tuple[Found, Track]], settings: Settings, index: Index
) -> Iterator[Reread | FileError]:
    """Yield one result for each changed file. ``files`` pairs each with its old track.

    A file whose tags alone have changed is not decoded. The others are analysed on all cores.
    """
    to_analyse: dict[Path, _ChangedFile] = {}
    for found, given in files:
        try:
            tags, track = read_stored(found, settings, index)
        except FileError as error:
            yield error
            continue
        file = _ChangedFile(found, tags, settings, index)
        if track or tags.fingerprint == given.fingerprint:
            yield file.joined_with((track or given).analysis)
        elif is_open_for_writing(found.path):
            yield still_being_written(found.path)
        else:
            to_analyse[found.path] = file
    # `analyze_tracks` takes each file once, so a second path to one file needs another round.
    while to_analyse:
        for heard in analyze_tracks(list(to_analyse), settings):
            file = to_analyse.pop(heard.path)
            if isinstance(heard, FileError):
                yield heard
            elif (now := scan.state_of(file.found.path)) and now.stamp == file.found.stamp:
                yield file.joined_with(heard.analysis)
            else:
                yield still_being_written(heard.path)


class _ChangedFile(NamedTuple):
    """A changed file whose tags have been read."""

    found: Found
    tags: "FileTags"
    settings: Settings
    library: Index

    def joined_with(self, analysis: "Analysis") -> Reread:
        tags, indexed = self.tags, self.library.get(self.found.path)
        new_audio = False
        if indexed and indexed.fingerprint != tags.fingerprint:
            tags, new_audio = with_pending_for(tags, analysis, indexed.analysis), True
        track = track_of(tags, analysis, keep_key=self.settings.keep_key)
        known = self.library.look_up(track.path)
        unwritten = known[1].unwritten if known else ""
        if unwritten == Unwritten.UNFINISHED:  # Only `tag_file` can tell if the download is done.
            return Reread(track, None, new_audio)
        if tags.analysis is None or tags.analysis.version != analysis.version:
            unwritten = unwritten or Unwritten.FLAG
        elif tags.pending_edits:
            unwritten = unwritten or Unwritten.REFUSED
        entry = entry_of(track, self.found.stamp)
        entry = entry._replace(unwritten=unwritten, seen=seen_in(tags, track), details=tags.details)
        return Reread(track, entry, new_audio)
