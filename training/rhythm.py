"""Fit the tempo, bar and confidence networks, and write tagger's ``rhythm/model.json``.

Also writes, into the corpus's cache, one model per fold that has not seen that fold's songs:
``benchmarks/rhythm.py`` measures with those. Takes about ten minutes the first time.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from types import ModuleType

import numpy as np

from tagger.analysis.rhythm.model import COEFFICIENTS, Perceptron, RhythmModel
from training import bar_network, confidence_network, tempo_network
from training.rhythm_corpus import FOLDS, Corpus, Recording

_VERSIONS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/ and clips/, each with labels.tsv")
    corpus = Corpus(parser.parse_args().corpus)
    pairs = zip(_tempo_networks(corpus), _bar_networks(corpus), strict=True)
    models = [RhythmModel(*pair, confidence=None) for pair in pairs]
    judges = _fit_each(confidence_network, _drafts(corpus, models))
    paths = [*map(corpus.model_path, range(FOLDS)), COEFFICIENTS]
    for model, judge, path in zip(models, judges, paths, strict=True):
        replace(model, confidence=judge).write(path)
    print(f"Wrote {COEFFICIENTS}")


def _tempo_networks(corpus: Corpus) -> list[Perceptron]:
    random, examples = np.random.default_rng(0), []
    for recordings in _steady_music(corpus):
        examples += tempo_network.examples(recordings, random)
    return _fit_each(tempo_network, examples)


def _bar_networks(corpus: Corpus) -> list[Perceptron]:
    random, examples = np.random.default_rng(0), []
    for recordings in chain(_steady_music(corpus), [corpus.loops()]):
        examples += bar_network.examples(recordings, random)
    return _fit_each(bar_network, examples)


def _steady_music(corpus: Corpus) -> Iterator[list[Recording]]:
    """Yield one batch at a time, since each takes about 300 MB."""
    yield from map(corpus.recordings, range(_VERSIONS))
    yield corpus.synthetic()


def _drafts(corpus: Corpus, models: list[RhythmModel]) -> list[confidence_network.Example]:
    recordings = corpus.recordings() + corpus.synthetic() + corpus.loops()
    recordings += corpus.unsteady() + corpus.swaying() + corpus.odd()
    return confidence_network.examples(recordings, models, np.random.default_rng(0))


def _fit_each(network: ModuleType, examples: list) -> list[Perceptron]:
    """Return a network for each fold, then one that has seen all."""
    fitted = []
    for fold in range(FOLDS + 1):
        seen = [example for example in examples if example.fold != fold]
        fitted.append(network.fit(seen, np.random.default_rng(fold)))
    return fitted


if __name__ == "__main__":
    main()
