"""Fitting the key model to labelled clips, and testing it on clips that it has not heard."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tagger.analysis.features import Features, extract_features
from tagger.analysis.harmony.key import key_scores
from tagger.analysis.harmony.key_model import KeyModel, Network
from tagger.analysis.harmony.profile import Harmony, find_pitches
from tagger.analysis.pipeline import analyze_features
from tagger.analysis.result import Analysis
from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.models import profiles
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from training.composer import compose
from training.drum_machine import drum_loop
from training.key_network import merged, train
from training.labelled import Clip, read_clips

FOLDS = 10

_SYNTHETIC_SONGS = 400
_CALIBRATION_FOLDS = 3
_MODE_BIASES = np.arange(0.2, 2.01, 0.05)
_SHARPNESSES = np.geomspace(0.2, 50, 300)


@dataclass(frozen=True)
class Example:
    """A clip as the analyser hears it. ``harmony`` is None where it finds no key."""

    clip: Clip
    features: Features
    harmony: Harmony | None
    with_drums: Harmony | None


def hear_clips(clips: list[Clip]) -> list[Example]:
    """Decode each clip, and hear it again with drums over and after it."""
    random = np.random.default_rng(0)
    examples = []
    for clip in clips:
        samples = np.concatenate(list(decode.mono_blocks(clip.path, RATE)))
        drums = drum_loop(int(len(samples) * random.uniform(1, 2)), random)
        drums *= samples.std() * random.uniform(0.4, 1.2)
        drums[: len(samples)] = samples + random.random() * drums[: len(samples)]
        features = extract_features([samples])
        examples.append(
            Example(clip, features, _harmony(features), _harmony(extract_features([drums])))
        )
    return examples


def fit(examples: list[Example], *, calibrated: bool = True) -> KeyModel:
    """Fit everything to ``examples`` and nothing else but synthetic songs.

    Calibration changes no key, only confidences, and takes most of the time.
    """
    examples = [example for example in examples if example.harmony]
    keys = np.array([example.clip.key.index for example in examples])
    tivs = np.array([example.harmony.tiv for example in examples])
    mode_bias = max(
        _MODE_BIASES,
        key=lambda bias: (profiles.key_distances(tivs, mode_bias=bias).argmin(1) == keys).sum(),
    )
    sharpness = dict.fromkeys(map(str, KeyMethod), 1.0)
    model = KeyModel(_fit_network(examples), round(float(mode_bias), 2), sharpness)
    if calibrated:
        scorers = dict(_held_out(examples, _CALIBRATION_FOLDS, seed=0, calibrated=False))
        for method in KeyMethod:
            scores = [key_scores(e.harmony, method, scorers[i]) for i, e in enumerate(examples)]
            sharpness[method] = _best_sharpness(np.array(scores), keys)
    return model


def cross_validate(examples: list[Example], *, seed: int = 0) -> list[KeyModel]:
    """Return for each example a model that was fitted without any clip of its song."""
    models = dict(_held_out(examples, FOLDS, seed=seed, calibrated=True))
    return [models[number] for number in range(len(examples))]


def cross_validated_analyses(folder: Path) -> list[tuple[Clip, Analysis]]:
    """Analyse each labelled clip as if it were new to the key model."""
    examples = hear_clips(read_clips(folder))
    return [
        (example.clip, analyze_features(example.features, AnalysisOptions(), model))
        for example, model in zip(examples, cross_validate(examples), strict=True)
    ]


def _held_out(
    examples: list[Example], folds: int, *, seed: int, calibrated: bool
) -> Iterator[tuple[int, KeyModel]]:
    _, groups = np.unique([example.clip.group for example in examples], return_inverse=True)
    fold_of = np.random.default_rng(seed).permutation(groups.max() + 1)[groups] % folds
    for fold in range(folds):
        others = [examples[number] for number in np.flatnonzero(fold_of != fold)]
        model = fit(others, calibrated=calibrated)
        yield from ((int(number), model) for number in np.flatnonzero(fold_of == fold))


def _fit_network(examples: list[Example]) -> Network:
    """Average three networks, fitted to the clips alone, with drums, and with synthetic songs."""
    random = np.random.default_rng(0)
    keys = np.array([example.clip.key.index for example in examples])
    plain = np.array([example.harmony.features() for example in examples])
    drummed = np.array([(example.with_drums or example.harmony).features() for example in examples])
    synthetic, synthetic_keys = _synthetic_songs()
    return merged(
        [
            train(plain[None], keys, random),
            train(np.array([plain, drummed]), keys, random),
            train(np.vstack([plain, synthetic])[None], np.hstack([keys, synthetic_keys]), random),
        ]
    )


@cache
def _synthetic_songs() -> tuple[Floats, np.ndarray]:
    random = np.random.default_rng(0)
    songs = (compose(random) for _ in range(_SYNTHETIC_SONGS))
    heard = [(_harmony(extract_features([samples])), key) for samples, key in songs]
    features, keys = zip(
        *((harmony.features(), key.index) for harmony, key in heard if harmony), strict=True
    )
    return np.array(features), np.array(keys)


def _harmony(features: Features) -> Harmony | None:
    pitches = find_pitches(features)
    return pitches and pitches.harmony


def _best_sharpness(scores: np.ndarray, keys: np.ndarray) -> float:
    """Return the factor at which mean confidence equals the share of right answers."""
    accuracy = (scores.argmax(axis=1) == keys).mean()
    confidences = profiles.softmax(np.multiply.outer(_SHARPNESSES, scores)).max(axis=2).mean(axis=1)
    return round(float(np.interp(accuracy, confidences, _SHARPNESSES)), 3)
