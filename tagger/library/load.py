"""From paths to tracks, by the quickest way and without writing to any of them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.analysis.options import AnalysisOptions
from tagger.errors import FileError
from tagger.library import scan
from tagger.library.index import Index
from tagger.library.pool import WorkerPool, result_of
from tagger.library.scan import Found
from tagger.library.track import Track
from tagger.settings import Settings

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.tags.store import FileTags

_Pending = Track | FileError | tuple[Future[Track | FileError], Path]

_SAME_TEMPO_BPM = 1.0  # Most tags hold a whole number, rounded or cut off.
_CALLS_AHEAD_PER_JOB = 4


def load_track(path: Path, settings: Settings, index: Index) -> Track:
    """Return a track from the index if that is fresh, else from its tags, else by analysing it."""
    found = scan.look_at(scan.absolute(path))
    return _without_decoding(found, index) or _analyse(found, settings.analysis, corrections=True)


def load_tracks(
    paths: Iterable[Path], settings: Settings, index: Index
) -> Iterator[Track | FileError]:
    """Yield `load_track` of files and folders in order, analysing on all cores."""
    return _in_order(paths, settings, lambda found: _without_decoding(found, index), True)


def analyze_tracks(paths: Iterable[Path], settings: Settings) -> Iterator[Track | FileError]:
    """Analyse files and folders on all cores, in order, whatever key and tempo their tags hold."""
    return _in_order(paths, settings, lambda found: None, False)


def track_of(tags: "FileTags", analysis: "Analysis") -> Track:
    """Join an analysis with what the user's own tags say."""
    bpm = analysis.bpm
    if tags.bpm and (bpm is None or abs(tags.bpm - bpm) >= _SAME_TEMPO_BPM):
        bpm = tags.bpm
    key = tags.correction or analysis.key
    return Track(tags.path, analysis, key, bpm, tags.artist, tags.title, tags.fingerprint)


def _without_decoding(found: Found, index: Index) -> Track | None:
    if track := index.get(found.path, found.stamp):
        return track
    tags = _readable_tags(found.path)
    return track_of(tags, tags.analysis) if tags and tags.analysis else None


def _readable_tags(path: Path, *, fingerprint: bool = True) -> "FileTags | None":
    """Return None for a file that cannot hold our tags: it may still play."""
    from tagger.tags import store

    try:
        return store.read(path, fingerprint=fingerprint)
    except FileError:
        return None


def _analyse(found: Found, options: AnalysisOptions, corrections: bool) -> Track:
    from tagger.analysis.pipeline import analyze_file

    analysis = analyze_file(found.path, options)
    tags = _readable_tags(found.path, fingerprint=corrections)
    if tags and corrections:
        return track_of(tags, analysis)
    names = (tags.artist, tags.title) if tags else ("", "")
    return Track(found.path, analysis, analysis.key, analysis.bpm, *names)


def _in_order(
    paths: Iterable[Path],
    settings: Settings,
    shortcut: Callable[[Found], Track | None],
    corrections: bool,
) -> Iterator[Track | FileError]:
    waiting: deque[_Pending] = deque()
    calls = 0
    with WorkerPool(settings.jobs) as pool:
        for found in scan.walk(paths):
            if isinstance(found, FileError):
                waiting.append(found)
            elif track := shortcut(found):
                waiting.append(track)
            else:
                options = settings.analysis
                waiting.append((pool.submit(_analyse, found, options, corrections), found.path))
                calls += 1
            while waiting:
                if isinstance(waiting[0], tuple):
                    if calls < _CALLS_AHEAD_PER_JOB * pool.jobs and not waiting[0][0].done():
                        break
                    calls -= 1
                yield _awaited(waiting.popleft())
        yield from map(_awaited, waiting)


def _awaited(item: _Pending) -> Track | FileError:
    return result_of(*item) if isinstance(item, tuple) else item
