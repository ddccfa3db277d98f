"""Loading tracks from paths in the quickest way, without writing to any file."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.files.scan import Found
from tagger.library.index.index import Index
from tagger.library.tagging.pending import with_pending_edits
from tagger.library.track.track import Track
from tagger.library.track.values import track_of
from tagger.settings.values import Settings
from tagger.system.cloud import InCloudError
from tagger.system.pool import WorkerPool, result_of

if TYPE_CHECKING:
    from tagger.tags.file_tags import FileTags

_Pending = Track | FileError | tuple[Future[Track | FileError], Path]

_CALLS_AHEAD_PER_JOB = 4


def load_track(path: Path, settings: Settings, index: Index) -> Track:
    """Return a track from the index if that is fresh, else from its tags, else by analysing it."""
    try:
        found = scan.look_at(scan.absolute(path))
    except InCloudError:
        if track := index.get(path):
            return track
        raise
    return _without_decoding(found, settings, index) or _analyse(found, settings, corrections=True)


def load_tracks(
    paths: Iterable[Path], settings: Settings, index: Index
) -> Iterator[Track | FileError]:
    """Yield `load_track` of files and folders in order, analysing on all cores."""

    def quickest(items: Iterable[Found | FileError]) -> Iterator[Track | Found | FileError]:
        for item in items:
            if isinstance(item, InCloudError):
                yield from (tracks := _indexed_in_cloud(item.path, index))
                if not tracks:
                    yield item
            elif isinstance(item, Found):
                yield _without_decoding(item, settings, index) or item
            else:
                yield item

    return _in_order(quickest(scan.walk(paths)), settings, corrections=True)


def analyze_tracks(
    paths: Iterable[Path | FileError], settings: Settings, *, download: bool = False
) -> Iterator[Track | FileError]:
    """Analyse files and folders on all cores, in order, ignoring the key and tempo in the tags."""
    return _in_order(scan.walk(paths, download=download), settings, corrections=False)


def _indexed_in_cloud(placeholder: Path, index: Index) -> list[Track]:
    """Return what the index holds of a file or folder that is not on this computer."""
    names = sorted(index.known([placeholder])) or [str(placeholder)]
    return list(filter(None, (index.get(Path(name)) for name in names)))


def read_stored(found: Found, settings: Settings, index: Index) -> "tuple[FileTags, Track | None]":
    """Return a file's tags, and its track if that is known without decoding."""
    from tagger.tags import store

    with found.readable():
        tags = with_pending_edits(store.read(found.path), index)
    return tags, index.get(found.path, found.stamp) or _stored_track(tags, settings, index)


def _without_decoding(found: Found, settings: Settings, index: Index) -> Track | None:
    if track := index.get(found.path, found.stamp):
        return track
    tags = _readable_tags(found.path)
    return _stored_track(with_pending_edits(tags, index), settings, index) if tags else None


def _stored_track(tags: "FileTags", settings: Settings, index: Index) -> Track | None:
    """Use the analysis in the tags, unless the index has a newer one of the same audio."""
    analysis = tags.analysis
    if analysis is None or analysis.version < ANALYSER_VERSION:
        known = filter(None, [analysis, *index.unwritten_analyses(tags.fingerprint)])
        analysis = max(known, key=lambda each: each.version, default=None)
    return track_of(tags, analysis, keep_key=settings.keep_key) if analysis else None


def _readable_tags(path: Path, *, fingerprint: bool = True) -> "FileTags | None":
    """Return None for a file that cannot hold our tags: it may still play."""
    from tagger.tags import store

    try:
        return store.read(path, fingerprint=fingerprint)
    except FileError:
        return None


def _analyse(found: Found, settings: Settings, corrections: bool) -> Track:
    from tagger.analysis.pipeline import analyze_file

    with found.readable():
        analysis = analyze_file(found.path, settings.analysis)
        tags = _readable_tags(found.path, fingerprint=corrections)
    if tags and corrections:
        return track_of(tags, analysis, keep_key=settings.keep_key)
    names = (tags.artist, tags.title) if tags else ("", "")
    return Track(found.path, analysis, analysis.key, analysis.bpm, *names)


def _in_order(
    items: Iterable[Track | Found | FileError], settings: Settings, *, corrections: bool
) -> Iterator[Track | FileError]:
    """Analyse each `Found` among ``items``, and yield the other items unchanged, all in order."""
    waiting: deque[_Pending] = deque()
    calls = 0
    with WorkerPool(settings.jobs) as pool:
        for item in items:
            if isinstance(item, Found):
                waiting.append((pool.submit(_analyse, item, settings, corrections), item.path))
                calls += 1
            else:
                waiting.append(item)
            while waiting:
                if isinstance(waiting[0], tuple):
                    if calls < _CALLS_AHEAD_PER_JOB * pool.jobs and not waiting[0][0].done():
                        break
                    calls -= 1
                yield _awaited(waiting.popleft())
        yield from map(_awaited, waiting)


def _awaited(item: _Pending) -> Track | FileError:
    return result_of(*item) if isinstance(item, tuple) else item
