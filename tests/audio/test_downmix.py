import numpy as np
import pytest
import soundfile

from support import REAL_MUSIC, music, require
from tagger.analysis.pipeline import analyze_file
from tagger.audio import decode
from tagger.audio.downmix import to_mono

RATE = 22050
NOISE = np.random.default_rng(0).standard_normal((2, 12 * RATE)).astype(np.float32)


def analysed(tmp_path, channels, subtype="PCM_16"):
    soundfile.write(tmp_path / "a.wav", np.transpose(channels), RATE, subtype)
    return analyze_file(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("gains", "subtype"),
    [
        ((1, -1), "PCM_16"),
        ((1, -1), "PCM_U8"),
        ((1, -0.97), "FLOAT"),
        ((1, 1, -1, -1), "PCM_24"),
        ((1, -0.5, -0.5), "PCM_16"),
        ((0, 0, 0, 0, 1, -1), "PCM_16"),
    ],
)
def test_channels_that_cancel_are_heard(tmp_path, gains, subtype):
    channels = np.outer(gains, music("Dm", bpm=110))
    found, right = (
        analysed(tmp_path, c, subtype)
        for c in (channels, np.outer(np.abs(gains), music("Dm", bpm=110)))
    )
    assert (str(found.key), round(found.bpm)) == ("Dm", 110)
    assert found.loudness_db == pytest.approx(right.loudness_db, abs=0.3)


def test_a_part_that_cancels_is_heard_and_so_is_the_rest():
    mono = music(seconds=30)
    sign = np.repeat(np.float32([1, -1, 1]), 10 * RATE)
    heard = to_mono(np.array([mono, mono * sign]))
    for start in (0, 12, 22):
        part = slice(start * RATE, (start + 7) * RATE)
        assert np.array_equal(heard[part], mono[part])


@pytest.fixture(scope="module")
def wide_stereo():
    require(REAL_MUSIC)
    return decode.read_audio(REAL_MUSIC / "A New Journey.ogg", rate=48000, channels=2, seconds=80)


def test_wide_stereo_is_the_plain_mean(wide_stereo):
    assert np.array_equal(to_mono(wide_stereo), wide_stereo.mean(axis=0))


def test_stereo_with_one_wire_reversed_gets_its_centre_back(wide_stereo):
    stereo = wide_stereo[:, 60 * 48000 :]
    heard = to_mono(stereo * np.float32([[1], [-1]]))
    assert np.mean(heard == stereo.mean(axis=0)) > 0.7


@pytest.mark.parametrize(
    "channels",
    [0 * NOISE, np.round(NOISE / 2) / 2**15, NOISE[:1] * [[1e-3], [-1e-3]], 0 * NOISE + 0.1],
    ids=["silence", "dither", "opposed hiss", "offset"],
)
def test_no_tempo_or_key_is_invented(tmp_path, channels):
    analysis = analysed(tmp_path, channels)
    assert (analysis.bpm, analysis.key) == (None, None)
