"""Gradient descent for the key model's network."""

from dataclasses import astuple

import numpy as np

from tagger.analysis.harmony.key_features import FEATURE_NAMES
from tagger.analysis.harmony.key_model import Network, from_each_tonic
from tagger.models.profiles import softmax

_HIDDEN_UNITS = 24
_STEPS = 100
_LEARNING_RATE = 0.02
_FEATURE_DROPOUT = 0.3
# Weight decay, in the order of Network's fields.
_DECAY = (0.03, 0.0, 0.03, 0.2, 0.0)
# The spread that each feature is scaled to. A smaller one is penalised more.
_SCALES = {"salience": 1.3, "audibility": 1, "bass": 0.6, "tenor": 0.6, "alto": 0.6, "treble": 0.6}
_USUAL_SCALE = 0.8


def train(versions: np.ndarray, keys: np.ndarray, random: np.random.Generator) -> Network:
    """Minimise cross-entropy with Adam, hiding random features at each step.

    ``versions`` has shape (versions, clips, features, 12); the steps take the versions in turn.
    """
    scales = np.array([_SCALES.get(feature, _USUAL_SCALE) for feature in FEATURE_NAMES])
    scale = np.repeat(scales / versions[0].std(axis=(0, 2)), 12)
    inputs = (from_each_tonic(versions) * scale).astype(np.float32)
    size = len(scale)
    shapes = [(size, _HIDDEN_UNITS), _HIDDEN_UNITS, (_HIDDEN_UNITS, 2), (size, 2), 2]
    spreads = [0.3 / size**0.5, 0, 0.1, 0, 0]
    weights = [
        random.normal(0, *start).astype(np.float32) for start in zip(spreads, shapes, strict=True)
    ]
    means, squares = ([np.zeros_like(array) for array in weights] for _ in range(2))
    for step in range(1, _STEPS + 1):
        shown = random.random((len(keys), 1, len(FEATURE_NAMES))) > _FEATURE_DROPOUT
        mask = np.repeat(shown, 12, axis=2) / np.float32(1 - _FEATURE_DROPOUT)
        gradients = _gradients(Network(*weights), inputs[step % len(inputs)] * mask, keys)
        rate = _LEARNING_RATE * (1 - step / _STEPS) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for array, gradient, decay, mean, square in zip(
            weights, gradients, _DECAY, means, squares, strict=True
        ):
            gradient += decay * array
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= rate * mean / (np.sqrt(square) + 1e-8)
    hidden, hidden_bias, output, linear, mode_bias = weights
    return Network(hidden * scale[:, None], hidden_bias, output, linear * scale[:, None], mode_bias)


def merged(networks: list[Network]) -> Network:
    """Return one wider network whose scores are the mean of theirs."""
    hidden, hidden_bias, output, linear, mode_bias = zip(*map(astuple, networks), strict=True)
    return Network(
        np.hstack(hidden),
        np.hstack(hidden_bias),
        np.vstack(output) / len(networks),
        np.mean(linear, axis=0),
        np.mean(mode_bias, axis=0),
    )


def _gradients(network: Network, inputs: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
    errors = softmax(network.scores(inputs))
    errors[np.arange(len(keys)), keys] -= 1
    errors = errors.reshape(-1, 2, 12).swapaxes(1, 2).reshape(-1, 2) / len(keys)
    rows = inputs.reshape(len(errors), -1)
    active = network.activations(rows)
    back = (errors @ network.output.T) * (active > 0)
    return [rows.T @ back, back.sum(axis=0), active.T @ errors, rows.T @ errors, errors.sum(axis=0)]
