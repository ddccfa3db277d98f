"""Key, root note, tuning and harmonic compatibility for DJ libraries.

The names in ``__all__`` are the public API; every submodule is internal.
"""

from typing import TYPE_CHECKING

from tagger.errors import FileError, TaggerError
from tagger.keys import Key, Notation

if TYPE_CHECKING:
    from tagger.analysis.result import Analysis
    from tagger.api import (
        analyze,
        analyze_samples,
        export,
        match,
        order,
        read,
        render,
        restore,
        retag,
        suggest,
    )
    from tagger.library.track.track import Track
    from tagger.pair.match import Match
    from tagger.ranking.compatibility import Step
    from tagger.workflows.export import Delivery
    from tagger.workflows.render import Recording

__version__ = "0.3.0"
__all__ = [
    "Analysis",
    "Delivery",
    "FileError",
    "Key",
    "Match",
    "Notation",
    "Recording",
    "Step",
    "TaggerError",
    "Track",
    "analyze",
    "analyze_samples",
    "export",
    "match",
    "order",
    "read",
    "render",
    "restore",
    "retag",
    "suggest",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> object:
    """Load the rest on first use, so that the command starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'tagger' has no attribute {name!r}")
    from tagger import api

    return getattr(api, name)
