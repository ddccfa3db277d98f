"""Overlay electronic tracks on the beat, and measure how rough each way of picking them sounds.

The songs are split into two halves. The default's weight is checked on one, and the table is for
the other. Each track is a seed, and its picks come from the other songs of its half, at any tempo.
Needs Essentia: pip install '.[peers]'.
"""

import argparse
import csv
import pickle
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from overlay_judges import MODELS, Excerpt, excerpt_of, measure
from tagger.analysis.pipeline import analyze_samples
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.keys import wheel_steps
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.passages import mix_points, pitched_spans
from tagger.library.track.track import Track
from tagger.ranking import compatibility
from tagger.settings.analysis import AnalysisOptions
from tagger.settings.criteria import Basis, Criteria, Window

_TOP = 5
_KEY_WEIGHTS = np.linspace(0, 1, 11)
_WINDOWS = {"Outro over intro": Window.OUTRO_INTRO, "Middle over middle": Window.MIDDLE}


class Half(NamedTuple):
    """Tracks, and the measures of all their pairs."""

    tracks: list[Track]
    others: np.ndarray
    """Which pairs are of two songs, shape (seeds, picks)."""
    measures: dict[str, np.ndarray]
    """For each overlay, shape (mix or excess, models, seeds, picks)."""


def listen(path: Path) -> tuple[Track, np.ndarray]:
    samples = np.concatenate(list(decode.mono_blocks(path, RATE)))
    analysis = analyze_samples(samples, RATE, AnalysisOptions())
    return Track(path, analysis, analysis.key, analysis.bpm), samples


def songs_in(folder: Path) -> dict[Path, str]:
    """Return the electronic tracks that labels.tsv lists, each with the name of its song."""
    with (folder / "labels.tsv").open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {folder / row["file"]: row["group"] for row in rows if row["file"][:5] == "grid-"}


def measure_half(songs: dict[Path, str]) -> Half:
    tracks, cuts = [], []
    for track, samples in map(listen, songs):
        if track.key and track.grid:
            starts = *mix_points(track), pitched_spans(track.analysis.timeline)[1][0]
            tracks.append(track)
            cuts.append([excerpt_of(track, samples, start) for start in starts])
    names = [songs[track.path] for track in tracks]
    intros, outros, middles = zip(*cuts, strict=True)
    overlays = _all_pairs(outros, intros), _all_pairs(middles, middles)
    return Half(
        tracks, np.not_equal.outer(names, names), dict(zip(_WINDOWS, overlays, strict=True))
    )


def _all_pairs(playing: tuple[Excerpt, ...], added: tuple[Excerpt, ...]) -> np.ndarray:
    table = np.zeros((2, len(MODELS), len(playing), len(added)))
    for seed, pick in np.ndindex(table.shape[2:]):
        if playing is added and pick < seed:
            table[..., seed, pick] = table[..., pick, seed]
        elif pick != seed:
            table[..., seed, pick] = measure(playing[seed], added[pick])
    return table


def top(half: Half, by: Basis, window: Window = Window.WHOLE) -> np.ndarray:
    """Return each pair's weight: 1 for a seed's best five, and a share of it in a tie."""
    rows = rows_of(half.tracks)
    criteria = Criteria(by=by, window=window, tempo_reach_percent=None)
    scores = np.where(half.others, compatibility.compare(rows, rows, criteria)["score"], -1)
    last = np.sort(scores)[:, -_TOP, None]
    above, tied = scores > last, scores == last
    return above + tied * (_TOP - above.sum(1, keepdims=True)) / tied.sum(1, keepdims=True)


def camelot(half: Half) -> np.ndarray:
    """Return which pairs mix by the wheel. A seed with no such partner picks by chance."""
    keys = [track.key for track in half.tracks]
    mixes = half.others & np.array([[wheel_steps(a, b) <= 1 for b in keys] for a in keys])
    return np.where(mixes.any(axis=1, keepdims=True), mixes, half.others)


def by_seed(half: Half, overlay: str, picks: np.ndarray) -> np.ndarray:
    """Return how much rougher than chance the picks are, shape (kinds, models, seeds).

    The kinds are the mix, its excess over its parts, and the mix less what the pick gives with
    any seed. Each is in standard deviations among one seed's possible picks.
    """

    def mean(values: np.ndarray, weights: np.ndarray, axis: int = -1) -> np.ndarray:
        return (values * weights).sum(axis, keepdims=True) / weights.sum(axis, keepdims=True)

    measures = half.measures[overlay]
    mix, excess = measures - mean(measures, half.others)
    kinds = np.array([mix, excess, mix - mean(mix, half.others, axis=-2)])
    kinds -= mean(kinds, half.others)
    spread = np.sqrt(mean(kinds**2, half.others).mean(axis=-2, keepdims=True))
    return (mean(kinds, picks) / spread)[..., 0]


def _cells(values: np.ndarray) -> str:
    """Write means over seeds with their standard errors."""
    rows = values.swapaxes(0, 1).reshape(-1, values.shape[-1])
    return " | ".join(f"{v.mean():+.2f} ± {v.std(ddof=1) / len(v) ** 0.5:.2f}" for v in rows)


def report_weights(half: Half) -> None:
    """Print the mean excess over both models and both overlays for each weight of the key."""
    print(f"Checking on {len(half.tracks)} tracks: excess against --by key, lower is better")

    def excess(by: Basis) -> np.ndarray:
        return np.mean([by_seed(half, each, top(half, by))[1] for each in _WINDOWS], axis=(0, 1))

    for weight in _KEY_WEIGHTS:
        with mock.patch.object(compatibility, "KEY_WEIGHT", weight):
            gain = excess(Basis.BOTH) - excess(Basis.KEY)
        print(f"  key weight {weight:.1f}: {_cells(gain[None, None])}")


def report(half: Half) -> None:
    print(f"\nReporting on {len(half.tracks)} tracks, {half.others.sum()} pairs; chance is 0")
    columns = [f"{model}: {kind}" for model in MODELS for kind in ("mix", "excess", "pairing")]
    for overlay, window in _WINDOWS.items():
        picks = {"Camelot": camelot(half)} | {f"--by {by}": top(half, by) for by in Basis}
        picks |= {f"--by {by} --window {window}": top(half, by, window) for by in Basis}
        found = {name: by_seed(half, overlay, each) for name, each in picks.items()}
        for one, other in (
            ("--by both", "Camelot"),
            ("--by both", "--by key"),
            ("--by tiv", "--by key"),
            (f"--by both --window {window}", "--by key"),
        ):
            found[f"{one} less {other}"] = found[one] - found[other]
        print(f"\n| {overlay} | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
        for name, values in found.items():
            print(f"| {name} | {_cells(values)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv with the columns file and group")
    parser.add_argument("--keep", type=Path, help="store the measures in this file, and reuse them")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        halves = [Half(*each) for each in pickle.loads(options.keep.read_bytes())]
    else:
        songs = songs_in(options.folder)
        names = np.random.default_rng(0).permutation(sorted(set(songs.values()))).tolist()
        halves = [
            measure_half({path: song for path, song in songs.items() if song in names[side::2]})
            for side in (0, 1)
        ]
        if options.keep:
            options.keep.write_bytes(pickle.dumps(list(map(tuple, halves))))
    report_weights(halves[0])
    report(halves[1])


if __name__ == "__main__":
    main()
