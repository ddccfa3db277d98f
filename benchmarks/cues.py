"""Measure cues against rhythm-game charts, and energy levels against what there is to compare.

Each song's grid comes from a model that has not seen it: run ``python -m training.rhythm CORPUS``
first. The rules for cues are not fitted.
"""

import argparse
import csv
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from cue_measures import drops_rise, outro_and_climax, print_share
from tagger.analysis.rhythm.envelopes import Envelopes, envelopes_of
from tagger.analysis.rhythm.model import RhythmModel, shipped_rhythm_model
from tagger.analysis.rhythm.pulse import find_pulse
from tagger.analysis.structure.arrangement import find_structure
from tagger.analysis.structure.music import music_only
from tagger.analysis.structure.result import CueKind, Structure, intro_range, outro_range
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.settings.analysis import AnalysisOptions
from training.rhythm_corpus import FOLDS, Corpus, Recording

_ON_THE_LINE_SECONDS = 0.025

Result = tuple[Recording, Structure]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/ and clips/, each with labels.tsv")
    parser.add_argument("--music", type=Path, nargs="*", default=[], help="more folders to level")
    parser.add_argument("--genres", type=Path, help="a TSV of clips, with columns file and genre")
    parser.add_argument("--ratings", type=Path, help="a TSV of clips, with columns file and energy")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.corpus)
    models = [RhythmModel.read(corpus.model_path(fold)) for fold in range(FOLDS)]
    recordings, random = corpus.recordings(), np.random.default_rng(0)
    dance = [each for each in recordings if each.kind == "dance"]
    climaxes = {
        name: np.array(times.split(","), float)
        for name, times in _column(arguments.corpus / "rhythm/labels.tsv", "climaxes").items()
        if times
    }
    seconds = []

    def analysed(recording: Recording) -> Result:
        model = shipped_rhythm_model() if recording.kind == "song" else models[recording.fold]
        music = music_only(recording.envelopes)
        grid = find_pulse(music, AnalysisOptions().bpm_range, model).grid
        before = time.process_time()
        structure = find_structure(music, grid)
        seconds.append((time.process_time() - before, recording.envelopes.duration))
        return recording, structure

    whole = [analysed(each) for each in dance]
    cuts = {each.name: random.uniform(3, 12) for each in dance}
    cut = [analysed(each.between(cuts[each.name], np.inf)) for each in dance]
    _report_cues("Whole tracks", whole, climaxes)
    _report_cues("First 3 to 12 s cut off", cut, {n: t - cuts[n] for n, t in climaxes.items()})
    _report_drops("Electronic tracks", whole, partial(corpus.samples, "rhythm"))
    _report_ranges([structure for _, structure in whole])
    slope, intercept = np.polyfit(*np.transpose(seconds)[::-1], 1)
    print(f"Processor time for five minutes: {1000 * (intercept + 300 * slope):.1f} ms")

    if songs := [analysed(each) for each in corpus.songs()]:
        _report_drops("Whole songs", songs, partial(corpus.samples, "songs"))
    _report_sections(whole, climaxes)
    for gain_db in (-30, 6):
        same = [_level(_scaled(r.envelopes, gain_db)) == s.energy_level for r, s in whole]
        print_share(f"Same level at {gain_db:+} dB", same)
    for kind in ("dance", "hiphop", "pop"):
        _print_spread(kind, (_level(each.envelopes) for each in recordings if each.kind == kind))
    for folder in arguments.music:
        paths = (path for path in folder.rglob("*.*") if path.suffix != ".tsv")
        _print_spread(folder.name, map(_file_level, paths))
    if arguments.genres:
        by_genre = defaultdict(list)
        for name, genre in _column(arguments.genres, "genre").items():
            by_genre[genre].append(_file_level(arguments.corpus / "clips" / name))
        for genre, levels in sorted(by_genre.items(), key=lambda item: np.mean(item[1])):
            _print_spread(genre, levels)
    if arguments.ratings:
        ratings = _column(arguments.ratings, "energy")
        pairs = [
            (_level(r.envelopes), float(ratings[r.name])) for r in recordings if r.name in ratings
        ]
        print(
            f"Correlation with {len(pairs)} ratings: {np.corrcoef(np.transpose(pairs))[0, 1]:.2f}"
        )


def _column(table: Path, name: str) -> dict[str, str]:
    with table.open(encoding="utf-8", newline="") as file:
        return {row["file"]: row[name] for row in csv.DictReader(file, delimiter="\t")}


def _level(envelopes: Envelopes) -> int:
    return find_structure(music_only(envelopes), None).energy_level


def _file_level(path: Path) -> int:
    return _level(envelopes_of(np.concatenate(list(decode.mono_blocks(path, RATE)))))


def _scaled(envelopes: Envelopes, gain_db: float) -> Envelopes:
    factor = 10 ** (gain_db / 40)
    levels, strength = envelopes.levels * factor, envelopes.onset_strength * factor
    return replace(envelopes, levels=levels, onset_strength=strength)


def _report_cues(title: str, results: list[Result], climaxes: dict[str, np.ndarray]) -> None:
    print(title)
    on_lines = [each for r, s in results if r.is_downbeat for each in _on_bar_lines(r, s)]
    print_share("  Cues within 25 ms of a bar line", on_lines)
    for name, kinds in (("any cue", set(CueKind)), ("a drop", {CueKind.DROP})):
        cued = [
            any(abs(cue.start - climax) < 30 / r.bpm for cue in s.cues if cue.kind in kinds)
            for r, s in results
            for climax in climaxes.get(r.name, ())
        ]
        print_share(f"  Climaxes with {name} within half a beat", cued)


def _report_drops(title: str, results: list[Result], samples: Callable[[str], np.ndarray]) -> None:
    print(title)
    rises = [rise for r, s in results for rise in drops_rise(samples(r.name), r.bpm, s)]
    print_share("  Drops that are rises", (heard for heard, _ in rises))
    print_share("  Drops at a higher energy level", (higher for _, higher in rises))
    counts = [sum(cue.kind is CueKind.DROP for cue in s.cues) for _, s in results]
    print("  Tracks with 0, 1, 2, ... drops:", *np.bincount(counts))
    outros = [found for r, s in results if (found := outro_and_climax(s, r.bpm))]
    names = "on the climax", "before its middle", "before its end, though 8 lower bars follow"
    for name, hits in zip(names, zip(*outros, strict=True), strict=True):
        print_share(f"  Outros {name}", hits)


def _on_bar_lines(recording: Recording, structure: Structure) -> Iterator[bool]:
    bar = 240 / recording.bpm
    for cue in structure.cues:
        yield abs((cue.start - recording.beat + bar / 2) % bar - bar / 2) <= _ON_THE_LINE_SECONDS


def _report_ranges(structures: list[Structure]) -> None:
    """Print how many tracks have each range, and its least, median and greatest length."""
    kinds = Counter(cue.kind.value for each in structures for cue in each.cues)
    print("Cues a track:", *(f"{kind} {n / len(structures):.1f}" for kind, n in kinds.items()))
    for name, ranges in (
        ("Intros", [intro_range(each.cues) for each in structures]),
        ("Outros", [outro_range(each.cues, each.sound_end) for each in structures]),
    ):
        lengths = [end - start for start, end in filter(None, ranges)]
        low, middle, high = np.percentile(lengths, [0, 50, 100])
        print(f"{name}: {len(lengths)} of {len(ranges)}, {low:.0f}, {middle:.0f}, {high:.0f} s")


def _report_sections(results: list[Result], climaxes: dict[str, np.ndarray]) -> None:
    def levels(structure: Structure, times: Iterable[float]) -> np.ndarray:
        starts, values = np.transpose([(s.start, s.energy_level) for s in structure.sections])
        return values[np.maximum(np.searchsorted(starts, list(times), side="right") - 1, 0)]

    above = [
        levels(s, climaxes[r.name] + 480 / r.bpm) - levels(s, np.arange(s.sound_end)).mean()
        for r, s in results
        if r.name in climaxes
    ]
    above = np.concatenate(above)
    print_share(f"Climaxes above their track's mean level, by {above.mean():.1f}", above > 0)
    rises = [
        np.diff(levels(s, [one.start, other.start]))[0]
        for _, s in results
        for one, other in pairwise(s.cues)
        if (one.kind, other.kind) == (CueKind.BREAKDOWN, CueKind.DROP)
    ]
    print(f"{len(rises)} drops lie a median of {np.median(rises):.0f} levels above their breakdown")


def _print_spread(title: str, levels: Iterable[int]) -> None:
    levels = list(levels)
    counts = np.bincount(levels, minlength=11)[1:]
    print(f"{title:>10}, mean {np.mean(levels):.1f}, by level:", *(f"{n:3}" for n in counts))


if __name__ == "__main__":
    main()
