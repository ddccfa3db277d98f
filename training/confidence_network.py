"""Fits the network that gives the probability of a grid being right."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.rhythm.model import Perceptron, RhythmModel
from tagger.analysis.rhythm.pulse import draft_grid
from tagger.analysis.rhythm.tempo import SAME_TEMPO, estimate_tempo
from tagger.tempos import fold_into_range
from training.descent import Hyperparameters, fit_perceptron
from training.rhythm_corpus import Recording

HYPERPARAMETERS = Hyperparameters(
    hidden_units=24, outputs=1, steps=2000, decay=0.5, noise=0.3, rate=0.01
)
# The library that the probabilities are calibrated for.
SHARES = {
    **{"dance": 0.24, "hiphop": 0.08, "pop": 0.14, "synthetic": 0.15, "loop": 0.07},
    **{"unsteady": 0.06, "swaying": 0.11, "odd": 0.15},
}
_POP_RIGHT = 0.9  # Presumed, where the tempo is right: those clips have no known beats.
_CROPPED = ("dance", "synthetic", "loop", "odd")
_BATCH = 256


class Example(NamedTuple):
    """The evidence for a grid, and the probability that it is right."""

    kind: str
    fold: int
    evidence: np.ndarray
    right: float


def examples(
    recordings: list[Recording], models: Sequence[RhythmModel], random: np.random.Generator
) -> list[Example]:
    """Draft each track's grid with the model of its fold, which has not seen it."""
    found = []
    for whole in map(Recording.with_presumed_bars, recordings):
        crops = [whole.cropped(random.uniform(10, 40), random)] * (whole.kind in _CROPPED)
        for part in [whole, *crops]:
            model = models[part.fold]
            tempo = estimate_tempo(part.envelopes, model.tempo)
            if tempo and (draft := draft_grid(part.envelopes, tempo, model)):
                right = _chance_right(part, tempo.bpm, Grid(draft.parts, 1))
                found.append(Example(part.kind, part.fold, draft.evidence, right))
    return found


def _chance_right(recording: Recording, bpm: float, grid: Grid) -> float:
    if recording.kind == "odd":
        return 0.0
    if recording.kind == "pop":
        folded = fold_into_range(bpm, (recording.bpm, recording.bpm))
        return _POP_RIGHT * (abs(folded / recording.bpm - 1) < SAME_TEMPO)
    return float(recording.beats_right(grid))


def fit(examples: list[Example], random: np.random.Generator) -> Perceptron:
    """Minimise the cross-entropy."""
    inputs = np.array([example.evidence for example in examples])
    targets = np.array([[example.right] for example in examples])
    counts = Counter(example.kind for example in examples)
    chances = np.array([SHARES[example.kind] / counts[example.kind] for example in examples])

    def batch():
        rows = random.choice(len(examples), _BATCH, p=chances / chances.sum())
        return inputs[rows], lambda scores: (0.5 + np.tanh(scores / 2) / 2 - targets[rows]) / _BATCH

    return fit_perceptron(batch, HYPERPARAMETERS, random)
