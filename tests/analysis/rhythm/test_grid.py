import random

import pytest

from tagger.analysis.rhythm.grid import Grid, GridPart

# Two bars at 120, half a bar, then 60.
GRID = Grid((GridPart(1.25, 120), GridPart(6.25, 60)), 0.9)


def test_beats_run_back_to_the_start_and_follow_each_part():
    assert GRID.beats(9) == [0.25 + 0.5 * n for n in range(12)] + [6.25, 7.25, 8.25]
    assert GRID.downbeats(11) == [1.25, 3.25, 5.25, 6.25, 10.25]
    assert GRID.beats(0.2) == []


@pytest.mark.parametrize("late", [-0.01, 0.01])
def test_parts_that_nearly_meet_share_one_beat(late):
    grid = Grid((GridPart(0, 120), GridPart(2 + late, 120)), 1)
    assert grid.beats(2.4) == [0, 0.5, 1, 1.5, 2 + late]


def test_nearest_beat_and_downbeat_are_the_nearest_of_the_lists():
    chance = random.Random(0)
    for time in (chance.uniform(-2, 14) for _ in range(300)):
        for nearest, times in (
            (GRID.nearest_beat, GRID.beats(20)),
            (GRID.nearest_downbeat, GRID.downbeats(20)),
        ):
            assert nearest(time) == min(times, key=lambda other: abs(other - time))


def test_scaling_keeps_the_starts():
    assert GRID.scaled(2) == Grid((GridPart(1.25, 240), GridPart(6.25, 120)), 0.9)
