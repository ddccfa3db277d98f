import numpy as np
import pytest

from tagger.analysis.harmony.key_features import FEATURE_NAMES
from tagger.analysis.harmony.key_model import from_each_tonic
from tagger.keys import Key
from training import key_fitting
from training.key_network import merged, train
from training.labelled import Clip, read_clips, weighted_score


@pytest.mark.parametrize(
    ("answer", "score"), [("Am", 1), ("Em", 0.5), ("C", 0.3), ("A", 0.2), ("Dm", 0), ("", 0)]
)
def test_mirex_weights(answer, score):
    assert weighted_score(Key.parse("Am"), Key.parse(answer)) == score


def test_both_layouts_are_read(tmp_path):
    for name, text in {"annotations/key/1.LOFI.key": "Eb minor\n", "audio/1.LOFI.mp3": ""}.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert [(c.path.name, str(c.key)) for c in read_clips(tmp_path)] == [("1.LOFI.mp3", "Ebm")]
    (tmp_path / "labels.tsv").write_text("file\tkey\na.mp3\t8A\n")
    assert read_clips(tmp_path) == [Clip(tmp_path / "a.mp3", Key.parse("Am"), None, False, "a.mp3")]


def test_no_clip_is_judged_by_a_model_that_heard_its_song(monkeypatch, tmp_path):
    groups = np.random.default_rng(0).integers(0, 40, 100).astype(str)
    clips = [Clip(tmp_path, Key.parse("C"), None, False, group) for group in groups]
    examples = [key_fitting.Example(clip, None, None, None) for clip in clips]
    monkeypatch.setattr(key_fitting, "fit", lambda seen, **_: {one.clip.group for one in seen})
    for group, seen in zip(groups, key_fitting.cross_validate(examples), strict=True):
        assert set(groups) - seen >= {group}
        assert len(seen) > 25


def test_training_learns_a_pattern_in_keys_that_it_never_saw():
    random = np.random.default_rng(0)
    patterns = random.normal(size=(2, len(FEATURE_NAMES), 12))
    features = np.array([np.roll(patterns[key // 12], key, axis=1) for key in range(24)])
    keys = np.array([0, 12] * 20)
    noisy = features[keys] + random.normal(size=features[keys].shape)
    network = merged([train(noisy[None], keys, random) for _ in range(2)])
    assert network.scores(from_each_tonic(features)).argmax(axis=1).tolist() == list(range(24))
