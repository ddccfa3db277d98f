"""Compare `order --minutes` with picking greedily by Camelot: the arc, the worst mix, the length.

The greedy pickers get our arc and our opener, and also see tempo, energy, artists and copies.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from ranking_library import index_synthetic
from tagger.keys import wheel_steps
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_same_song, share_artist
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.ranking.arc import Target, closing_seconds, playing_seconds
from tagger.ranking.compatibility import compare
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc, Shape
from tagger.settings.values import Settings
from tagger.workflows import sets
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs.select import gather_tracks

_CRITERIA = Criteria()
_COLUMNS = ("off arc", "worst", "mean", "Camelot %", "tempo %", "off, s")


def fits(one: Track, other: Track) -> bool:
    return bool(one.key and other.key and wheel_steps(one.key, other.key) <= 1)


def greedy(
    pool: list[Track], opener: Track, target: Target, seconds: float, *, arc_first: bool
) -> list[Track]:
    """Take the next track by another artist, in reach and in key, nearest the arc, then the tempo.

    Where none is all that, the last wishes go first. With ``arc_first``, being within a level
    of the arc comes before the key.
    """
    rows = rows_of(pool)
    playing, closing = playing_seconds(rows), closing_seconds(rows)
    chosen = [[track.path for track in pool].index(opener.path)]
    while True:
        now, clock = chosen[-1], playing[chosen].sum()
        free = ~are_same_song(rows[chosen], rows).any(axis=0)
        free[chosen] = False
        ways = compare(rows[[now]], rows, _CRITERIA)[0]
        miss = np.abs(rows["energy_level"] - target.at((clock + playing / 2) / seconds))
        clash = np.array([not fits(pool[now], track) for track in pool])
        wishes = [~free, share_artist(rows[[now]], rows), ~ways["in_reach"]]
        wishes += [arc_first & (miss > 1), clash, miss.round(), np.abs(np.log(ways["speed"]))]
        best = int(np.lexsort(wishes[::-1])[0])
        short = seconds - (clock - playing[now] + closing[now])
        if not free[best] or short < abs(seconds - clock - closing[best]):
            return [pool[position] for position in chosen]
        chosen.append(best)


def measures(plan: sets.Plan, seconds: float) -> Iterator[float]:
    tracks = [step.track for step in plan.steps]
    ways = [step.transition for step in plan.steps if step.transition]
    misses = np.subtract([track.energy_level or 0 for track in tracks], plan.target_levels)
    yield float(np.sqrt(np.mean(misses**2)))
    yield 100 * min(way.score for way in ways)
    yield 100 * float(np.mean([way.score for way in ways]))
    yield 100 * float(np.mean([fits(*pair) for pair in pairwise(tracks)]))
    yield 100 * max(abs(way.speed - 1) for way in ways)
    yield abs(plan.seconds - seconds)


def report(tracks: list[Track], size: int, minutes: int, crates: int, context: Context) -> None:
    random, seconds = np.random.default_rng(0), 60 * minutes
    results = defaultdict(list)
    for _ in range(crates):
        pool = [tracks[position] for position in random.permutation(len(tracks))[:size]]
        for arc in Arc:
            paths = [track.path for track in pool]
            ours = sets.order(paths, context, _CRITERIA, shape=Shape(arc, minutes))
            assert ours.target
            results["order --minutes"].append([*measures(ours, seconds)])
            for name, arc_first in (("greedy, key first", False), ("greedy, arc first", True)):
                chosen = greedy(
                    pool, ours.steps[0].track, ours.target, seconds, arc_first=arc_first
                )
                plan = sets.plan_of(chosen, _CRITERIA, ours.target)
                results[name].append([*measures(plan, seconds)])
    print(f"\n{minutes} minutes from {size:,} of {len(tracks):,} tracks, {crates} crates x 3 arcs")
    print(" " * 18 + "".join(f"{column:>15}" for column in _COLUMNS))
    for name, values in results.items():
        # The three sets of one crate are not independent.
        by_crate = np.reshape(values, (crates, len(Arc), -1)).mean(axis=1)
        errors = by_crate.std(axis=0, ddof=1) / np.sqrt(crates)
        cells = zip(by_crate.mean(axis=0), errors, strict=True)
        print(f"{name:18}" + "".join(f"{mean:8.2f} ±{error:5.2f}" for mean, error in cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", type=Path, nargs="*", help="default: synthetic tracks")
    parser.add_argument("--crates", type=int, default=10, help="random crates of each size")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        with Index(None if options.music else home / "index.sqlite") as index:
            context = Context(Settings(), index, Events())
            if not options.music:
                index_synthetic(index, home, 3000)
            tracks = gather_tracks(options.music, context)
            cases = [(50, 30), (100, 60)] if options.music else [(100, 90), (1500, 90)]
            for size, minutes in cases:
                report(tracks, min(size, len(tracks)), minutes, options.crates, context)


if __name__ == "__main__":
    main()
