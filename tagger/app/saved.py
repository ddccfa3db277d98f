"""What the app remembers between starts: the set, the job, the folders and the page's choices."""

import json
import logging
from contextlib import suppress
from threading import Lock
from typing import Any, TypeVar

from tagger.errors import FileError
from tagger.system.atomic import write_atomically
from tagger.system.folders import data_folder
from tagger.system.permissions import remedy_for

_T = TypeVar("_T", dict[str, Any], list[Any])
_VERSION = 1

_log = logging.getLogger(__name__)


class Saved:
    """The JSON object in ``app.json``. `put` writes the file atomically before it returns."""

    def __init__(self) -> None:
        self._path = data_folder() / "app.json"
        self._lock = Lock()
        self._members = self._read()

    def get(self, name: str, default: _T) -> _T:
        """Return a member, or ``default`` if it is missing or has another type."""
        value = self._members.get(name)
        return value if isinstance(value, type(default)) else default

    def put(self, name: str, value: object) -> None:
        """Replace a member."""
        with self._lock:
            content = json.dumps(self._members | {name: value, "version": _VERSION})
            write_atomically(self._path, content.encode())
            self._members = json.loads(content)

    def _read(self) -> dict[str, Any]:
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            cause = f"cannot read it ({error.strerror})"
            raise FileError(self._path, cause, remedy_for(self._path, error)) from error
        with suppress(ValueError, RecursionError):
            if isinstance(members := json.loads(content), dict):
                return members
        aside = self._path.with_suffix(".damaged")
        _log.warning("%s is damaged, and was renamed to %s.", self._path, aside.name)
        with suppress(OSError):
            self._path.replace(aside)
        return {}
