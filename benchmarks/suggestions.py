"""Measure how many top suggestions are Camelot-compatible by a corpus's own key labels.

Every clip is analysed by a key model that was fitted without its song, and suggestions come
from the other songs, at any tempo.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from tagger.keys import Key, wheel_steps
from tagger.library.catalog.catalog import rows_of
from tagger.library.track.track import Track
from tagger.ranking.suggest import rank
from tagger.settings.criteria import Basis, Criteria, Metric
from training.key_fitting import cross_validated_analyses

_TOP = 5
_SHORTEST, _LONGEST = 25, 35


def camelot_compatible(one: Key | None, other: Key | None) -> bool:
    """Whether two keys have the same number, or the same letter and neighbouring numbers."""
    return one is not None and other is not None and wheel_steps(one, other) <= 1


def report(tracks: list[Track], labels: list[Key], groups: list[str]) -> None:
    others = np.not_equal.outer(groups, groups)
    right = np.array([[camelot_compatible(one, other) for other in labels] for one in labels])

    def show(name: str, shares: NDArray[np.float64]) -> None:
        error = shares.std() / np.sqrt(len(shares))
        print(f"  {name:40}{100 * shares.mean():5.1f} % +- {100 * error:.1f}")

    rows = rows_of(tracks)
    for flag, value in [*(("metric", each) for each in Metric), *(("by", each) for each in Basis)]:
        criteria = Criteria(**{flag: value}, tempo_reach_percent=None)
        shares = np.empty(len(rows))
        for seed in range(len(rows)):
            ranked = rank(rows[seed : seed + 1], rows, criteria)
            shares[seed] = right[seed, ranked[others[seed, ranked]][:_TOP]].mean()
        show(f"suggest --any-tempo --{flag} {value}", shares)
    same = others & np.array([[one.key == other.key for other in tracks] for one in tracks])
    for name, picks in (("any track in the same detected key", same), ("any track", others)):
        possible = picks.any(axis=1)
        show(name, (right & picks).sum(axis=1)[possible] / picks.sum(axis=1)[possible])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="clips with a labels.tsv")
    analysed = cross_validated_analyses(parser.parse_args().folder)
    half_minutes = [pair for pair in analysed if _SHORTEST <= pair[1].duration <= _LONGEST]
    for name, pairs in (("clips of 30 s", half_minutes), ("clips in all", analysed)):
        if len(pairs) > _TOP:
            print(f"{len(pairs)} {name}: compatible among the top {_TOP}, +- standard error")
            tracks = [Track(clip.path, each, each.key, each.bpm) for clip, each in pairs]
            report(tracks, [clip.key for clip, _ in pairs], [clip.group for clip, _ in pairs])


if __name__ == "__main__":
    main()
