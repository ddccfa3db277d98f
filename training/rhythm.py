"""Fit the tempo, bar and confidence networks, and write tagger's ``rhythm/model.json``.

Also writes, into the corpus's cache, one model per fold that has not seen that fold's songs:
``benchmarks/rhythm.py`` measures with those. Takes about five minutes the first time.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagger.analysis.rhythm.model import COEFFICIENTS, RhythmModel
from training import bar_network, confidence_network, tempo_network
from training.rhythm_corpus import FOLDS, Corpus

_VERSIONS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/ and clips/, each with labels.tsv")
    corpus = Corpus(parser.parse_args().corpus)
    random = np.random.default_rng(0)

    def fit_each(network, examples):
        """Return a network for each fold, then one that has seen all."""
        seen = ([e for e in examples if e.fold != fold] for fold in range(FOLDS + 1))
        return [network.fit(part, random) for part in seen]

    tempos, bars = [], []
    for version in range(_VERSIONS + 1):
        recordings = corpus.recordings(version) if version < _VERSIONS else corpus.generated()
        tempos += tempo_network.examples(recordings, random)
        bars += bar_network.examples(recordings, random)
    pairs = zip(fit_each(tempo_network, tempos), fit_each(bar_network, bars), strict=True)
    models = [RhythmModel(*pair, confidence=None) for pair in pairs]

    recordings = corpus.recordings() + corpus.generated() + corpus.unsteady() + corpus.odd()
    judges = fit_each(confidence_network, confidence_network.examples(recordings, models, random))
    paths = [*map(corpus.model_path, range(FOLDS)), COEFFICIENTS]
    for model, judge, path in zip(models, judges, paths, strict=True):
        replace(model, confidence=judge).write(path)
    print(f"Wrote {COEFFICIENTS}")


if __name__ == "__main__":
    main()
