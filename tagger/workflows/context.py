"""What every workflow is given: the settings, the index, and an `Events` to report to."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

from tagger.errors import FileError
from tagger.library.index.index import Index, open_index
from tagger.settings.values import Settings


class Events:
    """Collects what happens during a job. A front end overrides the methods to show it."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.failures: list[FileError] = []

    def note(self, text: str) -> None:
        """Something that the user should know."""
        self.notes.append(text)

    def failed(self, errors: Sequence[FileError]) -> None:
        """These inputs were left out; the job goes on."""
        self.failures += errors

    def progress(
        self, label: str, count: int, effort: float = 0
    ) -> AbstractContextManager[Callable[[float], None]]:
        """Start a progress bar. Call its function for each item, with the item's effort or 1."""
        return nullcontext(lambda step: None)


@dataclass(frozen=True, slots=True)
class Context:
    """What one job works with."""

    settings: Settings
    index: Index
    events: Events


@contextmanager
def open_context(settings: Settings, events: Events, *, create: bool = True) -> Iterator[Context]:
    """Open the index. If there is none and ``create`` is off, use one in memory."""
    with open_index(create=create) as index:
        yield Context(settings, index, events)
