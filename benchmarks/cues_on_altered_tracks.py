"""Check that real tracks keep their cues on a noisy record, before a hidden track, and when long.

Each altered track is compared with its own plain version, both by the shipped model.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from cue_measures import drops_rise, outro_and_climax, print_share
from tagger.analysis.rhythm.envelopes import envelopes_of
from tagger.analysis.rhythm.grid import Grid
from tagger.analysis.rhythm.model import shipped_rhythm_model
from tagger.analysis.rhythm.pulse import find_pulse
from tagger.analysis.structure.arrangement import find_structure
from tagger.analysis.structure.music import music_only
from tagger.analysis.structure.result import CueKind, Structure, phrase_starts
from tagger.audio.spectrum import RATE
from tagger.settings.analysis import AnalysisOptions
from training.rhythm_corpus import Corpus, Recording

_SAME_SECONDS = 0.1
_SAME_END_SECONDS = 3.0
_CLUB_SECONDS = 450

Checks = dict[str, list[bool]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/ and clips/, each with labels.tsv")
    parser.add_argument("--every", type=int, default=3, help="take every nth track (%(default)s)")
    arguments = parser.parse_args()
    corpus, random = Corpus(arguments.corpus), np.random.default_rng(0)
    tracks = [each for each in corpus.recordings() if each.kind == "dance"][:: arguments.every]
    results: dict[str, Checks] = defaultdict(lambda: defaultdict(list))
    for track, other in zip(tracks, [*tracks[1:], tracks[0]], strict=True):
        samples = corpus.samples("rhythm", track.name)
        grid, plain = _analysed(samples)
        if grid is None:
            continue
        lead_in = round(random.uniform(2, 10) * RATE)
        record = np.pad(samples, (lead_in, 15 * RATE))
        record += samples.std() * _surface_noise(len(record), random)
        _compare(results["On a noisy record"], plain, _analysed(record)[1], lead_in / RATE)
        pause = np.zeros(round(random.uniform(15, 120) * RATE))
        album = np.concatenate([samples, pause, corpus.samples("rhythm", other.name)])
        _compare(results["With a hidden track"], plain, _analysed(album)[1], 0)
        if track.downbeats_right(grid):
            _check_lengthened(results["At club length"], track, samples, plain)
    for title, checks in results.items():
        print(title)
        for name, hits in checks.items():
            print_share(f"  {name}", hits)


def _analysed(samples: np.ndarray) -> tuple[Grid | None, Structure]:
    music = music_only(envelopes_of(samples.astype(np.float32)))
    grid = find_pulse(music, AnalysisOptions().bpm_range, shipped_rhythm_model()).grid
    return grid, find_structure(music, grid)


def _surface_noise(count: int, random: np.random.Generator) -> np.ndarray:
    """Return hiss, rumble and hum at -45 to -30 dB each, with ticks, and a pop in each turn."""
    hiss, rumble, hum = 10 ** (random.uniform(-45, -30, 3) / 20)
    low = np.convolve(random.normal(size=count), np.hanning(200), "same")
    noise = hiss * random.normal(size=count) + rumble * low / low.std()
    noise += hum * np.sin(2 * np.pi * random.choice([50, 60]) * np.arange(count) / RATE)
    places = random.integers(count, size=round(random.uniform(2, 30) * count / RATE))
    ticks = np.zeros(count)
    ticks[places] = 0.15 * random.standard_t(3, len(places))
    ticks[:: round(1.8 * RATE)] = random.uniform(0, 2)
    return noise + np.convolve(ticks, np.exp(-np.arange(16) / 4), "same")


def _times(found: Structure, kind: CueKind) -> np.ndarray:
    return np.array([cue.start for cue in found.cues if cue.kind is kind])


def _compare(checks: Checks, plain: Structure, found: Structure, delay: float) -> None:
    for kind in (CueKind.START, CueKind.OUTRO):
        errors = np.subtract.outer(_times(found, kind) - delay, _times(plain, kind))
        checks[f"Same {kind}"].append(bool((np.abs(errors) < _SAME_SECONDS).any()))
    error = found.sound_end - delay - plain.sound_end
    checks[f"Sound ends within {_SAME_END_SECONDS:g} s"].append(abs(error) < _SAME_END_SECONDS)
    checks["Same energy level"].append(found.energy_level == plain.energy_level)


def _check_lengthened(
    checks: Checks, track: Recording, samples: np.ndarray, plain: Structure
) -> None:
    """Play each whole phrase several times, so that the track lasts about 7.5 minutes."""
    bar = 240 / track.bpm
    lines = np.arange(track.beat % bar, plain.sound_end, bar)
    starts = phrase_starts((lines + 0.03).tolist(), plain.sections)
    edges = np.array([0, *(time - 0.04 for time in starts), len(samples) / RATE])
    is_phrase = np.abs(np.diff(edges) - 8 * bar) < _SAME_SECONDS
    more = round((_CLUB_SECONDS - edges[-1]) / (8 * bar * max(is_phrase.sum(), 1)))
    plays = 1 + more * is_phrase
    firsts, lengths = np.repeat(edges[:-1], plays), np.repeat(np.diff(edges), plays)
    sizes = np.diff(np.rint(np.append(0, np.cumsum(lengths)) * RATE).astype(int))
    pieces = zip(np.rint(np.maximum(firsts, 0) * RATE).astype(int), sizes, strict=True)
    long = np.concatenate([samples[first:][: max(size, 0)] for first, size in pieces])
    grid, found = _analysed(long)

    known = replace(track, envelopes=replace(track.envelopes, duration=len(long) / RATE))
    checks["Downbeats right"].append(known.downbeats_right(grid))
    checks["Drops that are rises"] += [rise for rise, _ in drops_rise(long, track.bpm, found)]
    added = np.append(0, np.cumsum((plays - 1) * np.diff(edges)))
    for drop in _times(plain, CueKind.DROP):
        moved = drop + added[np.abs(edges - drop).argmin()]
        errors = [abs(cue.start - moved) for cue in found.cues]
        checks["The short version's drops have a cue"].append(min(errors) < _SAME_SECONDS)
    checks["At most three drops"].append(len(_times(found, CueKind.DROP)) <= 3)
    outro = outro_and_climax(found, track.bpm)
    checks["Half of the climax plays before the outro"].append(bool(outro and not outro[1]))
    checks["Same energy level, within 1"].append(abs(found.energy_level - plain.energy_level) <= 1)


if __name__ == "__main__":
    main()
