"""Random synthetic tracks in known styles and metres, for what the recorded music lacks.

Sparse drum loops, metronomes, drones, half-time beats, odd metres and music with no beat at all.
"""

from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats
from tagger.audio.spectrum import RATE

_TIME = np.arange(RATE // 2) / RATE
_CYCLE = 2 * np.pi * np.arange(4096) / 4096
_DRONES = ((0,), (0, 7), (0, 3, 7), (0, 4, 7), (-12, 0, 3, 7), (-12, 0, 4, 7), (0, 3, 7, 10))


class Style(NamedTuple):
    """A range of tempos, and per drum the bars to choose from.

    In a bar, x always sounds, X is accented, and ? sounds in some pieces.
    """

    tempos: tuple[float, float]
    kicks: tuple[str, ...]
    snares: tuple[str, ...]
    hats: tuple[str, ...]
    clicks: tuple[str, ...] = (".",)


_FLOOR, _BACKBEAT, _THIRD, _NONE = "x..." * 4, "....x..." * 2, "........x.......", "." * 16
_EIGHTHS, _SIXTEENTHS, _OFFBEAT = "x." * 8, "x?" * 8, "..x." * 4
_BACKBEATS_IN_FIVE = ("....x...?.......x...", "....x.......x...?...", "........x.......x...")
_TWO_STEP, _BOOM_BAP = "x.?...?...x..?..", "x.??...??.x..?.?"


def _metronomes(bar: str) -> tuple[Style, ...]:
    """Return a bar that only its accent marks: on a kick, on a click, and on both."""
    rest, first = "." * len(bar), "x".ljust(len(bar), ".")
    return (
        Style((76, 180), (bar,), (rest,), (rest, "x." * (len(bar) // 2))),
        Style((76, 180), (rest,), (rest,), (rest,), (bar,)),
        Style((76, 180), (rest, first), (rest,), (rest,), (bar,)),
    )


IN_FOUR = (
    *_metronomes("X...x...x...x..."),
    Style((100, 150), (_FLOOR,), (_BACKBEAT, _NONE), (_OFFBEAT, _EIGHTHS, _SIXTEENTHS, _NONE)),
    Style((140, 186), (_FLOOR,), (_BACKBEAT, _NONE), (_OFFBEAT, _EIGHTHS, _NONE)),
    Style((72, 186), (_FLOOR,), (_NONE,), (_NONE, _NONE, _OFFBEAT)),
    Style((72, 186), (_NONE,), (_NONE,), (_NONE,), (_FLOOR,)),
    Style((90, 150), (_NONE,), (_NONE,), (_NONE,), (_FLOOR,)),
    Style((90, 150), (_FLOOR,), (_NONE,), (_NONE,), (_FLOOR, _NONE)),
    Style((160, 186), (_TWO_STEP,), (_BACKBEAT,), (_EIGHTHS, _EIGHTHS, _SIXTEENTHS)),
    Style((120, 180), (_TWO_STEP,), (_BACKBEAT, "....x..?.?..x..?"), (_EIGHTHS, _SIXTEENTHS)),
    Style((78, 104), (_BOOM_BAP,), (_BACKBEAT,), (_EIGHTHS, _EIGHTHS, _SIXTEENTHS)),
    Style((78, 135), ("x.....?.x.?.....",), (_BACKBEAT,), (_EIGHTHS, _FLOOR)),
    Style((136, 150), ("x..?..?....?..?.",), (_THIRD,), (_EIGHTHS, _SIXTEENTHS)),
    Style((86, 108), (_FLOOR,), ("...x..x." * 2,), (_EIGHTHS, _NONE)),
)
ONE_BEAT = (
    Style((85, 150), (_FLOOR,), (_NONE, _NONE, _OFFBEAT, _FLOOR), (_OFFBEAT, _EIGHTHS, "xxxx")),
    Style((85, 175), (_FLOOR,), (_NONE,), (_NONE, _OFFBEAT)),
    Style((72, 180), (_NONE, _NONE, _FLOOR), (_NONE,), (_NONE,), (_FLOOR,)),
)
NOT_IN_FOUR = (
    *_metronomes("X...x...x..."),
    *_metronomes("X...x...x...x...x..."),
    *_metronomes("X...x...x....."),
    Style((80, 180), ("x...........",), ("....x...x...", "........x..."), ("x." * 6, "x..." * 3)),
    Style((90, 170), ("x.......?...x.......",), _BACKBEATS_IN_FIVE, ("x." * 10, "x..." * 5)),
    Style((90, 170), ("x.....?.x.....",), ("....x.......x.", "....x.....x..."), ("x." * 7,)),
    Style((90, 170), ("x.....?.x.......?...x.......",), ("....x..." * 3 + "x...",), ("x." * 14,)),
)


class Piece(NamedTuple):
    """Samples at `RATE` whose first downbeat is at ``start`` seconds."""

    samples: Floats
    bpm: float
    start: float


def play(
    style: Style,
    random: np.random.Generator,
    seconds: float = 40.0,
    *,
    backings: tuple[float, float, float] = (0.35, 0.25, 0.4),
    clock: np.ndarray | None = None,
) -> Piece:
    """Return drums: bare, over a drone, or under bass and chords that change with the bars.

    ``backings`` gives the chances of those three. ``clock`` has times at an even tempo and when
    they are played, shape (2, times).
    """
    bpm, start = random.uniform(*style.tempos), random.uniform(0, 0.5)
    tatums = len(style.kicks[0])
    tatum = 15 / bpm
    bars = int(seconds / tatum / tatums)
    swings = [(0,), (0, 1), (0, 1, 2, 1)]  # Straight, in sixteenths, in eighths.
    swing = random.uniform(0, 1 / 3) * np.resize(
        swings[random.choice(3, p=[0.7, 0.2, 0.1])], tatums
    )
    times = start + tatum * (np.arange(bars)[:, None] * tatums + np.arange(tatums) + swing)
    if clock is not None:
        times, seconds = np.interp(times, *clock), clock[1, -1]
    samples = np.zeros(round((seconds + 1) * RATE))
    sections = np.arange(bars) // random.choice([4, 8])
    add_backing = random.choice([None, _add_drone, _add_harmony], p=backings)
    arranged = random.random() < (0.6 if add_backing is _add_harmony else 0.15)
    kick, snare, hat = _kick(random), _snare(random), _hat(random)
    drums = ((kick, random.uniform(2, 3) * kick), (snare, snare), (hat, hat), _clicks(random))
    for patterns, (sound, accent) in zip(style[1:], drums, strict=True):
        marks = np.resize(list(random.choice(patterns)), tatums)
        extra = random.random((random.choice([1, 2]), tatums)) < random.choice([0, 0.3, 0.6])
        hits = np.resize(np.isin(marks, ["x", "X"]) | (marks == "?") & extra, times.shape)
        hits &= (random.random(bars) > 0.2 * arranged)[sections, None]
        accented = np.resize(marks == "X", times.shape)
        for time, is_accented in zip(times[hits], accented[hits], strict=True):
            _add(samples, time, accent if is_accented else sound)
    if add_backing:
        add_backing(samples, times, tatum, random)
    samples += random.choice([0, 1e-4, 3e-3]) * random.normal(size=len(samples))
    return Piece(samples.astype(np.float32), bpm, start)


def ambience(random: np.random.Generator, seconds: float = 60.0) -> Floats:
    """Return chimes and swelling chords at random times, sometimes with an even echo."""
    samples = np.zeros(round(seconds * RATE))
    notes = [
        _note(random.uniform(45, 90), 3, random.choice([0.003, 0.8]), random.uniform(1, 6), 2)
        for _ in range(8)
    ]
    echo, feedback = random.uniform(0.25, 0.7), random.choice([0, 0.5])
    for time in random.uniform(0, seconds, round(seconds * random.uniform(0.2, 3))):
        note = notes[random.integers(len(notes))] * random.uniform(0.2, 1)
        for repeat in range(4 if feedback else 1):
            _add(samples, time + repeat * echo, note * feedback**repeat)
    return samples.astype(np.float32)


def held_chords(random: np.random.Generator, seconds: float) -> Floats:
    """Return one chord, or a few of uneven length, whose partials beat against each other."""
    samples = np.zeros(round(seconds * RATE))
    changes = np.sort(random.integers(len(samples), size=random.choice([0, 0, 2, 5])))
    detunings = [[0], [0], [0, random.uniform(0.02, 0.15)]][random.integers(3)]
    for span in np.split(samples, changes):
        pitches = random.uniform(36, 66) + np.array(_DRONES[random.integers(len(_DRONES))])
        _add_held(span, np.add.outer(pitches, detunings).ravel(), 0.1, random)
    return samples.astype(np.float32)


def _add_held(
    samples: np.ndarray, pitches: np.ndarray, level: float, random: np.random.Generator
) -> None:
    partials = np.arange(1, random.choice([2, 5, 12]))
    wave = level * (1 / partials) @ np.sin(np.outer(partials, _CYCLE))
    for pitch in pitches:
        step = 440 * 2 ** ((pitch - 69) / 12) * len(wave) / RATE
        samples += wave[(np.arange(len(samples)) * step).astype(int) & len(wave) - 1]


def _add_drone(
    samples: np.ndarray, times: np.ndarray, tatum: float, random: np.random.Generator
) -> None:
    """Add one chord, held or struck on every beat, and perhaps its root as a pulsing bass."""
    root, level = random.uniform(43, 64), 0.015 * 10 ** random.random()
    pitches = root + np.array(_DRONES[random.integers(len(_DRONES))])
    if random.random() < 0.8:
        _add_held(samples, pitches, level, random)
    else:
        chord = 2 * level * sum(_note(pitch, 3 * tatum, 0.005, 4, 4) for pitch in pitches)
        for time in times[:, random.choice([0, 2]) :: 4].ravel():
            _add(samples, time, chord)
    if random.random() < 0.3:
        bass = random.uniform(0.1, 0.5) * _note(root % 12 + 30, 1.5 * tatum, 0.005, 2, 3)
        for time in times[:, random.choice([0, 2]) :: 4].ravel():
            _add(samples, time, bass)


def _add_harmony(
    samples: np.ndarray, times: np.ndarray, tatum: float, random: np.random.Generator
) -> None:
    tatums = times.shape[1]
    attack, decay = random.choice([0.005, 0.03, 0.15]), random.choice([0, 0.5, 3])
    level, bass_level = random.uniform(0.03, 0.3), random.choice([0, 0.2, 0.5])
    bass_step, bass_first = [(tatums, 0), (4, 0), (4, 2), (2, 0)][random.integers(4)]
    chord_step = random.choice([tatums, tatums, 4])
    roots = random.integers(48, 56) + random.choice([0, 2, 3, 5, 7, 8], 4, replace=False)
    bars_per_chord = random.choice([1, 1, 2])
    for number, root in enumerate(roots):
        pitches = root + np.array([0, random.choice([3, 4]), 7])
        chord = level * sum(_note(p, chord_step * tatum, attack, decay, 4) for p in pitches)
        bass = bass_level * _note(root - 12, min(bass_step, tatums - 1) * tatum / 1.5, 0.005, 2, 3)
        for bar in times[np.arange(len(times)) // bars_per_chord % len(roots) == number]:
            for time in bar[::chord_step]:
                _add(samples, time, chord)
            for time in bar[bass_first::bass_step]:
                _add(samples, time, bass)


def _add(samples: np.ndarray, time: float, sound: np.ndarray) -> None:
    place = samples[round(time * RATE) :][: len(sound)]
    place += sound[: len(place)]


def _note(midi: float, seconds: float, attack: float, decay: float, partials: int) -> np.ndarray:
    time = np.arange(round(seconds * RATE), dtype=np.float32) / RATE
    phase = float(2 * np.pi * 440 * 2 ** ((midi - 69) / 12)) * time
    tone = sum(np.sin(number * phase) / number for number in range(1, partials + 1))
    fade = np.minimum(np.minimum(time / attack, (seconds - time) / 0.02), 1)
    return tone * fade * np.exp(-decay * time)


def _kick(random: np.random.Generator) -> np.ndarray:
    sweep = random.choice([0, 1, 1]) * random.uniform(1, 6) * (1 - np.exp(-35 * _TIME))
    cycles = random.uniform(42, 70) * _TIME + sweep
    length = round(random.uniform(0.15, 0.5) * RATE)
    return (np.sin(2 * np.pi * cycles) * np.exp(-random.uniform(12, 35) * _TIME))[:length]


def _snare(random: np.random.Generator) -> np.ndarray:
    body = random.uniform(0, 1) * np.sin(2 * np.pi * random.uniform(160, 260) * _TIME)
    sound = body + random.uniform(0.15, 0.5) * random.normal(size=len(_TIME))
    return random.uniform(0.3, 1) * sound * np.exp(-random.uniform(15, 45) * _TIME)


def _hat(random: np.random.Generator) -> np.ndarray:
    noise = random.normal(size=len(_TIME) + 1)
    sound = noise[1:] if random.random() < 0.4 else np.diff(noise)
    return random.uniform(0.02, 0.2) * sound * np.exp(-random.uniform(50, 250) * _TIME)


def _clicks(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return a metronome's sound, and its accent: louder, or a higher beep."""
    time = _TIME[: RATE // 8]
    decay = 50 * 40 ** random.random()
    shape = random.uniform(0.2, 1) * [np.exp(-decay * time), decay * time < 2][random.integers(2)]
    hertz = 500 * 5 ** random.random()
    beep, higher = (np.sin(2 * np.pi * hertz * k * time) for k in (1, random.uniform(1.3, 2)))
    sound = shape * [beep, beep, beep, random.normal(size=len(time)), time == 0][random.integers(5)]
    if np.array_equal(sound, shape * beep) and random.random() < 0.7:
        return sound, random.uniform(1, 2.5) * shape * higher
    return sound, random.uniform(2, 3) * sound
