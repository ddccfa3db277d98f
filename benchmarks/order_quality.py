"""Compare `order` with the exact optimum on 12 tracks, and with sorting by Camelot on 200."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ranking_library import synthetic_library
from tagger.library.catalog.catalog import Rows, rows_of
from tagger.library.index.index import Index
from tagger.library.tagging.load import load_tracks
from tagger.library.track.track import Track
from tagger.ranking.compatibility import GRADES
from tagger.ranking.order import COST_EXPONENT, order_rows, successive, transition_costs
from tagger.settings.criteria import Criteria, Window
from tagger.settings.values import Settings

_SMALL, _SMALL_SETS = 12, 50
_LARGE, _LARGE_SETS = 200, 5


def least_cost(costs: NDArray[np.float64]) -> float:
    """Return the cost of the best path through all nodes, by Held and Karp's recursion."""
    nodes = np.arange(len(costs))
    best = np.full((1 << len(costs), len(costs)), np.inf)
    best[1 << nodes, nodes] = 0
    for visited in range(1, len(best)):
        new = nodes[visited >> nodes & 1 == 0]
        best[visited | 1 << new, new] = (best[visited, :, None] + costs[:, new]).min(axis=0)
    return float(best[-1].min())


def against_optimum(sets: list[list[Track]], criteria: Criteria) -> str:
    ratios = []
    for rows in map(rows_of, sets):
        costs, order = transition_costs(rows, rows, criteria), order_rows(rows, criteria)
        ratios.append(costs[order[:-1], order[1:]].sum() / least_cost(costs))
    optimal = sum(ratio < 1 + 1e-9 for ratio in ratios)
    return f"optimal in {optimal} of {len(sets)}, at worst {max(ratios):.3f} x the optimum"


def by_camelot(tracks: list[Track]) -> Rows:
    """Sort 1A, 1B, 2A and so on, and by tempo within a key."""
    codes = {track.path: track.key.camelot.zfill(3) if track.key else "none" for track in tracks}
    return rows_of(sorted(tracks, key=lambda track: (codes[track.path], track.bpm or 0)))


def described(orders: list[Rows], criteria: Criteria) -> str:
    scores = np.array([successive(rows, criteria)["score"] for rows in orders])
    cost = ((1 - scores) ** COST_EXPONENT).sum(axis=1).mean()
    poor = (scores < GRADES[-2][0]).sum(axis=1).mean()
    return (
        f"cost {cost:5.1f}, mean score {scores.mean():.2f}, "
        f"worst {scores.min(axis=1).mean():.2f}, {poor:4.1f} poor transitions"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="music (default: synthetic tracks)")
    folder = parser.parse_args().folder
    if folder:
        with Index() as index:
            loaded = load_tracks([folder], Settings(), index)
            tracks = [track for track in loaded if isinstance(track, Track)]
    else:
        tracks = list(synthetic_library(Path("synthetic"), 1000))
    if len(tracks) < _LARGE:
        parser.error(f"{folder} has {len(tracks)} tracks, and {_LARGE} are needed")
    random = np.random.default_rng(0)

    def drawn(size: int, count: int) -> list[list[Track]]:
        return [[tracks[i] for i in random.permutation(len(tracks))[:size]] for _ in range(count)]

    small, large = drawn(_SMALL, _SMALL_SETS), drawn(_LARGE, _LARGE_SETS)
    for window in (Window.WHOLE, Window.OUTRO_INTRO):
        print(f"{_SMALL} tracks, {window}: {against_optimum(small, Criteria(window=window))}")
    for name, criteria in (
        ("default", Criteria()),
        ("any tempo", Criteria(tempo_reach_percent=None)),
    ):
        ours = [rows[order_rows(rows, criteria)] for rows in map(rows_of, large)]
        print(f"{_LARGE} tracks, {name}, mean of {_LARGE_SETS} sets")
        print(f"  order:   {described(ours, criteria)}")
        print(f"  Camelot: {described(list(map(by_camelot, large)), criteria)}")


if __name__ == "__main__":
    main()
