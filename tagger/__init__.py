"""Key, root note, tuning and harmonic compatibility for DJ libraries.

The names in ``__all__`` are the public API; every submodule is internal.
"""

from typing import TYPE_CHECKING

from tagger.errors import FileError, TaggerError
from tagger.keys import Key, Notation

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.api import analyze, read, restore, retag
    from tagger.library.track import Track

__all__ = [
    "Analysis",
    "FileError",
    "Key",
    "Notation",
    "TaggerError",
    "Track",
    "analyze",
    "read",
    "restore",
    "retag",
]


def __getattr__(name: str) -> object:
    """Load the rest on first use, so that the command starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'tagger' has no attribute {name!r}")
    from tagger import api

    return getattr(api, name)
