"""The fitted key model: a small network that asks of each pitch class, "is this the tonic?"

All twelve tonics share its weights, so transposing the music transposes the answer.
``training/fit_key_model.py`` writes the coefficients.
"""

import json
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from tagger.arrays import Real

COEFFICIENTS = Path(__file__).with_name("key_model.json")

_DEGREES = (np.arange(12)[:, None] + np.arange(12)) % 12


def from_each_tonic(features: Real) -> Real:
    """Rotate features of shape (..., n, 12) to start at each tonic: shape (..., 12, n × 12)."""
    return np.moveaxis(features[..., _DEGREES], -2, -3).reshape(*features.shape[:-2], 12, -1)


@dataclass(frozen=True, slots=True)
class Network:
    """One hidden layer beside a linear path. The two outputs are major and minor."""

    hidden: Real
    hidden_bias: Real
    output: Real
    linear: Real
    mode_bias: Real

    def activations(self, inputs: Real) -> Real:
        """Return the hidden layer for inputs `from_each_tonic`."""
        return np.asarray(np.maximum(inputs @ self.hidden + self.hidden_bias, 0))

    def scores(self, inputs: Real) -> Real:
        """Return log odds by `Key.index`, shape (..., 24), for inputs `from_each_tonic`."""
        rows = inputs.reshape(-1, inputs.shape[-1])
        scores = self.activations(rows) @ self.output + rows @ self.linear + self.mode_bias
        return np.asarray(scores.reshape(-1, 12, 2).swapaxes(1, 2).reshape(*inputs.shape[:-2], 24))


@dataclass(frozen=True, slots=True)
class KeyModel:
    """All that is fitted to labelled music."""

    network: Network
    tiv_mode_bias: float
    """α of Bernardes et al., eq. 6."""
    sharpness: dict[str, float]
    """Per key method, the factor that turns its scores into calibrated log odds."""


@cache
def shipped_model() -> KeyModel:
    """Return the model in `COEFFICIENTS`."""
    entries = json.loads(COEFFICIENTS.read_text("utf-8"))
    network = Network(*(np.array(entries[field.name]) for field in fields(Network)))
    return KeyModel(network, entries["tiv_mode_bias"], entries["sharpness"])
