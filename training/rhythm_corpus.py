"""Music with known tempos and bars, and the changed versions of it that fitting needs."""

import csv
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr

from tagger.analysis.rhythm.envelopes import STEP_RATE, Envelopes, envelopes_of
from tagger.analysis.rhythm.grid import Grid
from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from training import sequencer

FOLDS = 5
FASTEST_CHART = 185.0
"""Faster charts may double the musical tempo."""

_NEAR_SECONDS = 0.025
_RIGHT_SHARE = 0.8
_BEFORE_A_BEAT_SECONDS = 0.01  # Where to cut, so as to keep its attack.


@dataclass(frozen=True)
class Recording:
    """A track and what is known of it."""

    name: str
    kind: str
    """dance, hiphop, pop, song, synthetic, loop, unsteady, swaying, spliced, or odd (no grid)."""
    group: str
    """The same for all versions of a song."""
    envelopes: Envelopes
    bpm: float = 0.0
    beat: float | None = None
    """The time of one beat."""
    is_downbeat: bool = False
    speed: float = 1.0
    clock: np.ndarray | None = None
    """If the speed varies: times in the original, and the same moments here; shape (2, times)."""

    @property
    def fold(self) -> int:
        """The fold of the cross-validation in which it is tested."""
        return zlib.crc32(self.group.encode()) % FOLDS

    @property
    def has_octave(self) -> bool:
        """Whether ``bpm`` is the tempo as it is counted."""
        return 0 < self.bpm / self.speed <= FASTEST_CHART + 1e-6 or self.kind == "synthetic"

    def with_presumed_bars(self) -> "Recording":
        """Presume that a whole hip-hop cut begins on a downbeat, as most do."""
        return replace(self, beat=0.0, is_downbeat=True) if self.kind == "hiphop" else self

    def between(self, start: float, end: float) -> "Recording":
        """Return an excerpt."""
        start = round(start * STEP_RATE) / STEP_RATE
        beat = None if self.beat is None else self.beat - start
        return replace(self, envelopes=self.envelopes.between(start, end), beat=beat)

    def cropped(self, seconds: float, random: np.random.Generator) -> "Recording":
        """Return a random excerpt, which leaves out some of the start however short the track."""
        start = random.uniform(0.3, max(self.envelopes.duration - seconds, 3))
        return self.between(start, start + seconds)

    def beats_right(self, grid: Grid | None) -> bool:
        """Whether 80 % of the known beats have one of the grid's within 25 ms, and the reverse.

        Half or double tempo also counts as right here, since the octave has its own score.
        """
        return grid is not None and self._agrees(grid.beats, grid, 1)

    def downbeats_right(self, grid: Grid | None) -> bool:
        """The same for bar lines."""
        return grid is not None and self._agrees(grid.downbeats, grid, 4)

    def _agrees(self, times_until, grid: Grid, beats: int) -> bool:
        duration, step = self.envelopes.duration, beats * 60 / self.bpm
        original, here = [(0, duration)] * 2 if self.clock is None else self.clock
        known = np.interp(np.arange(self.beat % step, original[-1], step), original, here)
        found = np.array(times_until(duration))
        if not len(found) or not len(known):
            return False
        hits = (np.abs(known[:, None] - found).min(axis=1) <= _NEAR_SECONDS).sum()
        octaves = round(np.log2(len(found) / len(known)))
        expected = min(len(known), len(found)) if octaves else max(len(known), len(found))
        return abs(octaves) <= 1 and hits >= _RIGHT_SHARE * expected


class Corpus:
    """A folder that holds ``rhythm/`` and ``clips/``, each with audio and ``labels.tsv``.

    Decoded samples and envelopes are kept in its ``cache/``; delete that if the front end changes.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._cache = folder / "cache"

    def recordings(self, version: int = 0) -> list[Recording]:
        """Return all tracks: as they are for version 0, else each up to 10 % faster or slower."""
        return self._cached(f"version-{version}", self._versions(version))

    def songs(self) -> Iterator[Recording]:
        """Yield the whole songs in ``songs/``, if there is one. Nothing is fitted to them."""
        if (self._folder / "songs").exists():
            for row, samples in self._rows("songs"):
                envelopes = envelopes_of(samples)
                yield Recording(row["file"], "song", row["group"], envelopes, float(row["bpm"]))

    def synthetic(self, count: int = 900) -> list[Recording]:
        """Return pieces from the sequencer, in 4/4."""
        return self._cached(f"synthetic-{count}", _synthetic(count))

    def unsteady(self) -> list[Recording]:
        """Return the dance tracks played at a speed that drifts, or that changes suddenly."""
        return self._cached("unsteady", self._unsteady())

    def swaying(self) -> list[Recording]:
        """Return dance tracks and synthetic pieces whose tempo rises and falls within seconds."""
        return self._cached("swaying", self._swaying())

    def spliced(self) -> list[Recording]:
        """Return the dance tracks with a pause put in, as in an edit. Nothing is fitted to them."""
        return self._cached("spliced", self._spliced())

    def loops(self) -> list[Recording]:
        """Return music that repeats every beat: cut from the dance tracks, and synthetic."""
        return self._cached("loops", self._loops())

    def odd(self) -> list[Recording]:
        """Return what should get no grid: dance tracks recut in odd metres, and synthetic music."""
        return self._cached("odd", self._odd())

    def samples(self, part: str, name: str) -> Floats:
        """Return the mono samples of a file in ``rhythm``, ``clips`` or ``songs``."""
        path = self._cache / part / f"{name}.npy"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            blocks = decode.mono_blocks(self._folder / part / name, RATE)
            np.save(path, np.concatenate(list(blocks)))
        return np.load(path)

    def model_path(self, fold: int) -> Path:
        """Return the file of the model that has not seen this fold."""
        return self._cache / f"rhythm-model-{fold}.json"

    def _cached(self, name: str, recordings: Iterator[Recording]) -> list[Recording]:
        path = self._cache / "envelopes" / f"{name}.pickle"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(list(recordings)))
        return pickle.loads(path.read_bytes())

    def _rows(self, part: str) -> Iterator[tuple[dict[str, str], Floats]]:
        with (self._folder / part / "labels.tsv").open(encoding="utf-8", newline="") as file:
            rows = [row for row in csv.DictReader(file, delimiter="\t") if row["bpm"]]
        for row in rows:
            yield row, self.samples(part, row["file"])

    def _versions(self, version: int) -> Iterator[Recording]:
        random = np.random.default_rng(version)
        for part in ("rhythm", "clips"):
            for row, samples in self._rows(part):
                speed = 1.1 ** random.uniform(-1, 1) if version else 1.0
                if version:
                    samples = soxr.resample(samples, RATE * speed, RATE, "LQ")
                kind = "pop" if part == "clips" else "dance" if row["beat"] else "hiphop"
                yield Recording(
                    row["file"],
                    kind,
                    row["group"],
                    envelopes_of(samples),
                    float(row["bpm"]) * speed,
                    float(row["beat"]) / speed if kind == "dance" else None,
                    row.get("is_downbeat") == "1",
                    speed,
                )

    def _charted(self) -> Iterator[tuple[int, dict[str, str], Floats]]:
        for number, (row, samples) in enumerate(self._rows("rhythm")):
            if row["beat"] and float(row["bpm"]) <= FASTEST_CHART:
                yield number, row, samples

    def _unsteady(self) -> Iterator[Recording]:
        random = np.random.default_rng(0)
        for number, row, samples in self._charted():
            name, bpm = ("drift", "change")[number % 2], float(row["bpm"])
            original = np.arange(0, len(samples) / RATE, 0.1)
            if name == "drift":
                knots = np.arange(0, original[-1] + 8, 8)
                speeds = np.interp(original, knots, random.normal(1, 0.012, len(knots)))
            else:
                later = random.uniform(1.02, 1.25) ** (1 if bpm < 145 else -1)
                speeds = np.where(original < random.uniform(0.3, 0.7) * original[-1], 1, later)
            yield _replayed(name, "unsteady", row, samples, _clock(original, speeds))

    def _spliced(self) -> Iterator[Recording]:
        random = np.random.default_rng(0)
        for _, row, samples in self._charted():
            bpm, seconds = float(row["bpm"]), len(samples) / RATE
            for name, beats in (("half a beat", 0.5), ("any length", random.uniform(0.1, 4))):
                at, pause = random.uniform(0.3, 0.7) * seconds, beats * 60 / bpm
                edit = np.insert(samples, round(at * RATE), np.zeros(round(pause * RATE)))
                clock = np.array([[0, at, at, seconds], [0, at, at + pause, seconds + pause]])
                known = envelopes_of(edit), bpm, float(row["beat"]), row["is_downbeat"] == "1"
                yield Recording(name, "spliced", row["group"], *known, 1, clock)

    def _swaying(self) -> Iterator[Recording]:
        random = np.random.default_rng(0)
        for _, row, samples in self._charted():
            for seconds in (random.uniform(20, 60), 120):
                clock = _swaying_clock(min(seconds, len(samples) / RATE), random)
                yield _replayed("swaying dance", "swaying", row, samples, clock)
        styles = sequencer.IN_FOUR + sequencer.ONE_BEAT
        for number in range(270):
            seconds = random.uniform(15, 60)
            clock = _swaying_clock(seconds, random)
            piece = sequencer.play(styles[number % len(styles)], random, seconds, clock=clock)
            known = envelopes_of(piece.samples), piece.bpm, piece.start, True, 1, clock
            yield Recording("swaying, synthetic", "swaying", f"swaying {number}", *known)

    def _loops(self) -> Iterator[Recording]:
        random = np.random.default_rng(0)
        for _, row, samples in self._charted():
            bpm = float(row["bpm"])
            for _ in range(3):
                loop = _looped_beat(samples, bpm, float(row["beat"]), random)
                known = envelopes_of(loop), bpm, _BEFORE_A_BEAT_SECONDS
                yield Recording("a looped beat", "loop", row["group"], *known)
        for number in range(240):
            style = sequencer.ONE_BEAT[number % len(sequencer.ONE_BEAT)]
            piece = sequencer.play(style, random, backings=(0.1, 0.9, 0))
            known = envelopes_of(piece.samples), piece.bpm, piece.start
            yield Recording("a beat over a drone", "loop", f"loop {number}", *known)

    def _odd(self) -> Iterator[Recording]:
        random = np.random.default_rng(0)
        for row, samples in self._rows("rhythm"):
            if row["is_downbeat"] == "1":
                beats = random.choice([3, 3, 3.5, 5])
                recut = _recut(samples, float(row["bpm"]), float(row["beat"]), beats)
                yield Recording(f"recut, {beats:g} beats", "odd", row["group"], envelopes_of(recut))
        for number in range(325):
            style = sequencer.NOT_IN_FOUR[number % len(sequencer.NOT_IN_FOUR)]
            envelopes = envelopes_of(sequencer.play(style, random).samples)
            yield Recording(
                f"synthetic, {len(style.kicks[0]) / 4:g} beats", "odd", f"odd {number}", envelopes
            )
        for number in range(60):
            envelopes = envelopes_of(sequencer.ambience(random))
            yield Recording("ambience", "odd", f"ambience {number}", envelopes)
        yield from _held_chords()


def _synthetic(count: int) -> Iterator[Recording]:
    random = np.random.default_rng(0)
    for number in range(count):
        style = number % len(sequencer.IN_FOUR)
        samples, bpm, start = sequencer.play(sequencer.IN_FOUR[style], random)
        envelopes = envelopes_of(samples)
        yield Recording(f"style {style}", "synthetic", str(number), envelopes, bpm, start, True)


def _held_chords() -> Iterator[Recording]:
    random = np.random.default_rng(0)
    for number in range(150):
        envelopes = envelopes_of(sequencer.held_chords(random, random.uniform(10, 50)))
        yield Recording("held chords", "odd", f"held chords {number}", envelopes)


def _clock(original: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Return `Recording.clock` for a track that reaches these times at these speeds."""
    return np.array([original, np.append(0, np.cumsum(np.diff(original) / speeds[1:]))])


def _swaying_clock(seconds: float, random: np.random.Generator) -> np.ndarray:
    """Let the speed sway by 1.5 to 12 % either way, in two waves of 4 to 30 s."""
    original = np.arange(0, seconds, 0.1)
    periods, phases = 4 * 7.5 ** random.random((2, 1)), random.random((2, 1))
    waves = random.dirichlet([0.5, 0.5]) @ np.sin(2 * np.pi * (original / periods + phases))
    return _clock(original, 1 + 0.015 * 8 ** random.random() * waves)


def _replayed(
    name: str, kind: str, row: dict[str, str], samples: Floats, clock: np.ndarray
) -> Recording:
    original, here = clock
    places = np.interp(np.arange(0, here[-1], 1 / RATE), here, original * RATE)
    played = np.interp(places, np.arange(len(samples)), samples).astype(np.float32)
    labels = float(row["bpm"]), float(row["beat"]), row["is_downbeat"] == "1"
    return Recording(name, kind, row["group"], envelopes_of(played), *labels, 1, clock)


def _looped_beat(samples: Floats, bpm: float, beat: float, random: np.random.Generator) -> Floats:
    """Repeat the loudest of four random beats for 40 s."""
    length = 60 / bpm * RATE
    first = (beat - _BEFORE_A_BEAT_SECONDS) * RATE % length
    starts = random.choice(np.arange(first, len(samples) - 2 * length, length), 4)
    loop = max((samples[round(start) :][: int(length) + 1] for start in starts), key=np.std)
    edges = np.rint(np.arange(0, 40 * RATE, length)).astype(int)
    return np.concatenate([loop[:size] for size in np.diff(edges)])


def _recut(samples: Floats, bpm: float, downbeat: float, beats: float) -> Floats:
    """Shorten each bar, or repeat its end, so that it has so many beats."""
    beat = 60 / bpm * RATE
    first, pieces = (downbeat - _BEFORE_A_BEAT_SECONDS) * RATE % (4 * beat), []
    for start in np.arange(first, len(samples), 4 * beat):
        pieces.append(samples[round(start) : round(start + min(beats, 4) * beat)])
        pieces.append(samples[round(start + (8 - beats) * beat) : round(start + 4 * beat)])
    return np.concatenate(pieces)
