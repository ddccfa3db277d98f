"""The library as the table and the search need it, kept in memory until the index changes."""

import logging
from collections.abc import Callable
from threading import Event, Lock, Thread

from tagger.errors import TaggerError
from tagger.library.query.listing import Listing
from tagger.settings.file import load_settings
from tagger.workflows import search
from tagger.workflows.context import Context, Events, open_context

_PAUSE_SECONDS = 0.8  # The page gets its table and draws it first.

_log = logging.getLogger(__name__)


class Listings:
    """Gives the current listing. Details that the index lacks are read in the background."""

    def __init__(self, revision: Callable[[], int]) -> None:
        self._revision = revision
        self._lock = Lock()
        self._latest: tuple[int, Listing] | None = None
        self._reader: Thread | None = None
        self._closed = Event()

    def current(self, context: Context) -> Listing:
        """Return the library as the index has it now."""
        with self._lock:
            revision = self._revision()
            if self._latest is None or self._latest[0] != revision:
                self._latest = revision, search.listing(context)
                if not (self._reader and self._reader.is_alive()):
                    self._reader = Thread(target=self._prepare, daemon=True)
                    self._reader.start()
            return self._latest[1]

    def close(self, seconds: float) -> None:
        """Stop reading. The next start goes on from there."""
        self._closed.set()
        if self._reader:
            self._reader.join(seconds)

    def _prepare(self) -> None:
        """Fold the texts before the first search, then read the tags that are yet to be read."""
        if self._closed.wait(_PAUSE_SECONDS) or not self._latest:
            return
        _ = self._latest[1].texts
        try:
            with open_context(load_settings(), Events()) as context:
                search.complete(context, self._closed.is_set)
        except TaggerError as error:
            _log.warning("Cannot read genres and ratings now: %s", error)
