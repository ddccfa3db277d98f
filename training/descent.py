"""Fits a `Perceptron` by gradient descent, for any loss."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagger.analysis.rhythm.model import Perceptron

LossGradient = Callable[[np.ndarray], np.ndarray]
"""From a batch's scores, shape (rows, outputs), to the loss's gradient by them."""


class Hyperparameters(NamedTuple):
    """The size of a network, and how it is fitted."""

    hidden_units: int
    outputs: int
    steps: int
    decay: float
    noise: float
    """The spread of noise added to the standardised inputs."""
    rate: float = 0.005


def fit_perceptron(
    batch: Callable[[], tuple[np.ndarray, LossGradient]],
    hyper: Hyperparameters,
    random: np.random.Generator,
) -> Perceptron:
    """Run Adam with decoupled weight decay on batches of inputs, shape (rows, features)."""
    sample = np.concatenate([batch()[0] for _ in range(12)])
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 0.01
    size, units = len(centre), hyper.hidden_units
    shapes = [(size, units), units, (units, hyper.outputs), hyper.outputs]
    starts = zip([0.5 / size**0.5, 0, 0.3 / units**0.5, 0], shapes, strict=True)
    weights = [random.normal(0, *start).astype(np.float32) for start in starts]
    hidden, hidden_bias, output, output_bias = weights
    means, squares = ([np.zeros_like(array) for array in weights] for _ in range(2))
    # Drawing new noise for each batch would take longer than all the rest.
    noise = hyper.noise * random.standard_normal(sample.size, np.float32)
    for step in range(1, hyper.steps + 1):
        inputs, loss_gradient = batch()
        inputs = inputs - centre
        inputs /= spread
        inputs += noise[random.integers(len(noise) // 2) :][: inputs.size].reshape(inputs.shape)
        active = np.maximum(inputs @ hidden + hidden_bias, 0)
        errors = loss_gradient(active @ output + output_bias).astype(np.float32)
        back = (errors @ output.T) * (active > 0)
        gradients = [inputs.T @ back, back.sum(axis=0), active.T @ errors, errors.sum(axis=0)]
        rate = hyper.rate * (1 - step / hyper.steps)
        for array, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array *= 1 - rate * hyper.decay * (array.ndim - 1)
            array -= rate * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step) * mean / (square**0.5 + 1e-8)
    # Rounded as it will be stored, so that the bias makes up for the rounding.
    hidden = (hidden / spread[:, None]).round(3)
    return Perceptron(hidden, hidden_bias - centre @ hidden, output, output_bias)
