"""Named cues, and the pads that cues get when each kind has a fixed one."""

import random
import struct
from dataclasses import replace

from integrations.common.cues.points import CuePoint, MixPoints, assign_pads, wanted_cues
from integrations.serato import markers
from tagger.analysis.structure.result import Cue, CueKind

KINDS = "start breakdown drop breakdown drop breakdown drop outro"
CUES = [Cue(20.0 * n, CueKind(kind)) for n, kind in enumerate(KINDS.split())]


def delivered(cues, present=(), written=(), *, fixed=False, mix=None):
    """Return the cues that the program then has, and our record of them."""
    plan = assign_pads(wanted_cues(cues, mix, written, 0, fixed_pads=fixed), present, written)
    return [*(p for p in present if p not in plan.removed), *plan.added], plan.written


def names(points):
    by_pad = {point.pad: point.name for point in points}
    assert len(by_pad) == len(points)
    return ",".join(by_pad.get(pad, "") for pad in range(8))


def test_turning_fixed_pads_on_moves_our_cues():
    before = delivered(CUES)
    assert names(before[0]).startswith("Start,Breakdown,Drop,Breakdown 2,Drop 2")
    after = delivered(CUES, *before, fixed=True)
    assert names(after[0]) == "Start,,Drop,Breakdown,Drop 2,Outro,Breakdown 2,Breakdown 3"
    assert delivered(CUES, *after, fixed=True) == after


def test_mix_cues_take_the_last_pads_and_leave_the_kinds_theirs():
    points, _ = delivered(CUES, fixed=True, mix=MixPoints(0, 140))
    assert names(points) == "Start,,Drop,Breakdown,Drop 2,Outro,Mix in,Mix out"


def test_a_cue_whose_pad_is_the_djs_takes_a_spare_one():
    points, _ = delivered(CUES, [CuePoint(7, "Mine", pad=2)], fixed=True)
    assert names(points) == "Start,,Mine,Breakdown,Drop 2,Outro,Drop,Breakdown 2"


def test_a_cue_keeps_its_pad_through_a_new_name_or_kind():
    first = delivered(CUES[2:3])
    present, written = delivered(CUES[:3], *first)
    assert names(present) == "Drop,Start,Breakdown,,,,,"
    changed = [CUES[0], replace(CUES[1], kind=CueKind.DROP), replace(CUES[2], name="Big")]
    assert names(delivered(changed, present, written)[0]) == "Big,Start,Drop,,,,,"


def test_a_new_name_does_not_bring_back_a_deleted_cue():
    _, written = delivered(CUES[:1])
    assert delivered([replace(CUES[0], name="Go")], [], written)[0] == []


def test_names_are_distinct_and_none_passes_for_a_mix_cue():
    given = ["Drop", "Mix in", "", "Vocal", "Vocal"]
    cues = [replace(cue, name=name) for cue, name in zip(CUES, given, strict=False)]
    assert names(delivered(cues)[0]) == "Drop,Mix in 2,Drop 2,Vocal,Vocal 2,,,"


def test_the_djs_cues_stay_and_a_second_delivery_changes_nothing():
    chance = random.Random(20)
    for _ in range(300):
        pads = chance.sample(range(8), chance.randrange(6))
        theirs = [CuePoint(chance.choice([7, 20, 40, 55]), "Drop", 1, pad) for pad in pads]
        state = theirs, []
        for _ in range(4):
            cues = sorted(chance.sample(CUES, chance.randint(1, 8)), key=lambda cue: cue.start)
            cues = [replace(cue, name=chance.choice(["", "", "Drop", "Hook"])) for cue in cues]
            options = {"fixed": chance.random() < 0.5, "mix": MixPoints(0, chance.choice([9, 140]))}
            state = delivered(cues, *state, **options)
            assert set(theirs) <= set(state[0])
            assert names(state[0]) == names(delivered(cues, *state, **options)[0])


def test_serato_holds_empty_pads_and_cuts_a_long_name_between_letters():
    points = [CuePoint(1.5, "音" * 32, 0xCC0000, 2), CuePoint(9, "Outro", 0xCC0000, 5)]
    assert [cue.name for cue in markers.cues_in(markers.markers2(points))] == ["音" * 16, "Outro"]
    slots = list(struct.iter_unpack(">I15x", markers.mp4_markers(points)[6:-4]))
    assert {pad: ms for pad, (ms,) in enumerate(slots) if ms != 2**32 - 1} == {2: 1500}
