"""Count the transitions of `order --max-shift` that are Camelot-compatible by a corpus's labels.

Each track's label is shifted as the set shifts the track. A crate holds each song only once.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np

from labelled_tracks import KEEP_HELP, labels_in, track_of
from tagger.keys import Key, wheel_steps
from tagger.library.track.track import Track
from tagger.ranking.order import order_set
from tagger.settings.criteria import Criteria
from tagger.workflows.sets import plan_of

_COLUMNS = ("Compatible, %", "Tracks shifted, %", "Jumps in tempo, %")


def measures(order: list[Track], criteria: Criteria, labels: dict[Path, Key]) -> list[float]:
    steps = plan_of(order, criteria).steps
    heard = [labels[step.track.path].transposed(step.shift_semitones) for step in steps]
    shares = (
        [wheel_steps(*pair) <= 1 for pair in pairwise(heard)],
        [step.shift_semitones != 0 for step in steps],
        [not step.transition.in_reach for step in steps if step.transition and step.track.bpm],
    )
    return [100 * float(np.mean(each)) for each in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv with file, key and group")
    parser.add_argument("--size", type=int, default=24, help="songs in a crate")
    parser.add_argument("--crates", type=int, default=20, help="random crates, which may overlap")
    parser.add_argument("--keep", type=Path, help=KEEP_HELP)
    options = parser.parse_args()
    songs = {row["group"]: (path, row["key"]) for path, row in labels_in(options.folder).items()}
    labels = {path: Key.parse(key) for path, key in songs.values()}
    tracks = [track_of(path, options.keep) for path in labels]
    random, results = np.random.default_rng(0), {}
    for _ in range(options.crates):
        crate = [tracks[position] for position in random.permutation(len(tracks))[: options.size]]
        plain, one, two = (Criteria(max_shift=most) for most in range(3))
        unshifted = order_set(crate, plain)
        for name, order, criteria in (
            ("No shifts", unshifted, plain),
            ("That order with `--keep-order --max-shift 1`", unshifted, one),
            ("`--max-shift 1`", order_set(crate, one), one),
            ("`--max-shift 2`", order_set(crate, two), two),
        ):
            results.setdefault(name, []).append(measures(order, criteria, labels))
    print(f"{options.crates} crates of {options.size} from {len(tracks)} songs, ± standard error")
    print(f"| Set | {' | '.join(_COLUMNS)} |\n{'|---' * (len(_COLUMNS) + 1)}|")
    for name, values in results.items():
        errors = np.std(values, axis=0, ddof=1) / np.sqrt(options.crates)
        cells = (f"{m:.0f} ± {e:.0f}" for m, e in zip(np.mean(values, axis=0), errors, strict=True))
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
