"""Is this cue or grid ours? The one rule for all DJ programs, and for `tagger restore`.

Each program has its own store of what we wrote, but only this module decides what that means.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import TypeVar

_Cue = TypeVar("_Cue")


class Owner(Enum):
    """Whose a cue, a range or a grid is."""

    NOBODY = auto()
    TAGGER = auto()
    DJ = auto()
    """The DJ or their program made it, or changed ours."""
    DELETED = auto()
    """The DJ deleted ours, so it must not come back."""

    @property
    def may_write(self) -> bool:
        """Whether we may add, replace or remove it."""
        return self in (Owner.NOBODY, Owner.TAGGER)


def owner_of(*, present: bool, written: bool, unchanged: bool) -> Owner:
    """Decide by whether the track has one, we wrote one, and it is exactly as we wrote it."""
    if written and unchanged:
        return Owner.TAGGER
    if present:
        return Owner.DJ
    return Owner.DELETED if written else Owner.NOBODY


def by_owner(
    present: Sequence[_Cue], written: Sequence[_Cue], is_same: Callable[[_Cue, _Cue], bool]
) -> dict[Owner, list[_Cue]]:
    """Sort a track's cues by owner. One of ours that the DJ changed is also listed as DELETED."""
    found: dict[Owner, list[_Cue]] = {owner: [] for owner in Owner}
    for cue in present:
        ours = any(is_same(cue, other) for other in written)
        found[owner_of(present=True, written=ours, unchanged=ours)].append(cue)
    found[Owner.DELETED] = [cue for cue in written if not any(is_same(cue, p) for p in present)]
    return found
