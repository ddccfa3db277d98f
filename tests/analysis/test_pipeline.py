import json
import re
import subprocess

import numpy as np
import pytest
import soxr

from support import REAL_MUSIC, music, require, run_process, run_tagger, write_music
from tagger.analysis.features import extract_features
from tagger.analysis.harmony.key_features import FEATURE_NAMES
from tagger.analysis.harmony.key_model import from_each_tonic, shipped_model
from tagger.analysis.pipeline import analyze_features, analyze_file
from tagger.analysis.result import MAX_SEGMENTS
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.keys import ALL_KEYS
from tagger.settings.analysis import AnalysisOptions, KeyMethod

TIME = np.arange(12 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(0, 0.1, len(TIME))


def analyse(*parts, **options):
    blocks = [np.asarray(part, np.float32) for part in parts]
    return analyze_features(extract_features(blocks), AnalysisOptions(**options), shipped_model())


def song(key="Am", **options):
    return music(key, rate=RATE, **options)


def drums():
    """A kick, and a bell that rings at two unrelated pitches."""
    beat, off_beat = TIME % 0.5, (TIME + 0.25) % 0.5
    kick = np.sin(2 * np.pi * (50 * beat + 3 * (1 - np.exp(-30 * beat)))) * np.exp(-15 * beat)
    bell = np.sin(2 * np.pi * 587 * off_beat) + np.sin(2 * np.pi * 731 * off_beat) + 5 * NOISE
    return 0.5 * kick + 0.1 * bell * np.exp(-30 * off_beat)


@pytest.fixture(scope="module")
def real():
    require(REAL_MUSIC)
    return decode.read_audio(REAL_MUSIC / "A New Journey.ogg", rate=RATE, start=60, seconds=90)[0]


@pytest.mark.parametrize("key", [str(key) for key in ALL_KEYS])
def test_a_cadence_in_each_key(key):
    analysis = analyse(song(key, seconds=8))
    assert (str(analysis.key), analysis.root) == (key, analysis.key.tonic)
    assert analysis.confidence == max(analysis.key_probabilities) > 0.5
    assert sum(analysis.key_probabilities) == pytest.approx(1)


@pytest.mark.parametrize("method", KeyMethod)
@pytest.mark.parametrize("key", ["Eb", "F#m"])
def test_each_method(method, key):
    assert str(analyse(song(key), key_method=method).key) == key


@pytest.mark.parametrize(
    ("hertz", "key"), [((220, 261.6, 329.6), "Am"), ((261.6, 329.6, 392), "C")]
)
def test_three_sines(hertz, key):
    assert str(analyse(np.sin(2 * np.pi * np.outer(TIME, hertz)).mean(axis=1)).key) == key


def test_the_network_transposes_with_its_input():
    features = np.random.default_rng(0).normal(0, 0.2, (len(FEATURE_NAMES), 12))
    plain, shifted = (
        shipped_model().network.scores(from_each_tonic(np.roll(features, s, axis=1)))
        for s in (0, 5)
    )
    assert shifted == pytest.approx(np.roll(plain.reshape(2, 12), 5, axis=1).ravel())


@pytest.mark.parametrize("cents", [-45, -20, 0, 7, 45])
def test_tuning_is_measured_and_corrected(cents):
    analysis = analyse(song("Cm", cents=cents))
    assert analysis.tuning_cents == pytest.approx(cents, abs=1.5)
    assert str(analysis.key) == "Cm"
    assert analysis.tiv == pytest.approx(analyse(song("Cm")).tiv, abs=0.4)


def test_real_music_played_faster(real):
    plain, faster = analyse(real), analyse(soxr.resample(real, RATE * 2 ** (2.23 / 12), RATE))
    assert faster.key == plain.key.transposed(2)
    assert faster.tuning_cents - plain.tuning_cents == pytest.approx(23, abs=1)
    assert plain.bpm == pytest.approx(110, abs=0.05)
    assert faster.bpm == pytest.approx(110 * 2 ** (2.23 / 12), abs=0.05)


@pytest.mark.parametrize("gain_db", [-50, 30])
def test_only_loudness_depends_on_gain(real, gain_db):
    plain, scaled = analyse(real), analyse(real * 10 ** (gain_db / 20))
    assert scaled.loudness_db - plain.loudness_db == pytest.approx(gain_db, abs=0.01)
    assert scaled.key_probabilities == pytest.approx(plain.key_probabilities, abs=0.005)
    assert scaled.tiv == pytest.approx(plain.tiv, abs=0.01)
    assert scaled.grid.beats(30) == pytest.approx(plain.grid.beats(30), abs=1e-4)
    for name in ("root", "tuning_cents", "bpm", "energy", "onset_density", "bark_centroid"):
        assert getattr(scaled, name) == pytest.approx(getattr(plain, name), abs=0.02)


def test_the_size_of_the_blocks_does_not_matter(real):
    cuts = np.sort(np.random.default_rng(0).integers(0, len(real), 40))
    assert analyse(*np.split(real, cuts)) == analyse(real)


@pytest.mark.parametrize(
    "samples",
    [TIME[:0], TIME[:1], 0 * TIME, 0 * TIME + 0.5, NOISE, drums(), song(seconds=2)],
    ids=["nothing", "one sample", "silence", "offset", "noise", "drums", "too short"],
)
def test_what_has_no_key(samples):
    analysis = analyse(samples)
    assert (analysis.key, analysis.root, analysis.confidence) == (None, None, 0)


@pytest.mark.parametrize("samples", [0 * TIME, NOISE, np.sin(2 * np.pi * 440 * TIME)])
def test_what_has_no_tempo(samples):
    assert analyse(samples).bpm is None


def test_a_long_drum_intro_and_silence_change_nothing_but_the_timeline():
    analysis = analyse(*[drums()] * 10, song("Bb"), 0 * TIME)
    assert (str(analysis.key), analysis.key_changes) == ("Bb", ())
    assert len(analysis.timeline.energies) == MAX_SEGMENTS
    assert (
        analysis.timeline.between(0, 115)[1] < 0.05 < 0.5 < analysis.timeline.between(122, 130)[1]
    )


def test_a_change_of_key_is_placed_and_a_relative_key_is_none():
    changes = analyse(song("Am", seconds=60), song("Bm", seconds=40)).key_changes
    assert [str(change.key) for change in changes] == ["Am", "Bm"]
    assert [change.start for change in changes] == pytest.approx([0, 60], abs=6)
    assert analyse(song("Am", seconds=60), song("C", seconds=40)).key_changes == ()


@pytest.mark.parametrize(
    ("bpm", "bpm_range", "expected"),
    [
        (93.3, (70, 180), 93.3),
        (128.37, (70, 180), 128.37),
        (174, (90, 180), 174),
        (140, (60, 120), 70),
    ],
)
def test_tempo_and_its_range(bpm, bpm_range, expected):
    found = analyse(song(bpm=bpm, seconds=40), bpm_range=bpm_range).bpm
    assert found == pytest.approx(expected, abs=0.05)


def test_descriptors_of_known_sounds():
    assert analyse(NOISE * (TIME % (1 / 3) < 0.05)).onset_density == pytest.approx(3, abs=0.2)
    sine = analyse(np.sin(2 * np.pi * 997 * TIME))
    assert sine.bark_centroid == pytest.approx(9, abs=0.1)
    # Bands 3 and 13, with energies as 4 to 1.
    pair = analyse(2 * np.sin(2 * np.pi * 250 * TIME) + np.sin(2 * np.pi * 1850 * TIME))
    assert pair.bark_centroid == pytest.approx((4 * 3 + 13) / 5, abs=0.05)
    assert sine.loudness_db == pytest.approx(-3.01, abs=0.1)  # The test tone of ITU-R BS.1770.


def test_loudness_agrees_with_ffmpeg(tmp_path):
    require("ffmpeg")
    path = write_music(tmp_path / "a.wav", rate=48000)
    command = ["ffmpeg", "-i", path, "-af", "ebur128", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    theirs = float(re.findall(r"I: +(\S+) LUFS", log)[-1])
    assert analyze_file(path).loudness_db == pytest.approx(theirs, abs=0.3)


def test_analyze_prints_every_file_and_writes_nothing(tmp_path, tagger_home):
    good = write_music(tmp_path / "a.wav", "F#m", cents=20)
    (tmp_path / "b.mp3").touch()
    before = good.read_bytes()
    run = run_process("analyze", tmp_path, "--json")
    track, failure = map(json.loads, run.stdout.splitlines())
    assert run.returncode == 1
    assert (track["key"], track["camelot"], track["root"]) == ("F#m", "11A", "F#")
    assert np.shape(track["tiv"]) == (6, 2)
    assert sorted(failure) == ["error", "path"]
    assert re.search(
        r"Key +4m \(F#m\)", run_tagger("analyze", good, "--notation", "openkey").stdout
    )
    assert good.read_bytes() == before
    assert not list(tagger_home.iterdir())
