"""Plan sets of real music, and compare the transitions with outro over intro.

Each set is planned twice. First the planner hears everything, as it does for a DJ, and the judges
hear the whole blend. Then the planner hears every other eighth note, and the judges hear the rest.
Tracks are split into halves by song: the planner's costs were tuned on one half of the game edits.
Needs Essentia: pip install '.[peers]'.
"""

import argparse
import csv
import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from overlay_judges import DISSONANCE, FRAME, essentia_peaks
from tagger.analysis.pipeline import analyze_samples
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.library.catalog.overlap import (
    MixStyle,
    Overlap,
    beats_later,
    default_overlap,
)
from tagger.library.track.track import Track
from tagger.models.roughness import Partials, mutual_roughness
from tagger.pair.partials import strongest_partials
from tagger.pair.planner.choose import Candidates, choose
from tagger.pair.planner.clash import SHIFTS, UNSHIFTED, Pair, avoidable, without_trend
from tagger.pair.planner.costs import overlap_costs
from tagger.pair.planner.measures import measure
from tagger.pair.planner.phrases import Phrases, possible_overlaps
from tagger.pair.planner.sound import Sound, listen
from tagger.ranking.order import order_set
from tagger.settings.analysis import AnalysisOptions
from tagger.settings.criteria import TEMPO_REACH_PERCENT

# Which sixteenths of each beat the planner hears, and which the judges hear.
_HEARINGS = {
    "As a DJ gets it": (np.ones(4), np.ones(4)),
    "On frames hidden from the planner": (np.array([1.0, 1, 0, 0]), np.array([0, 0, 1.0, 1])),
}
_CRATE = 24
_DIP_DB = 6
_PEAK_SECONDS = 14  # About eight bars.


class Song(NamedTuple):
    """A track, what the planner hears of it, and what the judges hear."""

    track: Track
    sound: Sound
    samples: np.ndarray
    partials: Partials
    """Of each sixteenth's median spectrum, as `tagger match` finds them."""


class Mix(NamedTuple):
    """Two neighbours in a set, their planned overlap, and outro over intro."""

    a: Song
    b: Song
    planned: Overlap
    usual: Overlap


Judge = Callable[[Song, Song, Overlap, np.ndarray], np.ndarray]


def song_of(path: Path, keep: Path | None) -> Song:
    kept = keep and keep / f"{path.name}.pickle"
    if kept and kept.exists():
        return Song(*pickle.loads(kept.read_bytes()))
    samples = np.concatenate(list(decode.mono_blocks(path, RATE)))
    analysis = analyze_samples(samples, RATE, AnalysisOptions())
    track = Track(path, analysis, analysis.key, analysis.bpm)
    sound = listen(track)
    beats = np.arange(len(sound.beats))
    edges = np.interp(np.arange(4 * beats[-1] + 1) / 4, beats, sound.beats)
    song = Song(track, sound, samples, strongest_partials(samples, edges))
    if kept:
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(pickle.dumps(tuple(song)))
    return song


def paths_in(folder: Path, half: str) -> list[Path]:
    """Return one file of each song. Of a folder with `grid-` files, only those count."""
    with (folder / "labels.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    rows = [row for row in rows if row["file"].startswith("grid-")] or rows
    files = {row["group"]: folder / row["file"] for row in rows}
    names = np.random.default_rng(0).permutation(sorted(files)).tolist()
    return [files[name] for name in {"tune": names[::2], "report": names[1::2], "all": names}[half]]


def sets_of(songs: Sequence[Song], count: int) -> list[list[Song]]:
    """Return random crates, each in the order that `tagger order` gives it."""
    by_path, random = {song.track.path: song for song in songs}, np.random.default_rng(1)
    crates = (random.permutation(len(songs))[:_CRATE] for _ in range(count))
    return [[by_path[t.path] for t in order_set(songs[n].track for n in each)] for each in crates]


def plan(songs: Sequence[Song], heard: np.ndarray) -> list[Overlap]:
    tracks, candidates = [Phrases(song.track) for song in songs], []
    for (a, b), sounds in zip(pairwise(tracks), pairwise(s.sound for s in songs), strict=True):
        overlaps = possible_overlaps(a, b, TEMPO_REACH_PERCENT)
        measures = measure(Pair(*sounds), overlaps, heard)
        candidates.append(Candidates(overlaps, overlap_costs(a, b, overlaps, measures)))
    return choose(tracks, candidates)


def passages(
    a: Song, b: Song, overlap: Overlap, judged: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Return each track's sixteenths that are judged, and its passage's level."""
    lengths = overlap.beats / overlap.beats_per_beat, overlap.beats
    frames = np.arange(round(4 * max(lengths)))
    frames = frames[np.resize(judged, len(frames)) > 0]
    sides = []
    for song, start, beats in zip((a, b), (overlap.mix_out, overlap.mix_in), lengths, strict=True):
        first = song.sound.beat_at(start)
        own = 4 * first + (frames * beats / max(lengths)).astype(int)
        level = _rms(song, first, first + round(beats))
        sides.append((np.minimum(own, len(song.partials.hertz) - 1), level))
    return sides


def our_roughness(a: Song, b: Song, overlap: Overlap, judged: np.ndarray) -> np.ndarray:
    """Return the roughness at each of `SHIFTS` by the paper's equations, with nothing rounded."""
    fixed, moved = (
        Partials(song.partials.hertz[frames], song.partials.amplitudes[frames] / level)
        for song, (frames, level) in zip((a, b), passages(a, b, overlap, judged), strict=True)
    )
    return np.array([mutual_roughness(fixed, moved.shifted(shift)).mean() for shift in SHIFTS])


def essentia_dissonance(a: Song, b: Song, overlap: Overlap, judged: np.ndarray) -> np.ndarray:
    """Return the same by Essentia's dissonance of the summed audio, with B resampled."""
    (frames_a, level_a), (frames_b, level_b) = passages(a, b, overlap, judged)
    fixed, moved = _cuts(a, frames_a[1::2]) / level_a, _cuts(b, frames_b[1::2]) / level_b
    by_shift = []
    for shift in SHIFTS:
        shifted = soxr.resample(moved.T, RATE * 2 ** (shift / 12), RATE, "LQ").T
        values = []
        for frame in _middle(fixed) + _middle(shifted):
            hertz, magnitudes = essentia_peaks(frame)
            rising = hertz.argsort()
            values.append(DISSONANCE(hertz[rising], magnitudes[rising]))
        by_shift.append(np.mean(values))
    return np.array(by_shift)


def known_clash(judge: Judge, songs: Sequence[Song], judged: np.ndarray) -> str:
    """Play each track's middle under its next eight bars, in key and a semitone off."""
    values = []
    for song in songs:
        if grid := song.track.grid:
            start = grid.nearest_downbeat(song.track.analysis.duration / 2)
            overlap = Overlap(start, beats_later(song.track, start, 32), 32)
            values.append(judge(song, song, overlap, judged))
    level = without_trend(np.array(values))
    level -= level.min(axis=1, keepdims=True)
    in_key, off = level[:, UNSHIFTED], level[:, (UNSHIFTED - 1, UNSHIFTED + 1)].mean(axis=1)
    return (
        f"in key is smoother for {np.mean(in_key < off):.0%} of {len(values)} tracks, "
        f"and has {in_key.mean() / off.mean():.2f} of the avoidable roughness"
    )


def dip_db(a: Song, b: Song, overlap: Overlap) -> float:
    """Return how far B's four bars after lie below A's four before, each against its track."""
    first, end = a.sound.beat_at(overlap.mix_out), b.sound.beat_at(overlap.mix_in) + overlap.beats
    before, after = _rms(a, first - 16, first), _rms(b, end, end + 16)
    return float(20 * np.log10(before / a.samples.std() * b.samples.std() / after))


def _rms(song: Song, first: int, last: int) -> float:
    start, end = np.rint(RATE * song.sound.beats.take([first, last], mode="clip")).astype(int)
    return float(song.samples[start:end].std()) + 1e-6 if end > start else 1e-6


def _cuts(song: Song, sixteenths: np.ndarray) -> np.ndarray:
    """Return the samples around the starts of sixteenths, with room for a shift upwards."""
    times = np.interp(sixteenths / 4, np.arange(len(song.sound.beats)), song.sound.beats)
    places = np.rint(times * RATE).astype(int)[:, None] + np.arange(-1500, 1500)
    return song.samples.take(places, mode="clip")


def _middle(frames: np.ndarray) -> np.ndarray:
    first = (frames.shape[1] - FRAME) // 2
    return frames[:, first : first + FRAME]


def with_interval(mixes: Sequence[Mix], top: np.ndarray, bottom: np.ndarray) -> str:
    """Write a ratio of sums with its 95 % interval, drawing tracks and not transitions."""
    paths = [(str(mix.a.track.path), str(mix.b.track.path)) for mix in mixes]
    pairs = np.unique(paths, return_inverse=True)[1].reshape(-1, 2)
    count = pairs.max() + 1
    draws = np.random.default_rng(2).multinomial(count, np.full(count, 1 / count), 2000)
    weights = draws[:, pairs[:, 0]] * draws[:, pairs[:, 1]]
    low, high = np.percentile(weights @ top / (weights @ bottom), [2.5, 97.5])
    return f"{top.sum() / bottom.sum():.3f} ({low:.3f} to {high:.3f})"


def mixes_of(members: Sequence[Song], heard: np.ndarray) -> list[Mix]:
    pairs = zip(pairwise(members), plan(members, heard), strict=True)
    return [Mix(a, b, overlap, default_overlap(a.track, b.track)) for (a, b), overlap in pairs]


def report_form(plans: Sequence[Sequence[Mix]]) -> None:
    """Print the kinds of transition, how much of each track plays, and the dips."""
    shares, peaks = [], []
    for (*_, entry, _), (song, after, leaving, _) in chain(*map(pairwise, plans)):
        shares.append((leaving.mix_out - entry.mix_in) / song.track.analysis.duration)
        spans = Phrases(song.track).peaks
        enough = min(_PEAK_SECONDS, 0.9 * max(end - start for start, end in spans))
        peaks.append(
            [
                max(min(end, last) - max(start, entry.mix_in) for start, end in spans) >= enough
                for last in (leaving.mix_out, leaving.end_out(song.track, after.track))
            ]
        )
    mixes = [*chain(*plans)]
    kinds = Counter(f"{mix.planned.style} of {mix.planned.beats}" for mix in mixes)
    print(f"  {len(mixes)} transitions: {dict(kinds)}")
    print(f"  Share of a track from its entry to its exit: least {min(shares):.2f}, ", end="")
    print(f"median {np.median(shares):.2f}")
    alone, at_all = np.mean(peaks, axis=0)
    print(f"  Best part played: {alone:.1%} before the next track, {at_all:.1%} in all")
    dips = np.array([[dip_db(a, b, each) > _DIP_DB for each in both] for a, b, *both in mixes])
    for name, column in zip(("planned", "outro over intro"), dips.T, strict=True):
        print(f"  Dips over 6 dB, {name}: {with_interval(mixes, column, np.ones(len(mixes)))}")


def report_sound(
    mixes: Sequence[Mix], songs: Sequence[Song], judges: dict[str, Judge], judged: np.ndarray
) -> None:
    """Print each judge's avoidable roughness, where both ways to mix a pair are blends."""
    blends = [mix for mix in mixes if mix.planned.style is mix.usual.style is MixStyle.BLEND]
    for name, judge in judges.items():
        known, clashes = {}, []
        for a, b, *both in blends:
            for overlap in both:
                if (key := (a.track.path, b.track.path, overlap)) not in known:
                    known[key] = avoidable(judge(a, b, overlap, judged))
                clashes.append(known[key])
        planned, usual = np.reshape(clashes, (-1, 2)).T
        ratio = with_interval(blends, planned, usual)
        print(f"  {name}, {len(blends)} blends: {ratio} of outro over intro's {usual.mean():.4f}")
        beats = np.array([mix.planned.beats for mix in blends])
        by_length = (
            f"{each} beats {planned[beats == each].sum() / usual[beats == each].sum():.2f}"
            for each in np.unique(beats)
        )
        print(f"    By the planned length: {', '.join(by_length)}")
        print(f"    On a known clash, {known_clash(judge, songs, judged)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv with the columns file and group")
    parser.add_argument("--half", choices=("tune", "report", "all"), default="report")
    parser.add_argument("--sets", type=int, default=12, help=f"how many sets of {_CRATE} to plan")
    parser.add_argument("--no-essentia", action="store_true", help="leave out the slower judge")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep each track's analysis")
    options = parser.parse_args()
    songs = [song_of(path, options.keep) for path in paths_in(options.folder, options.half)]
    sets = sets_of(songs, options.sets)
    judges: dict[str, Judge] = {"Our roughness": our_roughness}
    if not options.no_essentia:
        judges["Essentia"] = essentia_dissonance
    for name, (heard, judged) in _HEARINGS.items():
        print(f"{name}: {len(songs)} tracks, {len(sets)} sets")
        plans = [mixes_of(members, heard) for members in sets]
        report_form(plans)
        report_sound([*chain(*plans)], songs, judges, judged)


if __name__ == "__main__":
    main()
