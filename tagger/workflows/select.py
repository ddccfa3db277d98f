"""From the user's words, files, folders and playlists to tracks."""

import os
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from tagger.errors import AmbiguousError, FileError, TaggerError, UsageError
from tagger.library.load import load_track, load_tracks
from tagger.library.m3u import is_other_playlist, is_playlist
from tagger.library.scan import walk
from tagger.library.search import best_matches, looks_like_path
from tagger.library.track import Track
from tagger.settings.values import Source
from tagger.system.cloud import InCloudError, has_stub
from tagger.text import counted
from tagger.workflows.context import Context
from tagger.workflows.sources import Opened, entries_of

_LISTED = 10
_SEARCHED = 200


def find_track(text: str, context: Context, among: Iterable[Track] = ()) -> Track:
    """Return the track that a path or some words name; words prefer the tracks ``among``."""
    if not text.strip():
        raise UsageError("the track's name is empty; give a file, or words from artist and title")
    index, path = context.index, Path(os.path.expanduser(text))
    if os.path.isfile(path):
        if is_playlist(path) or is_other_playlist(path):
            raise FileError(path, "it is a playlist", "name one track")
    elif matches := best_matches(text, among) or best_matches(text, index.search(text, _SEARCHED)):
        if len(matches) > 1:
            count = f"more than {_LISTED}" if len(matches) > _LISTED else len(matches)
            choices = [f"{match.name}  ({match.path})" for match in matches[:_LISTED]]
            raise AmbiguousError(
                f'{count} tracks match "{text}"; add words, or give the file', choices
            )
        path = matches[0].path
    elif not (looks_like_path(text) or os.path.isdir(path)):
        raise TaggerError(
            f'no track in the library matches "{text}"; '
            "try fewer words, give its file, or add its folder with `tagger retag`"
        )
    return load_track(path, context.settings, index)


def gather_tracks(
    paths: "Sequence[Source | Opened]", context: Context, most: int | None = None
) -> list[Track]:
    """Return the tracks of files, folders and playlists; with no paths, the library's.

    More than ``most`` tracks are refused before any is loaded.
    """
    if not paths:
        _refuse_beyond(most, len(context.index))
        tracks = [(track, os.path.isfile(track.path)) for track in context.index.tracks()]
        note_missing([track.path for track, present in tracks if not present], context)
        return [track for track, present in tracks if present]

    entries = entries_of(paths, context.settings, context.events)
    files = [entry for entry in entries if isinstance(entry, Path)]
    count = sum(1 for _ in islice(walk(files), most and most + 1))
    _refuse_beyond(most, count)
    if repeats := len(files) - len(set(files)):
        context.events.note(f"Left out {counted(repeats, 'repeat')}: a file plays once.")
    loaded = []
    with context.events.progress("Reading", count) as advance:
        for outcome in load_tracks(files, context.settings, context.index):
            loaded.append(outcome)
            advance(1)
    context.events.failed([each for each in (*entries, *loaded) if isinstance(each, FileError)])
    return [each for each in loaded if isinstance(each, Track)]


def require_library(context: Context, consequence: str = "") -> None:
    """Raise TaggerError if no track is indexed."""
    if not len(context.index):
        raise TaggerError(
            f"tagger's library is empty{consequence}; add music with `tagger retag FOLDER`"
        )


def note_missing(paths: Sequence[Path], context: Context) -> None:
    """Name the library's files that were left out because they have vanished."""
    for path in paths[:_LISTED]:
        why = "it is not there; plug in its drive, or retag its folder"
        why = InCloudError.at(path).reason if has_stub(path) else why
        context.events.note(f"{path}: left out, {why}")
    if len(paths) > _LISTED:
        context.events.note(f"{len(paths) - _LISTED} more files are not there.")


def _refuse_beyond(most: int | None, count: int) -> None:
    if most is not None and count > most:
        raise UsageError(
            f"a set can hold {most:,} tracks at most; name a folder or a playlist with fewer"
        )
