"""Overlay electronic tracks on the beat, and measure how much each way of picking them clashes.

The songs are split into two halves. Weights are chosen on one, and the tables are for the other.
Each track is a seed, and its picks come from the other songs of its half, at any tempo.
Needs Essentia: pip install '.[peers]'.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import overlay_judges as judges
from labelled_tracks import KEEP_HELP, kept, labels_in, track_of
from overlay_judges import JUDGES, Excerpt
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.keys import wheel_steps
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.passages import Part, mix_points, pitched_spans
from tagger.library.track.track import Track
from tagger.models import tiv
from tagger.ranking import compatibility
from tagger.settings.criteria import Basis, Criteria, Window

_TOP = 5
_DRAWS = 400
_KEY_WEIGHTS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 1)
_CLASH_WEIGHTS = (0.02, 0.05, 0.1, 0.2, 0.5)
_WINDOWS = {"Outro over intro": Window.OUTRO_INTRO, "Middle over middle": Window.MIDDLE}
_COLUMNS = [f"{judge}: {kind}" for kind in ("avoidable", "semitone off") for judge in JUDGES]


class Half(NamedTuple):
    """Tracks, and what the judges hear in their overlays."""

    tracks: list[Track]
    others: np.ndarray
    """Which pairs are of two songs, shape (seeds, picks)."""
    pairs: np.ndarray
    """Shape (overlays, judges, seeds, picks, shifts)."""
    own: np.ndarray
    """Each track's middle under its own next eight bars, shape (judges, tracks, shifts)."""


def excerpts_of(track: Track) -> list[Excerpt]:
    """Return the intro, the outro, the middle, and the eight bars after the middle."""
    assert track.bpm
    samples = np.concatenate(list(decode.mono_blocks(track.path, RATE)))
    middle = pitched_spans(track.analysis.timeline)[1][0]
    starts = *mix_points(track), middle, middle + judges.BEATS * 60 / track.bpm
    return [judges.excerpt_of(track, samples, start) for start in starts]


def measure_half(songs: dict[Path, str], keep: Path | None, name: str) -> Half:
    tracks = [t for t in (track_of(path, keep) for path in songs) if t.key and t.grid]
    cuts = [kept(keep, f"{t.path.name}.excerpts", partial(excerpts_of, t)) for t in tracks]
    intros, outros, middles, later = zip(*cuts, strict=True)
    names = [songs[track.path] for track in tracks]
    pairs = [
        kept(keep, f"{name}.{window}", partial(_all_pairs, *sides))
        for window, sides in zip(_WINDOWS.values(), [(outros, intros), (middles,) * 2], strict=True)
    ]
    own = np.stack(list(map(judges.by_shift, middles, later)), axis=1)
    return Half(tracks, np.not_equal.outer(names, names), np.array(pairs), own)


def _all_pairs(playing: tuple[Excerpt, ...], added: tuple[Excerpt, ...]) -> np.ndarray:
    table = np.ones((len(JUDGES), len(playing), len(added), len(judges.SHIFTS)))
    for seed, pick in np.ndindex(table.shape[1:3]):
        if (
            playing is added and pick < seed
        ):  # Raising one is nearly the same as lowering the other.
            table[:, seed, pick] = table[:, pick, seed, ::-1]
        elif pick != seed:
            table[:, seed, pick] = judges.by_shift(playing[seed], added[pick])
    return table


def scores(half: Half, by: Basis = Basis.BOTH, window: Window = Window.WHOLE) -> np.ndarray:
    rows, criteria = rows_of(half.tracks), Criteria(by=by, window=window, tempo_reach_percent=None)
    return compatibility.compare(rows, rows, criteria)["score"]


def semitone_clash(half: Half) -> np.ndarray:
    """Return the overlap of two whole tracks' chromas a semitone apart, less that as they are.

    By Parseval's theorem it is a weighted inner product of the TIVs. Its spread is scaled to 1.
    """
    rows = rows_of(half.tracks)
    weights = (np.cos(np.pi * np.arange(1, 7) / 6) - 1) / tiv.AUDIO_WEIGHTS**2
    weights[-1] /= 2
    tivs = rows["tivs"][:, Part.WHOLE]
    heard = tiv.transpose(tivs, compatibility.compare(rows, rows, Criteria())["transposition"])
    clash = (tivs[:, None].conj() * heard).real @ weights
    return clash / clash[half.others].std()


def camelot(half: Half) -> np.ndarray:
    """Return scores by which all tracks that mix on the wheel tie for the first place."""
    keys = [track.key for track in half.tracks]
    return np.array([[wheel_steps(a, b) <= 1 for b in keys] for a in keys], float)


def judged(half: Half, ranking: np.ndarray) -> np.ndarray:
    """Return the means of each seed's best five, shape (1 + draws, overlays, columns).

    The first is for the tracks as they are. The others are a bootstrap: tracks are drawn again,
    both as seeds and as picks, and in the same way for every ranking. Avoidable roughness is a
    ratio to that of any pick.
    """
    count, random = len(half.tracks), np.random.default_rng(0)
    measures = judges.avoidable(half.pairs), judges.against_a_semitone_off(half.pairs)
    measure, results = np.concatenate(measures, axis=1), []
    for drawn in [np.ones(count), *random.multinomial(count, np.ones(count) / count, _DRAWS)]:
        offered = half.others * drawn
        best, chance = (
            np.tensordot(measure, picks * drawn[:, None] / count)
            for picks in (_best(ranking, offered), offered / offered.sum(1, keepdims=True))
        )
        best[:, : len(JUDGES)] /= chance[:, : len(JUDGES)]
        results.append(best)
    return np.array(results)


def _best(ranking: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """Return each pick's share of a seed's best five, if it is ``offered`` so many times."""
    order = np.argsort(-ranking)
    reached = np.take_along_axis(offered, order, 1).cumsum(axis=1) >= _TOP
    last = np.take_along_axis(ranking, np.take_along_axis(order, reached.argmax(1)[:, None], 1), 1)
    above, tied = offered * (ranking > last), offered * (ranking == last)
    places_left = _TOP - above.sum(1, keepdims=True)
    return (above + tied * places_left / tied.sum(1, keepdims=True)) / _TOP


def _overall(values: np.ndarray) -> np.ndarray:
    """Return the mean avoidable roughness over both overlays and both judges."""
    return values[..., : len(JUDGES)].mean(axis=(1, 2))


def _cell(values: np.ndarray, decimals: int = 2) -> str:
    return f"{values[0]:.{decimals}f} ± {values[1:].std(ddof=1):.{decimals}f}"


def check_judges(halves: list[Half]) -> None:
    own = np.concatenate([half.own for half in halves], axis=1)
    print(f"A known clash: each of {own.shape[1]} tracks over itself, in key and a semitone off")
    for judge, contrast in zip(JUDGES, judges.against_a_semitone_off(own), strict=True):
        right, median = np.mean(contrast < 0), np.median(contrast)
        print(f"  {judge}: in key is smoother for {right:.0%}; median difference {median:.1f} %")


def choose_clash_weight(half: Half) -> float:
    """Print how the weights of key and of semitone clash do, and return the best of the latter."""
    print(f"\nChoosing on {len(half.tracks)} tracks: mean avoidable roughness, less the default's")
    default, clash = scores(half), semitone_clash(half)
    base, gains = _overall(judged(half, default)), {}
    for weight in _KEY_WEIGHTS:
        with mock.patch.object(compatibility, "KEY_WEIGHT", weight):
            gain = _overall(judged(half, scores(half))) - base
        print(f"  key weight {weight}: {_cell(gain, 3)}")
    for weight in _CLASH_WEIGHTS:
        gains[weight] = _overall(judged(half, default - weight * clash)) - base
        print(f"  clash weight {weight}: {_cell(gains[weight], 3)}")
    return min(gains, key=lambda weight: gains[weight][0])


def report(half: Half, clash_weight: float) -> None:
    print(f"\nReporting on {len(half.tracks)} tracks and {half.others.sum()} pairs")
    rankings = {"Any track": np.zeros(half.others.shape), "Camelot": camelot(half)}
    rankings |= {f"--by {by}": scores(half, by) for by in Basis}
    rankings |= {f"--window {each}": scores(half, window=each) for each in _WINDOWS.values()}
    with_clash = f"With semitone clash at {clash_weight}"
    rankings[with_clash] = scores(half) - clash_weight * semitone_clash(half)
    found = {name: judged(half, ranking) for name, ranking in rankings.items()}
    for one, other in (
        ("--by both", "Camelot"),
        ("--by both", "--by key"),
        ("--by tiv", "--by key"),
        (with_clash, "--by both"),
    ):
        found[f"{one} less {other}"] = difference = found[one] - found[other]
        print(f"  Mean avoidable roughness, {one} less {other}: {_cell(_overall(difference), 3)}")
    for number, overlay in enumerate(_WINDOWS):
        print(f"\n| {overlay} | {' | '.join(_COLUMNS)} |\n{'|---' * (len(_COLUMNS) + 1)}|")
        for name, values in found.items():
            print(f"| {name} | {' | '.join(map(_cell, values[:, number].T))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv with the columns file and group")
    parser.add_argument("--keep", type=Path, help=KEEP_HELP)
    options = parser.parse_args()
    labels = labels_in(options.folder)
    songs = {path: row["group"] for path, row in labels.items() if path.name.startswith("grid-")}
    names = np.random.default_rng(0).permutation(sorted(set(songs.values()))).tolist()
    halves = [
        measure_half(
            {path: song for path, song in songs.items() if song in names[side::2]},
            options.keep,
            f"half-{side}",
        )
        for side in (0, 1)
    ]
    check_judges(halves)
    report(halves[1], choose_clash_weight(halves[0]))


if __name__ == "__main__":
    main()
