"""Fit the steps of the energy scale, so that a DJ's library uses all ten levels.

Prints `LEVEL_STEPS` for tagger/analysis/structure/energy.py, and how well steps fitted without a
song place it.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tagger.analysis.structure.audible import audible_span, step_power
from tagger.analysis.structure.energy import EnergyMeter
from tagger.analysis.structure.music import music_only
from training.rhythm_corpus import FOLDS, Corpus, Recording

_LIBRARY = {"dance": 0.5, "pop": 0.35, "hiphop": 0.15}
_PERCENT_BY_LEVEL = (1, 4, 8, 11, 14, 16, 16, 14, 10, 6)


def log_energy(recording: Recording) -> float:
    """Return the energy of a whole track, before it becomes a level."""
    music = music_only(recording.envelopes)
    power = step_power(music)
    span = audible_span(power)
    return EnergyMeter(music, power).overall(*span) if span else -np.inf


def library_weights(recordings: Sequence[Recording]) -> np.ndarray:
    """Return each track's share of a library that has the mix of `_LIBRARY`."""
    counts = Counter(each.kind for each in recordings)
    return np.array([_LIBRARY[each.kind] / counts[each.kind] for each in recordings])


def fit_steps(energies: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the nine energies that give each level its share of the tracks."""
    shares = np.cumsum(_PERCENT_BY_LEVEL[:-1]) / 100
    return np.quantile(energies, shares, weights=weights, method="inverted_cdf").round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds rhythm/ and clips/")
    recordings = Corpus(parser.parse_args().corpus).recordings()
    energies = np.array([log_energy(each) for each in recordings])
    weights, folds = library_weights(recordings), np.array([each.fold for each in recordings])
    print("LEVEL_STEPS =", tuple(fit_steps(energies, weights).tolist()))

    levels = np.zeros(len(recordings), int)
    for fold in range(FOLDS):
        steps = fit_steps(energies[folds != fold], weights[folds != fold])
        levels[folds == fold] = np.searchsorted(steps, energies[folds == fold], side="right")
    shares = np.bincount(levels, weights, len(_PERCENT_BY_LEVEL))
    print("Cross-validated percent by level:", *(f"{100 * share:.0f}" for share in shares))


if __name__ == "__main__":
    main()
