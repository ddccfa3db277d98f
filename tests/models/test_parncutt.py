import numpy as np
import pytest

from tagger.keys import Key
from tagger.models import parncutt, profiles, tiv
from tagger.models.parncutt import CRITICAL_BAND_SCALE, ERB_SCALE


def chord(*midi_notes):
    """Levels of 11 harmonics of amplitude 1/n at 60 dB, added in power."""
    power = np.zeros(parncutt.CATEGORIES)
    for note in midi_notes:
        for n in range(1, 12):
            power[note - 12 + round(12 * np.log2(n))] += 1e6 / n**2
    return parncutt.power_to_level(power)


def salience(*midi_notes, scale=CRITICAL_BAND_SCALE):
    return parncutt.salience(parncutt.pure_tone_audibility(chord(*midi_notes), scale))


def test_scales_at_known_points():
    kilohertz = np.array(1000.0)
    assert parncutt.threshold_in_quiet(kilohertz) == pytest.approx(3.369, abs=5e-4)
    assert parncutt.erb_height(kilohertz) == pytest.approx(15.293, abs=5e-4)
    assert CRITICAL_BAND_SCALE.height[[0, 57, 81]] == pytest.approx([0, 6.179, 13.280], abs=5e-4)
    assert CRITICAL_BAND_SCALE.threshold[57] == pytest.approx(7.75, abs=5e-3)
    assert parncutt.hz_to_category(440) == 57


def test_c_major_with_the_2015_scale():
    pure = parncutt.pure_tone_audibility(chord(60, 64, 67), ERB_SCALE)
    saliences = parncutt.salience(pure)
    assert 0.5 * np.linalg.norm(pure) == pytest.approx(0.620232, abs=1e-6)
    assert 0.2 * parncutt.complex_tone_audibility(pure).max() == pytest.approx(0.312484, abs=1e-6)
    assert saliences.sum() == pytest.approx(2.797155, abs=1e-5)
    expected = np.array([9753, 197, 1585, 465, 5448, 1095, 139, 6551, 327, 1613, 208, 592]) / 1e4
    assert parncutt.chroma_salience(saliences) == pytest.approx(expected, abs=1e-4)
    # The reference counts from MIDI note 0, where nothing is audible, to 120.
    pair = np.pad([saliences, salience(59, 62, 67, scale=ERB_SCALE)], ((0, 0), (12, 0)))[:, :121]
    assert np.corrcoef(pair)[0, 1] == pytest.approx(0.315150, abs=1e-5)


def test_c_major_with_the_scale_of_gebhardt_and_margraf():
    chroma = parncutt.chroma_salience(salience(60, 64, 67))
    assert chroma.sum() == pytest.approx(3.0154, abs=1e-4)
    assert chroma[[0, 4, 7]] == pytest.approx([0.8143, 0.6556, 0.6534], abs=1e-4)


def test_a_close_minor_triad_needs_its_bass_to_show_its_root():
    close = parncutt.chroma_salience(salience(60, 63, 67))
    assert close[[7, 0]] == pytest.approx([0.7225, 0.6344], abs=1e-4)
    assert parncutt.chroma_salience(salience(48, 60, 63, 67)).argmax() == 0


def test_a_cluster_that_masks_itself_has_no_salience():
    assert not salience(57, 60, 61, 62, 64, 65, scale=ERB_SCALE).any()


def test_float32_agrees_with_float64():
    levels = np.random.default_rng(0).uniform(-60, 80, (20, 120))
    single = parncutt.pure_tone_audibility(levels.astype(np.float32))
    assert single.dtype == np.float32
    assert single == pytest.approx(parncutt.pure_tone_audibility(levels), abs=1e-4)


def test_correlations_are_pearsons_and_survive_flat_chroma():
    tally = np.random.default_rng(0).random(12)
    f_minor = np.roll(profiles.KRUMHANSL[1], 5)
    found = profiles.correlations(tally, profiles.KRUMHANSL)[Key.parse("Fm").index]
    assert found == pytest.approx(np.corrcoef(tally, f_minor)[0, 1])
    assert not profiles.correlations(np.ones(12), profiles.KRUMHANSL).any()


def test_key_tivs_have_the_known_lengths():
    lengths = np.linalg.norm(tiv.from_chroma(profiles.SHAATH), axis=1)
    assert lengths == pytest.approx([3.034, 2.525], abs=1e-3)


@pytest.mark.parametrize(
    ("chroma", "bias", "key"),
    [
        (profiles.SHAATH[0], 0.35, "Am"),
        (profiles.SHAATH[0], 0.55, "C"),
        (profiles.SHAATH[0], 1.0, "C"),
        (np.isin(range(12), [0, 4, 7]) * 1.0, 0.35, "C"),
        (np.isin(range(12), [9, 0, 4]) * 1.0, 0.35, "Am"),
    ],
)
def test_a_small_mode_bias_favours_minor(chroma, bias, key):
    distances = profiles.key_distances(tiv.from_chroma(chroma), mode_bias=bias)
    assert str(Key.from_index(distances.argmin())) == key
