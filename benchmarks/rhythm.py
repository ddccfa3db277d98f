"""Measure tempo, grid, downbeat and confidence, each song by a model that has not seen it.

Run ``python -m training.rhythm CORPUS`` first: it leaves those models in the corpus's cache.
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from tagger.analysis.rhythm.model import RhythmModel, shipped_rhythm_model
from tagger.analysis.rhythm.pulse import Pulse, find_pulse
from tagger.analysis.rhythm.tempo import SAME_TEMPO
from tagger.analysis.structure.music import music_only
from tagger.settings.analysis import AnalysisOptions
from tagger.tempos import fold_into_range
from training.rhythm_corpus import FASTEST_CHART, FOLDS, Corpus, Recording

_UNSEEN_VERSION = 9  # Speeds that the fitting did not use.
_PRECISE_BPM = 0.05

Result = tuple[Recording, Pulse]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/ and clips/, each with labels.tsv")
    corpus = Corpus(parser.parse_args().corpus)
    if not corpus.model_path(0).exists():
        raise SystemExit("no models for the folds; run python -m training.rhythm first")
    models = [RhythmModel.read(corpus.model_path(fold)) for fold in range(FOLDS)]
    random = np.random.default_rng(0)

    def analysed(recordings: list[Recording], kind: str) -> list[Result]:
        chosen = (recording for recording in recordings if kind in (recording.kind, recording.name))
        return [(r, _pulse(r, models[r.fold])) for r in chosen]

    plain = corpus.recordings()
    changed = [
        recording.cropped(0.7 * recording.envelopes.duration, random)
        for recording in corpus.recordings(_UNSEEN_VERSION)
    ]
    dance = analysed(plain, "dance")
    cut = analysed([r.between(random.uniform(3, 12), np.inf) for r in plain], "dance")
    hiphop, pop = analysed(plain, "hiphop"), analysed(plain, "pop")
    _report("Dance", *_tempo(dance), *_grid(dance))
    _report("Dance from 160 BPM", *_tempo([result for result in dance if result[0].bpm >= 160]))
    _report("Dance, first 3 to 12 s cut off", *_grid(cut))
    changed_dance = analysed(changed, "dance")
    _report("Dance, resampled and cropped", *_tempo(changed_dance), *_grid(changed_dance))
    _report("Hip hop", *_tempo(hiphop), *_given(hiphop))
    _report("Hip hop, resampled and cropped", *_tempo(analysed(changed, "hiphop")))
    _report("Pop clips", *_tempo(pop), *_given(pop))
    shipped = shipped_rhythm_model()
    if songs := [(r, _pulse(r, shipped)) for r in corpus.songs()]:
        _report("Whole songs, by the shipped model", *_tempo(songs), *_given(songs))
    judged = list(dance)
    for name, title in (("drift", "drifting"), ("change", "with a change of tempo")):
        results = analysed(corpus.unsteady(), name)
        _report(f"Dance, {title}", *_grid(results))
        judged += results
    for recordings in (corpus.loops(), corpus.swaying()):
        for name in sorted({recording.name for recording in recordings}):
            _report(name.capitalize(), *_outcomes(analysed(recordings, name)))
    for name in ("half a beat", "any length"):
        _report(f"Dance, with a pause of {name}", *_outcomes(analysed(corpus.spliced(), name)))
    odd = corpus.odd()
    for name in sorted({recording.name for recording in odd}):
        results = analysed(odd, name)
        has_tempo = [pulse.bpm is not None for _, pulse in results]
        _report(f"Not in four: {name}", *_given(results), ("has a tempo", has_tempo))
    _calibration("Grid", [(p.grid.confidence, r.beats_right(p.grid)) for r, p in judged if p.grid])
    _calibration("Octave", list(_octave_calls(dance + hiphop + pop)))


def _pulse(recording: Recording, model: RhythmModel) -> Pulse:
    return find_pulse(music_only(recording.envelopes), AnalysisOptions().bpm_range, model)


def _tempo(results: list[Result]) -> Iterator[tuple[str, list[bool]]]:
    counted = [(r, p) for r, p in results if r.has_octave and r.bpm <= FASTEST_CHART]
    yield "tempo", [abs((p.bpm or 0) / r.bpm - 1) < SAME_TEMPO for r, p in counted]
    errors = [(abs(_folded(r, p) - r.bpm), r.bpm) for r, p in results]
    yield "or half or double", [error < SAME_TEMPO * bpm for error, bpm in errors]
    if results[0][0].kind == "dance":
        yield f"within {_PRECISE_BPM}", [error <= _PRECISE_BPM for error, _ in errors]


def _folded(recording: Recording, pulse: Pulse) -> float:
    return fold_into_range(pulse.bpm, (recording.bpm, recording.bpm)) if pulse.bpm else 0.0


def _grid(results: list[Result]) -> Iterator[tuple[str, list[bool]]]:
    yield "grid", [r.beats_right(p.grid) for r, p in results]
    yield "downbeat", [r.downbeats_right(p.grid) for r, p in results if r.is_downbeat]
    yield from _given(results)


def _outcomes(results: list[Result]) -> Iterator[tuple[str, list[bool]]]:
    yield "grid", [r.beats_right(p.grid) for r, p in results]
    yield "wrong grid", [bool(p.grid) and not r.beats_right(p.grid) for r, p in results]


def _given(results: list[Result]) -> Iterator[tuple[str, list[bool]]]:
    yield "has a grid", [pulse.grid is not None for _, pulse in results]
    yield "in several parts", [bool(p.grid and len(p.grid.parts) > 1) for _, p in results]


def _octave_calls(results: list[Result]) -> Iterator[tuple[float, bool]]:
    for recording, pulse in results:
        if recording.has_octave and abs(_folded(recording, pulse) / recording.bpm - 1) < SAME_TEMPO:
            right = abs(pulse.bpm / recording.bpm - 1) < SAME_TEMPO
            yield 1 - pulse.other_octave_probability, right


def _report(title: str, *measures: tuple[str, list[bool]]) -> None:
    shares = (f"{name} {100 * np.mean(hits):.1f} % of {len(hits)}" for name, hits in measures)
    print(f"{title}: {', '.join(shares)}")


def _calibration(title: str, calls: list[tuple[float, bool]]) -> None:
    claimed, right = np.array(calls).T
    for low, high in pairwise([0.5, 0.8, 0.95, 1.001]):
        if (chosen := (low <= claimed) & (claimed < high)).any():
            means = f"claimed {claimed[chosen].mean():.2f}, right {right[chosen].mean():.2f}"
            print(f"{title} confidence from {low}: {chosen.sum()} tracks, {means}")


if __name__ == "__main__":
    main()
