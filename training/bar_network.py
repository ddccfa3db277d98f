"""Fits the network that finds each tatum's place in its bar."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.bars import pooled
from tagger.analysis.rhythm.model import Perceptron
from tagger.analysis.rhythm.periodicity import LongSpectrum, accents
from tagger.analysis.rhythm.tatum_features import TatumFeatures, tatum_features
from tagger.analysis.rhythm.tatums import TATUMS_PER_BAR, TATUMS_PER_BEAT, even_tatums
from tagger.models.profiles import softmax
from training.descent import Hyperparameters, fit_perceptron
from training.rhythm_corpus import Recording

HYPERPARAMETERS = Hyperparameters(
    hidden_units=48, outputs=TATUMS_PER_BAR, steps=1100, decay=1.0, noise=0.5
)
SHARES = {"dance": 0.47, "hiphop": 0.23, "synthetic": 0.19, "loop": 0.11}
EXCERPT_BARS = 8
EXCERPTS = 16
POOLED_SHARE = 0.8
_WRONG_LABEL = 0.01  # The odds of each other place; charts do not always start on a downbeat.

_PLACES = np.arange(TATUMS_PER_BAR)
_ON_A_TATUM_SECONDS = 0.045


class Example(NamedTuple):
    """A track's tatums, and which of the first 16 may be the downbeat."""

    kind: str
    fold: int
    features: TatumFeatures
    downbeats: np.ndarray


def examples(recordings: list[Recording], random: np.random.Generator) -> list[Example]:
    """Take the tracks whose known beat lies on a tatum, each with its start cut off."""
    found = []
    for whole in recordings:
        if whole.kind not in SHARES or whole.envelopes.duration < 30:
            continue
        whole = whole.with_presumed_bars()
        beat = whole.beat
        accent = accents(whole.envelopes.onset_strength)
        times = even_tatums(accent, LongSpectrum(accent).refined(whole.bpm)).times
        known = np.abs(times - beat % (240 / whole.bpm)).argmin()
        if abs(times[known] - beat % (240 / whole.bpm)) > _ON_A_TATUM_SECONDS:
            continue
        cut = random.integers(2, 2 + TATUMS_PER_BAR)
        step = TATUMS_PER_BAR if whole.is_downbeat else TATUMS_PER_BEAT
        features = tatum_features(whole.envelopes, times[cut : len(times) - random.integers(16)])
        found.append(Example(whole.kind, whole.fold, features, (_PLACES + cut - known) % step == 0))
    return found


def fit(examples: list[Example], random: np.random.Generator) -> Perceptron:
    """Minimise the cross-entropy of each tatum's answer, and of each excerpt's summed votes."""
    counts = Counter(example.kind for example in examples)
    chances = np.array([SHARES[example.kind] / counts[example.kind] for example in examples])
    length = EXCERPT_BARS * TATUMS_PER_BAR
    # Where a downbeat at each of the first 16 tatums puts each tatum, and the reverse.
    rotations = (np.arange(length)[:, None] - _PLACES) % TATUMS_PER_BAR

    def batch():
        inputs, allowed = [], []
        for row in random.choice(len(examples), EXCERPTS, p=chances / chances.sum()):
            example = examples[row]
            first = random.integers(len(example.features.sound) - length)
            inputs.append(example.features.inputs(first + np.arange(length)))
            allowed.append(example.downbeats[(_PLACES + first) % TATUMS_PER_BAR])
        allowed = np.array(allowed)

        def loss_gradient(scores):
            votes = pooled(scores).reshape(EXCERPTS, -1, TATUMS_PER_BAR).mean(axis=1)
            together = _gradient(2 * votes, allowed)[:, rotations].reshape(scores.shape)
            alone = _gradient(scores, allowed[:, rotations].reshape(scores.shape))
            return (POOLED_SHARE * 2 * together + (1 - POOLED_SHARE) * alone) / len(scores)

        return np.concatenate(inputs), loss_gradient

    return fit_perceptron(batch, HYPERPARAMETERS, random)


def _gradient(scores: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Return the gradient of the loss for giving an answer that is not among the allowed."""
    chances = softmax(scores)
    right = chances * (allowed + _WRONG_LABEL)
    return chances - right / right.sum(axis=1, keepdims=True)
