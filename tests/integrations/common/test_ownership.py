"""The one rule for whose a cue or a grid is."""

import pytest

from integrations.common.cues.ownership import Owner, by_owner, owner_of
from integrations.common.cues.points import CuePoint


@pytest.mark.parametrize(
    ("present", "written", "unchanged", "owner", "may_write"),
    [
        (False, False, True, Owner.NOBODY, True),
        (True, True, True, Owner.TAGGER, True),
        (True, True, False, Owner.DJ, False),
        (True, False, True, Owner.DJ, False),
        (False, True, False, Owner.DELETED, False),
    ],
)
def test_only_what_is_free_or_as_we_wrote_it_may_be_written(
    present, written, unchanged, owner, may_write
):
    assert owner_of(present=present, written=written, unchanged=unchanged) == owner
    assert owner.may_write == may_write


def test_a_cue_that_the_dj_moved_is_theirs_and_does_not_come_back():
    kept, moved, deleted = (CuePoint(10.0 * pad, f"Drop {pad}", 0, pad) for pad in range(3))
    rounded, theirs = kept._replace(start=0.0004), moved._replace(start=10.002)
    assert by_owner([rounded, theirs], [kept, moved, deleted], CuePoint.is_same) == {
        Owner.NOBODY: [],
        Owner.TAGGER: [rounded],
        Owner.DJ: [theirs],
        Owner.DELETED: [moved, deleted],
    }
