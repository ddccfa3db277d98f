import numpy as np
import pytest
import soxr

from tagger.audio.limiter import CEILING, limited

RATE = 44100


def through(samples, cuts=()):
    return np.hstack(list(limited(np.split(samples.astype(np.float32), cuts, axis=1), RATE)))


@pytest.mark.parametrize("seed", range(4))
def test_no_peak_passes_however_the_stream_is_cut(seed):
    random = np.random.default_rng(seed)
    count = random.integers(RATE, 3 * RATE)
    samples = soxr.resample(random.normal(0, 0.05, (count, 2)), 4, 5).T
    for at in (0, RATE - 20, *random.integers(count, size=5), samples.shape[1] - 40):
        samples[:, at : at + 40] *= 40
    result = through(samples)
    assert result.shape == samples.shape
    assert np.abs(result).max() <= 1.001 * CEILING
    assert np.abs(soxr.resample(result.T, 1, 8)).max() < 1.05 * CEILING
    assert np.array_equal(through(samples, np.sort(random.integers(count, size=4))), result)


def test_only_the_surroundings_of_a_peak_are_turned_down_and_smoothly():
    samples = np.full((2, 2 * RATE), 0.25)
    samples[0, RATE] = 2
    gain = through(samples)[1] / 0.25
    assert (np.delete(gain, np.s_[RATE - 2100 : RATE + 2100]) == 1).all()
    assert gain[RATE] == pytest.approx(CEILING / 2, rel=0.01)
    assert np.abs(np.diff(gain)).max() < 0.001
