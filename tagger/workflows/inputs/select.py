"""From the user's words, files, folders and playlists to tracks."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from integrations.common.m3u_reader import is_playlist
from tagger.errors import AmbiguousError, FileError, TaggerError, UsageError
from tagger.library.catalog.search import best_matches, looks_like_path, respelled
from tagger.library.catalog.selection import Selection
from tagger.library.files.other_files import format_of
from tagger.library.files.scan import Found, walk
from tagger.library.tagging.load import load_track, load_tracks
from tagger.library.track.track import Track
from tagger.messages import Message, Remedy
from tagger.system.cloud import InCloudError, has_stub
from tagger.text import counted
from tagger.workflows.context import Context
from tagger.workflows.inputs.sources import Sources, entries_of

_LISTED = 10
_SEARCHED = 200


def find_track(text: str, context: Context, among: Iterable[Track] | Selection = ()) -> Track:
    """Return the track that a path or some words name. Words are first tried on ``among``."""
    if not text.strip():
        raise UsageError("the track's name is empty; give a file, or words from artist and title")
    if isinstance(among, Selection):
        among = among.search(text, _SEARCHED)
    index, path = context.index, Path(os.path.expanduser(text))
    if os.path.isfile(path):
        if is_playlist(path):
            raise FileError(path, "it is a playlist", "name one track")
        if other := format_of(path):
            raise FileError(path, f"it is {other.name}", "name one track")
    elif matches := best_matches(text, among) or best_matches(text, index.search(text, _SEARCHED)):
        if len(matches) > 1:
            count = f"more than {_LISTED}" if len(matches) > _LISTED else len(matches)
            choices = [f"{match.name}  ({match.path})" for match in matches[:_LISTED]]
            raise AmbiguousError(
                f'{count} tracks match "{text}"; add words, or give the file', choices
            )
        path = matches[0].path
    elif not (looks_like_path(text) or os.path.isdir(path)):
        raise _no_match(text, context)
    return load_track(path, context.settings, index)


def _no_match(text: str, context: Context) -> TaggerError:
    cause = f'no track in the library matches "{text}"'
    if not (listing := context.index.listing()):
        return TaggerError(Message(f"{cause}: the library is empty; ", Remedy.ADD_MUSIC))
    names = (f"{each.artist} {each.title} {os.path.basename(each.path)}" for each in listing)
    if meant := respelled(text, names):
        return TaggerError(f'{cause}; did you mean "{meant}"?')
    return TaggerError(Message(f"{cause}; ", Remedy.ADD_ITS_FOLDER))


def find_ends(
    first: str | None, last: str | None, context: Context, among: Sequence[Track] | Selection
) -> tuple[Track | None, Track | None]:
    """Return the tracks that are named to open and to close a set."""
    opener, closer = (
        None if text is None else find_track(text, context, among) for text in (first, last)
    )
    return opener, closer


def gather_tracks(paths: Sources, context: Context, most: int | None = None) -> list[Track]:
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
    return _load(entries, count, context)


def gather_selection(paths: Sources, context: Context) -> Selection:
    """Return what `gather_tracks` would, but load only the files that the index lacks."""
    index = context.index
    library = Selection.library(index)
    if not paths:
        return library
    indexed, chosen, spellings = index.files(), [], {}

    def is_indexed(name: str, stamp: str) -> bool:
        number, known = indexed.get(name, (0, None))
        if known == stamp:
            chosen.append(number)
        return known == stamp

    others: list[Path | FileError] = []
    for found in walk(entries_of(paths, context.settings, context.events), settle=is_indexed):
        if not isinstance(found, Found):
            others.append(found.path if isinstance(found, InCloudError) else found)
        elif not is_indexed(str(found.path), found.stamp):
            spelled = index.look_up(found.path)
            if spelled and is_indexed(spelled[0], found.stamp):
                spellings[chosen[-1]] = found.path
            else:
                others.append(found.path)
    loaded = sorted(_load(others, len(others), context), key=lambda track: track.path)
    return replace(library.where(np.isin(library.ids, chosen)), spellings=spellings).joined(loaded)


def require_library(context: Context, consequence: str = "") -> None:
    """Raise TaggerError if no track is indexed."""
    if not len(context.index):
        raise TaggerError(Message(f"tagger's library is empty{consequence}; ", Remedy.ADD_MUSIC))


def note_missing(paths: Sequence[Path], context: Context) -> None:
    """Name the library's files that were left out because they have vanished."""
    for path in paths[:_LISTED]:
        gone = Message("it is not there; ", Remedy.CONNECT_OR_RETAG_FOLDER)
        why = InCloudError.at(path).reason if has_stub(path) else gone
        context.events.note(Message(f"{path}: left out, ", why))
    if len(paths) > _LISTED:
        context.events.note(f"{len(paths) - _LISTED} more files are not there.")


def note_no_energy(count: int, consequence: str, context: Context) -> None:
    """Say how to give energy levels to the tracks that lack one."""
    if count:
        tracks = f"{counted(count, 'track')} with no energy level, which an earlier tagger analysed"
        context.events.note(Message(f"{consequence} {tracks}; ", Remedy.RETAG_MUSIC, "."))


def _load(entries: Sequence[Path | FileError], count: int, context: Context) -> list[Track]:
    files = [entry for entry in entries if isinstance(entry, Path)]
    loaded = []
    with context.events.progress("Reading", count) as advance:
        for outcome in load_tracks(files, context.settings, context.index):
            loaded.append(outcome)
            advance(1)
    context.events.failed([each for each in (*entries, *loaded) if isinstance(each, FileError)])
    return [each for each in loaded if isinstance(each, Track)]


def _refuse_beyond(most: int | None, count: int) -> None:
    if most is not None and count > most:
        raise UsageError(
            f"a set can hold {most:,} tracks at most; name a folder or a playlist with fewer"
        )
