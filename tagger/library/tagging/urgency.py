"""Which files of a large batch to tag first: those in the DJ's playlists, and the newest.

Dates and playlists are read by workers of their own while tagging goes on, and the order improves
as each answer arrives. So a slow drive, or a locked or huge library, holds up nothing.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tagger.library.files.scan import Found
from tagger.library.files.spelling import folded
from tagger.library.index.index import Index
from tagger.library.tagging.parallel import effort_of
from tagger.system.file_status import birth_time, status_of
from tagger.system.pool import WorkerPool

_T = TypeVar("_T")

SMALL_BATCH = 50
"""So few files are done soon in any order, and nothing is read to sort them."""

_NEWEST = 50
_DELIVERY_GAP_SECONDS = 600
_LONGEST_SHORT_LIST = 200
_WHOLE_LIBRARY_SHARE = 0.8
_MIX_EFFORT = 50_000_000  # About 20 minutes of MP3 at 320 kbit/s.
_READERS_AT_ONCE = 2
_READ_SECONDS = 120
_PATIENCE_SECONDS = 1.0


class TrackList(NamedTuple):
    """A playlist, crate or saved set."""

    paths: Sequence[str]
    """As the program has them, which may be in another computer's spelling."""
    is_set: bool = False
    is_smart: bool = False
    """Whether rules chose its tracks, and not the DJ."""


ListReader = Callable[[], Iterable[TrackList]]
"""Called in a worker, so it must be picklable. If it raises or hangs, it counts as no lists."""


class FileFacts(NamedTuple):
    """When a file arrived and was last changed, in seconds since 1970, and its effort."""

    arrived: float = 0.0
    modified: float = 0.0
    effort: int = 0


class TaggingOrder:
    """Finds the order of a batch in the background. Close it afterwards."""

    def __init__(
        self, names: Sequence[str], readers: Iterable[ListReader], index: Index, jobs: int
    ) -> None:
        self._names, self._jobs = names, jobs
        self._facts = dict.fromkeys(names, FileFacts())
        self._lists: list[TrackList] = []
        added, self._began = index.dates_added(), time.monotonic()
        added = {name: added[name] for name in names if name in added}
        self._pool = WorkerPool(_READERS_AT_ONCE)
        self._dating: Future[dict[str, FileFacts]] | None
        self._dating = self._pool.submit_within(_READ_SECONDS, read_facts, names, added)
        self._reading = [self._pool.submit_within(_READ_SECONDS, _read, each) for each in readers]

    def close(self) -> None:
        """Stop reading."""
        self._pool.abandon()

    def improved(self) -> list[str] | None:
        """Return all the names in a better order, if more is known than at the last call."""
        has_news = False
        if self._dating and self._dating.done():
            facts = _answer(self._dating)
            self._facts |= facts or {}
            self._dating, has_news = None, True
        for future in [future for future in self._reading if future.done()]:
            self._reading.remove(future)
            if lists := _answer(future):
                self._lists += lists
                has_news = True
        if not (self._dating or self._reading):
            self._pool.rest()
        return in_order(self._facts, self._lists, self._jobs) if has_news else None

    def arrange(self, files: Iterable[Found]) -> Iterator[Found]:
        """Yield the batch's files, each time the most urgent by what is known then."""
        left = {str(found.path): found for found in files}
        pending: list[Future[Any]] = [*filter(None, [self._dating]), *self._reading]
        wait(pending, max(self._began + _PATIENCE_SECONDS - time.monotonic(), 0))
        names = iter(self._names)
        while left:
            if better := self.improved():
                names = iter(better)
            yield left.pop(next(name for name in names if name in left))


def in_order(files: Mapping[str, FileFacts], lists: Iterable[TrackList], jobs: int) -> list[str]:
    """Return the files, the most urgent first. docs/internals/library.md has the rules."""
    songs = [name for name in _newest_first(files) if files[name].effort < _MIX_EFFORT]
    newest = songs[: min(_NEWEST, len(songs) // 10)]
    in_turns = chain.from_iterable(zip_longest(_listed(songs, lists), newest))
    urgent = dict.fromkeys(filter(None, in_turns))
    rest = [name for name in songs if name not in urgent]
    mixes = [name for name in files if files[name].effort >= _MIX_EFFORT]
    mixes.sort(key=lambda name: -files[name].effort)
    # Mixes come late, but with enough songs after them to keep the other cores busy to the end.
    place, to_fill = len(rest), files[mixes[0]].effort * (jobs - 1) if mixes else 0
    while place and to_fill > 0:
        place -= 1
        to_fill -= files[rest[place]].effort
    return [*urgent, *rest[:place], *mixes, *rest[place:]]


def read_facts(names: Iterable[str], added: Mapping[str, float | None]) -> dict[str, FileFacts]:
    """Look at the files without opening them. ``added`` is `Index.dates_added`."""
    facts = {}
    for name in names:
        if status := status_of(name):
            modified = status.st_mtime
            if name not in added:
                arrived = birth_time(name, status) or modified
            elif (date := added[name]) is None:  # `restore` has put back the date of change.
                arrived = min(birth_time(name, status) or modified, modified)
            else:  # The file's own dates may be those of our last write.
                arrived = modified = date
            facts[name] = FileFacts(arrived, modified, effort_of(Path(name), status.st_size))
    return facts


def _newest_first(files: Mapping[str, FileFacts]) -> list[str]:
    """Files that arrived together, as when a library is copied, go by their date of change."""
    deliveries: dict[str, int] = {}
    number, previous = 0, 0.0
    for name in sorted(files, key=lambda name: files[name].arrived):
        number += files[name].arrived - previous > _DELIVERY_GAP_SECONDS
        deliveries[name], previous = number, files[name].arrived
    return sorted(files, key=lambda name: (-deliveries[name], -files[name].modified))


def _listed(songs: Sequence[str], lists: Iterable[TrackList]) -> list[str]:
    """Return those that are in a list, one list after another. ``songs`` has the newest first."""
    namesakes: defaultdict[str, list[tuple[str, int]]] = defaultdict(list)
    for age, (folder, name) in enumerate(map(_folder_and_name, songs)):
        namesakes[name].append((folder, age))

    def ages_of(path: str) -> list[int]:
        folder, name = _folder_and_name(path)
        found = namesakes.get(name, ())
        return [age for other, age in found if other == folder or len(found) == 1]

    ranked = []
    for each in lists:
        ages = sorted({age for path in each.paths for age in ages_of(path)})
        if ages and each.is_set:
            ranked.append(((0, ages[0]), ages))
        elif 0 < len(ages) <= _WHOLE_LIBRARY_SHARE * len(songs):
            is_long = each.is_smart or len(ages) > min(_LONGEST_SHORT_LIST, len(songs) // 2)
            ranked.append(((2, len(ages)) if is_long else (1, ages[0]), ages))
    ranked.sort(key=lambda each: (each[0], len(each[1])))
    return [songs[age] for age in dict.fromkeys(age for _, ages in ranked for age in ages)]


def _folder_and_name(path: str) -> tuple[str, str]:
    """This much of a path stays the same under another drive letter, link or computer."""
    folders, _, name = folded(path).replace("\\", "/").rpartition("/")
    return folders.rpartition("/")[2], name


def _read(reader: ListReader) -> list[TrackList]:
    return list(reader())


def _answer(future: Future[_T]) -> _T | None:
    return None if future.cancelled() or future.exception() else future.result()
