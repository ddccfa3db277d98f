"""What every workflow is given: the settings, the index, and someone to tell what happens."""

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
        """Give a function to call with each of ``count`` items' share of ``effort``, or with 1."""
        return nullcontext(lambda step: None)


@dataclass(frozen=True, slots=True)
class Context:
    """The surroundings of one job."""

    settings: Settings
    index: Index
    events: Events


@contextmanager
def open_context(settings: Settings, events: Events, *, create: bool = True) -> Iterator[Context]:
    """Open the index; without ``create``, a passing one if there is none yet."""
    with open_index(create=create) as index:
        yield Context(settings, index, events)
