"""Fits the network that chooses among candidate tempos."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.model import Perceptron
from tagger.analysis.rhythm.tempo import SAME_TEMPO, TempoCandidates, find_candidates
from tagger.models.profiles import softmax
from training.descent import Hyperparameters, fit_perceptron
from training.rhythm_corpus import Recording

HYPERPARAMETERS = Hyperparameters(hidden_units=48, outputs=1, steps=1200, decay=0.7, noise=0.8)
SHARES = {"dance": 0.37, "hiphop": 0.1, "pop": 0.33, "synthetic": 0.2}
_CROP_SECONDS = {"dance": (15, 30, 60), "hiphop": (15, 30), "pop": (), "synthetic": (12,)}
_BATCH = 96


class Example(NamedTuple):
    """A track's candidates, and the right tempo."""

    kind: str
    fold: int
    bpm: float
    candidates: TempoCandidates

    @property
    def right(self) -> np.ndarray:
        """Per candidate, whether it is the right one."""
        return np.abs(self.candidates.tempos / self.bpm - 1) < SAME_TEMPO


def examples(recordings: list[Recording], random: np.random.Generator) -> list[Example]:
    """Take each track whole and cropped, so that the network cannot learn from its length."""
    found = []
    for whole in (recording for recording in recordings if recording.has_octave):
        for part in [whole, *(whole.cropped(s, random) for s in _CROP_SECONDS[whole.kind])]:
            if candidates := find_candidates(part.envelopes):
                found.append(Example(part.kind, part.fold, part.bpm, candidates))
    return found


def fit(examples: list[Example], random: np.random.Generator) -> Perceptron:
    """Minimise the cross-entropy of the choice among each track's candidates."""
    examples = [example for example in examples if example.right.any()]
    width = max(len(example.right) for example in examples)
    inputs = np.zeros((len(examples), width, examples[0].candidates.features.shape[1]), np.float32)
    present, right = np.zeros((2, len(examples), width), bool)
    for row, example in enumerate(examples):
        count = len(example.right)
        inputs[row, :count], right[row, :count] = example.candidates.features, example.right
        present[row, :count] = True
    counts = Counter(example.kind for example in examples)
    chances = np.array([SHARES[example.kind] / counts[example.kind] for example in examples])

    def batch():
        rows = random.choice(len(examples), _BATCH, p=chances / chances.sum())
        shown, target = present[rows], right[rows] / right[rows].sum(axis=1, keepdims=True)

        def loss_gradient(scores):
            table = np.full(shown.shape, -np.inf)
            table[shown] = scores[:, 0]
            return (softmax(table) - target)[shown][:, None] / _BATCH

        return inputs[rows][shown], loss_gradient

    return fit_perceptron(batch, HYPERPARAMETERS, random)
