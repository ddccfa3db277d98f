"""The nudge of each bar, from onset strengths whose true lags are known."""

import numpy as np
import pytest

from tagger.recording.nudge import REACH_STEPS, STEP_SECONDS, nudges

BAR = 1000  # Steps: 120 BPM.


def nudged_ms(late_ms, heights=30, seed=0):
    """A has a hit on each beat. B's are so late in each bar, or missing for None."""
    bars, random = len(late_ms), np.random.default_rng(seed)
    a, b = random.gamma(2, 2, (2, bars * BAR + 2 * REACH_STEPS))
    hit = np.hanning(7)
    for bar, (late, height) in enumerate(zip(late_ms, np.resize(heights, bars), strict=True)):
        for at in REACH_STEPS + bar * BAR + np.arange(100, BAR, BAR // 4):
            a[at:][:7] += 30 * hit
            if late is not None:
                b[at + round(late / 1000 / STEP_SECONDS) :][:7] += height * hit
    return 1000 * nudges(a[REACH_STEPS:-REACH_STEPS], b, bars)


@pytest.mark.parametrize(
    "late_ms",
    [[24], [-38] * 4, [0, 8, 16, 22, 16, 6, -6, -14], [0] * 4 + [22] * 4],
    ids=["one bar", "steady", "a drummer", "an edit"],
)
def test_each_bar_gets_its_own_lag(late_ms):
    assert nudged_ms(late_ms) == pytest.approx(late_ms, abs=4.1)


def test_a_wobble_that_nobody_hears_changes_no_speed():
    assert nudged_ms([10, 10, 14, 14, 10, 10, 6, 6]) == pytest.approx([10] * 8)


def test_quiet_bars_count_beside_loud_ones():
    found = nudged_ms([0] * 4 + [16] * 4, [3000] * 4 + [30] * 4)
    assert found[[0, -1]] == pytest.approx([0, 16])


def test_the_nudge_holds_through_a_break():
    assert nudged_ms([14, 14, 14, None, None, 14, 14, 14]) == pytest.approx([14] * 8)


@pytest.mark.parametrize("seed", range(5))
def test_the_grid_stands_without_drums(seed):
    assert not nudged_ms([None] * 4, seed=seed).any()


def test_the_grid_stands_in_silence():
    assert not nudges(np.zeros(BAR), np.zeros(BAR + 2 * REACH_STEPS), 1).any()
