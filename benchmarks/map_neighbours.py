"""Count how many of a track's ten best matches are among its 50 nearest on the map."""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from ranking_library import synthetic_library
from tagger.arrays import Indices, Points
from tagger.cli.tables import print_table
from tagger.library.catalog.catalog import Rows, rows_of
from tagger.library.catalog.passages import Part
from tagger.library.index.index import Index
from tagger.library.tagging.load import load_tracks
from tagger.library.track.track import Track
from tagger.map import mds
from tagger.map.layout import lay_out
from tagger.models import tiv
from tagger.ranking.suggest import rank
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings

BEST, NEAREST = 10, 50
SEEDS = 500
PAIRS = 50_000
HEADERS = ("Layout", ">By H", ">suggest --any-tempo", ">suggest", ">… within reach", ">Spearman")


def found(best: Indices, among: Indices, positions: Points, seed: int) -> float:
    """Return how many in ten of the best are among the nearest of ``among``."""
    nearest = among[np.abs(positions[among] - positions[seed]).argsort()[:NEAREST]]
    return float(BEST * np.isin(best[:BEST], nearest).mean()) if len(best) else np.nan


def report(title: str, rows: Rows) -> None:
    """Compare the map with the classical landmark scaling that it starts from."""
    tivs, count = rows["tivs"][:, Part.WHOLE], len(rows)
    distances = mds.landmark_distances(count, lambda a, b: tiv.compatibility(tivs[a], tivs[b]))
    layouts = {"classical": mds.classical(*distances), "the map": lay_out(rows).tracks}
    random = np.random.default_rng(0)
    counts: dict[str, list[list[float]]] = {name: [] for name in layouts}
    for seed in random.permutation(count)[:SEEDS]:
        others = np.delete(np.arange(count), seed)
        by_h = others[tiv.compatibility(tivs[seed], tivs[others]).argsort()]
        any_tempo = rank(rows[[seed]], rows, Criteria(tempo_reach_percent=None))
        in_reach = rank(rows[[seed]], rows)
        cases = (by_h, others), (any_tempo, others), (in_reach, others), (in_reach, in_reach)
        for name, positions in layouts.items():
            counts[name].append([found(*case, positions, seed) for case in cases])
    first, second = random.integers(count, size=(2, PAIRS))
    h = tiv.compatibility(tivs[first], tivs[second])
    table = []
    for name, positions in layouts.items():
        correlation = spearmanr(h, np.abs(positions[first] - positions[second])).statistic
        means = np.nanmean(counts[name], axis=0)
        table.append([name, *(f"{mean:.1f}" for mean in means), f"{correlation:.2f}"])
    print(f"\n{count:,} {title}; by chance {BEST * min(NEAREST / (count - 1), 1):.2f}", flush=True)
    print_table(HEADERS, table)


def keyed_tracks(folder: Path) -> list[Track]:
    """Load or analyse a folder, leaving its files and the user's index alone."""
    with tempfile.TemporaryDirectory() as scratch, Index(Path(scratch) / "index") as index:
        loaded = load_tracks([folder], Settings(), index)
        return [track for track in loaded if isinstance(track, Track) and track.key]


def in_every_key(tracks: Sequence[Track]) -> list[Track]:
    """Return twelve times as many tracks with real harmony, none a near copy of another."""
    transposed = []
    for up in range(12):
        for track in tracks:
            analysis = track.analysis
            chances = np.roll(np.reshape(analysis.key_probabilities, (2, 12)), up, axis=1)
            analysis = replace(
                analysis,
                tiv=tuple(tiv.transpose(np.array(analysis.tiv), up)),
                key=analysis.key and analysis.key.transposed(up),
                key_probabilities=tuple(chances.ravel()),
                root=None if analysis.root is None else (analysis.root + up) % 12,
            )
            key = track.key and track.key.transposed(up)
            transposed.append(replace(track, analysis=analysis, key=key, fingerprint=b""))
    return transposed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="real music; it is only read")
    parser.add_argument("--tracks", type=int, default=20_000, help="the synthetic library's size")
    arguments = parser.parse_args()
    if arguments.folder:
        tracks = keyed_tracks(arguments.folder)
        if len(tracks) <= NEAREST:
            parser.error(f"{arguments.folder} must hold more than {NEAREST} tracks with a key")
        report("real tracks", rows_of(tracks))
        report("real tracks and their transpositions", rows_of(in_every_key(tracks)))
    report("synthetic tracks", rows_of(synthetic_library(Path("music"), arguments.tracks)))


if __name__ == "__main__":
    main()
