"""Errors whose message is written for the user."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tagger.messages import Message

REPLACE = "replace it with a good copy"


class TaggerError(Exception):
    """A failure that the user can understand and usually mend."""

    @property
    def message(self) -> str:
        """The same as ``str(error)``, but its remedies are still values."""
        return self.args[0] if self.args and isinstance(self.args[0], str) else str(self)


class UsageError(TaggerError):
    """The call or the settings are wrong, so nothing was attempted."""


class PostponedError(TaggerError):
    """A job is done except for a part that must wait while ``obstacle`` returns True."""

    def __init__(self, lines: Sequence[str], obstacle: Callable[[], bool]) -> None:
        super().__init__(lines, obstacle)
        self.lines = lines
        self.obstacle = obstacle


class AmbiguousError(UsageError):
    """A name fits several things, which ``choices`` describe."""

    def __init__(self, text: str, choices: Sequence[str] = ()) -> None:
        super().__init__(text)
        self.choices = choices


class FileError(TaggerError):
    """One file failed; the rest of a batch can go on."""

    def __init__(self, path: Path, cause: str, remedy: str) -> None:
        super().__init__(path, cause, remedy)
        self.path = path
        self.cause = cause
        self.remedy = remedy

    @property
    def reason(self) -> str:
        """The cause and the remedy, without the path."""
        return Message(self.cause, "; ", self.remedy)

    @property
    def message(self) -> str:
        return Message(f"{self.path}: ", self.reason)

    def __str__(self) -> str:
        return str(self.message)


class FormatError(Exception):
    """Content that cannot be played or tagged safely. Callers turn it into a FileError."""

    def __init__(self, cause: str, remedy: str = REPLACE) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy
