"""What the routes of one running app share."""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

from flask import current_app

from tagger.app.answers import Json
from tagger.app.jobs import Jobs
from tagger.app.listings import Listings
from tagger.app.live import Live
from tagger.app.recorder import Recorder
from tagger.app.saved import Saved
from tagger.app.set_planner import SetPlanner
from tagger.library.index.index import Index
from tagger.library.sets.saved_set import SavedSet
from tagger.settings.file import load_settings
from tagger.workflows.context import Context, Events, open_context

_SECONDS_TO_STOP = 3.0
_SETS_TO_UNDO = 200


class Shared:
    """The state of a running app. Creating it resumes any unfinished job."""

    def __init__(self) -> None:
        self.saved = Saved()
        self.jobs = Jobs(self.saved)
        self.live = Live()
        self.listings = Listings(lambda: self.library()[1])
        self.planner = SetPlanner()
        self.recorder = Recorder(self.planner, self.saved)
        self.quit = Event()
        self.changing = Lock()
        """Held while the settings, the service or a saved list are read, changed and written."""
        self.set_history: defaultdict[int, deque[SavedSet]] = defaultdict(
            lambda: deque(maxlen=_SETS_TO_UNDO)
        )
        """Each set's earlier states, by its id."""
        self.laying_out = Lock()
        self.last_map: tuple[bytes, Json] | None = None
        self._index, self._looking = Index(), Lock()
        self._seen: object = None
        self._revision = self._tracks = 0

    def library(self) -> tuple[int, int]:
        """Return the number of tracks, and a revision that rises when any program changes them."""
        with self._looking:
            if (seen := self._index.revision()) != self._seen:
                self._tracks = len(self._index)
                self._seen, self._revision = seen, self._revision + 1
            return self._tracks, self._revision

    def close(self) -> bool:
        """Stop the background work; return whether it all stopped in time."""
        self.live.stop()
        recording = self.recorder.stop()  # It would leave a hidden file behind.
        stopped = self.planner.close(_SECONDS_TO_STOP)
        stopped &= not recording or recording["state"] != "running"
        self.listings.close(_SECONDS_TO_STOP)
        with self._looking, self._index:
            return self.jobs.close(_SECONDS_TO_STOP) and stopped


def shared() -> Shared:
    """Return the state of the app that is handling this request."""
    found: Shared = current_app.extensions["tagger"]
    return found


@contextmanager
def opened() -> Iterator[Context]:
    """Give a request the current settings and its own connection to the index."""
    with open_context(load_settings(), Events()) as context:
        yield context
