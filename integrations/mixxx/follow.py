"""Keeping one crate and playlist filled with the best next tracks while a set is played."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from integrations.common.adapter import check_playable
from integrations.common.paths import PathMap
from integrations.mixxx import lists
from integrations.mixxx.database import BusyError, Database
from integrations.mixxx.export import refuse_locked
from integrations.mixxx.history import Night, change_mark, read_night
from integrations.mixxx.lists import Outcome, Purpose
from integrations.mixxx.sync import FOLLOW_TITLE
from integrations.mixxx.tracks import KnownTracks
from tagger.errors import FileError, TaggerError
from tagger.keys import Key
from tagger.library.files.identity import Description
from tagger.library.index.index import open_index
from tagger.library.track.track import Track

_POLL_SECONDS = 0.1
_RETRY_SECONDS = 0.5
# Mixxx looks at its decks, and writes any history row, on a timer of this period.
_TICK_SECONDS = 2.0
_TICK_MARGIN_SECONDS = 0.3


class HasTrack(Protocol):
    """A suggestion. We need only its track."""

    @property
    def track(self) -> Track: ...


StepT = TypeVar("StepT", bound=HasTrack)


@dataclass(frozen=True, slots=True)
class NowPlaying:
    """What should come after the file ``playing``?"""

    playing: Path
    users_key: Key | None
    """Its key, if the user has set one in Mixxx."""
    played: Sequence[Path]
    is_allowed: Callable[[Path], bool]
    """False for a file that was played tonight, is missing, or that Mixxx hides or has lost."""


@dataclass(frozen=True, slots=True)
class PlayNext(Generic[StepT]):
    """The playing track and its suggestions, best first."""

    playing: Track
    choices: Sequence[StepT]


@dataclass(frozen=True, slots=True)
class Ready:
    """Our list exists under ``name``; a running Mixxx shows a new one only after a restart."""

    name: str
    needs_restart: bool


@dataclass(frozen=True, slots=True)
class Trouble:
    """The library cannot be used just now; we keep trying."""

    error: TaggerError


class Follower(Generic[StepT]):
    """Watches the history of the library at ``path``, and has ``answer`` fill our list."""

    def __init__(self, path: Path, answer: Callable[[NowPlaying], PlayNext[StepT]]) -> None:
        self._database = Database(path, patience=_RETRY_SECONDS)
        self._answer = answer
        self._answered: object = None
        self._known: KnownTracks

    def events(
        self, stopped: Callable[[], bool] = lambda: False
    ) -> Iterator[Ready | PlayNext[StepT] | FileError | Trouble]:
        """Yield Ready, then each answer once it is in the library, and each trouble once.

        A FileError is the answer for a track that cannot be matched. Ends only once
        ``stopped``, and raises only if the library proves unusable at the start.
        """
        handled: object = object()
        ready, trouble = False, ""
        while not stopped():
            if (mark := change_mark(self._database.path)) == handled:
                time.sleep(_POLL_SECONDS)
                continue
            try:
                event = self._update() if ready else self._prepare()
            except TaggerError as error:
                if not (ready or isinstance(error, BusyError)):
                    raise
                if str(error) != trouble:
                    trouble = str(error)
                    yield Trouble(error)
                time.sleep(_RETRY_SECONDS)
                continue
            handled, ready, trouble = mark if ready else handled, True, ""
            if event:
                yield event

    def _prepare(self) -> Ready:
        """Do the slow things before a track is waiting for them."""
        with self._database as database:
            refuse_locked(database, Purpose.FOLLOW, FOLLOW_TITLE)
            database.back_up()
            name, outcome = lists.fill(database, Purpose.FOLLOW, FOLLOW_TITLE, None)
            self._known = KnownTracks(database)
            self._known.resolve_links()
            return Ready(name, outcome == Outcome.CREATED and database.in_use)

    def _update(self) -> PlayNext[StepT] | FileError | None:
        """Refill the list if another track has started. Errors that it raises may pass."""
        noticed = time.monotonic()
        with self._database as database:
            night = read_night(database)
            if night is None or _deck_state(night) == self._answered:
                return None
            refuse_locked(database, Purpose.FOLLOW, FOLLOW_TITLE)
            self._known.catch_up()
            event: PlayNext[StepT] | FileError
            try:
                event = self._answer(self._question(night))
                tracks = [choice.track for choice in event.choices]
            except FileError as error:  # Empty the list: it was for the previous track.
                event, tracks = error, []
            time.sleep(seconds_to_clear_tick(time.monotonic() - noticed))
            lists.fill(database, Purpose.FOLLOW, FOLLOW_TITLE, self._known.ids(tracks))
        self._answered = _deck_state(night)
        return event

    def _is_lost(self, path: Path) -> bool:
        """Whether Mixxx may have the file at an old place. A new row would lack the DJ's cues."""
        with open_index(create=False) as index:
            track = index.get(path)
        return any(self._known.moves([Description.of(track) if track else Description(str(path))]))

    def _question(self, night: Night) -> NowPlaying:
        played = PathMap((row.location, True) for row in night.played)

        def is_allowed(path: Path) -> bool:
            try:
                check_playable(path)
            except FileError:
                return False
            row = self._known.find(path)
            is_barred = row.hidden if row else self._is_lost(path)
            return not (is_barred or played.get(path.as_posix()))

        stored = night.playing.stored
        return NowPlaying(
            Path(night.playing.location),
            stored.key if stored.by_user else None,
            [Path(row.location) for row in night.played],
            is_allowed,
        )


def seconds_to_clear_tick(since_row: float) -> float:
    """Return how long to delay a write, so that it does not block Mixxx's next history row."""
    if since_row < _TICK_SECONDS / 2:
        return 0.0
    into_margin = (since_row + _TICK_MARGIN_SECONDS) % _TICK_SECONDS
    return max(0.0, 2 * _TICK_MARGIN_SECONDS - into_margin)


def _deck_state(night: Night) -> object:
    """Return what the answer depends on; Mixxx changes much else in a row while it plays."""
    stored = night.playing.stored
    return night.playing.id, stored.by_user and stored.key, {row.id for row in night.played}
