"""The fitted rhythm models: three small networks. ``python -m training.rhythm`` writes them."""

import json
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from tagger.arrays import Floats

COEFFICIENTS = Path(__file__).with_name("model.json")


@dataclass(frozen=True, slots=True)
class Perceptron:
    """One hidden layer of rectified units."""

    hidden: Floats
    hidden_bias: Floats
    output: Floats
    output_bias: Floats

    def scores(self, inputs: Floats) -> Floats:
        """Return log odds, shape (rows, outputs), for inputs of shape (rows, features)."""
        active = np.maximum(inputs @ self.hidden + self.hidden_bias, 0)
        return np.asarray(active @ self.output + self.output_bias)


@dataclass(frozen=True, slots=True)
class RhythmModel:
    """All that is fitted to music with known tempos and bars."""

    tempo: Perceptron
    """Scores a candidate tempo."""
    bars: Perceptron
    """Scores the 16 places in the bar that a sixteenth note can have."""
    confidence: Perceptron
    """Gives the log odds that a grid is right."""

    def write(self, path: Path) -> None:
        """Save as JSON, one array a line."""
        lines = []
        for network in fields(self):
            for layer in fields(Perceptron):
                array = getattr(getattr(self, network.name), layer.name).astype(float).round(3)
                numbers = json.dumps(array.tolist(), separators=(",", ":"))
                lines.append(f'"{network.name}.{layer.name}":{numbers}')
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")

    @classmethod
    def read(cls, path: Path) -> "RhythmModel":
        """Load what `write` saved."""
        entries = json.loads(path.read_text("utf-8"))

        def network(name: str) -> Perceptron:
            arrays = (entries[f"{name}.{layer.name}"] for layer in fields(Perceptron))
            return Perceptron(*(np.array(array, np.float32) for array in arrays))

        return cls(*(network(field.name) for field in fields(cls)))


@cache
def shipped_rhythm_model() -> RhythmModel:
    """Return the model in `COEFFICIENTS`."""
    return RhythmModel.read(COEFFICIENTS)
