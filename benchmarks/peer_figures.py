"""Measure the other analysers: every figure for key, tempo and grid that the docs give for them.

Their speed is measured by speed.py. Needs them installed: pip install '.[peers]'.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from peers import KEY_PEERS, RHYTHM_PEERS, Answer, ask_peers
from scores import percent, print_key_scores, print_tempo_scores
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.cli.tables import print_table
from training.labelled import read_clips, weighted_score
from training.rhythm_corpus import Corpus, Recording

_PARTS = ("rhythm", "songs", "clips")
_FAST_BPM = 160
_TEMPO_FACTORS = np.linspace(0.96, 1.04, 1601)  # Steps of 6 ms over two minutes.
_ON_THE_GRID_SECONDS = 0.025
_ROUND_WITHIN_BPM = 0.02
_LONGEST_DELAY_SECONDS = 0.07


@dataclass(frozen=True)
class RawBeats:
    """A beat tracker's output, in the form in which a `Grid` is scored."""

    times: np.ndarray

    def beats(self, duration: float) -> list[float]:
        return self.times[self.times < duration].tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds rhythm/, songs/ and clips/")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--peer-cache", type=Path, help="default: peer-cache/ in the corpus")
    arguments = parser.parse_args()
    cache = arguments.peer_cache or arguments.corpus / "peer-cache"
    for part in arguments.only:
        if not (arguments.corpus / part / "labels.tsv").exists():
            parser.error(f"{arguments.corpus / part} has no labels.tsv; choose others with --only")
    for part in arguments.only:
        print(f"\n# {part}\n")
        if part == "rhythm":
            _report_charted_tracks(arguments.corpus, cache)
        else:
            _report_keys_and_tempos(arguments.corpus / part, cache)


def _report_keys_and_tempos(folder: Path, cache: Path) -> None:
    clips = read_clips(folder)
    answers = ask_peers({*KEY_PEERS, *RHYTHM_PEERS}, [clip.path for clip in clips], cache)
    scores = {
        name: np.array([weighted_score(c.key, a.key) for c, a in zip(clips, run, strict=True)])
        for name, run in answers.items()
        if name in KEY_PEERS
    }
    print_key_scores(clips, scores)
    print()
    tempos = {name: [a.bpm for a in run] for name, run in answers.items() if name in RHYTHM_PEERS}
    print_tempo_scores([clip.bpm for clip in clips], tempos)


def _report_charted_tracks(corpus: Path, cache: Path) -> None:
    tracks = [track for track in Corpus(corpus).recordings() if track.kind == "dance"]
    answers = ask_peers(RHYTHM_PEERS, [corpus / "rhythm" / track.name for track in tracks], cache)
    tempos = {name: [answer.bpm for answer in run] for name, run in answers.items()}
    print_tempo_scores([track.bpm for track in tracks], tempos)
    print(f"\nFrom {_FAST_BPM} BPM:")
    print_tempo_scores([track.bpm if track.bpm >= _FAST_BPM else None for track in tracks], tempos)
    rows = []
    for name, run in answers.items():
        delay = _median_delay(tracks, run)
        raw, straight = [], []
        for track, answer in zip(tracks, run, strict=True):
            beats = np.array(answer.beats) - delay
            raw.append(track.beats_right(RawBeats(beats)))
            straight.append(track.beats_right(straightened(beats, answer.bpm)))
        rows.append([name, percent(straight), percent(raw), f"{1000 * delay:+.1f} ms"])
    print()
    print_table([f"Grid right ({len(tracks)})", ">Straightened", ">Raw", ">Delay taken off"], rows)


def _median_delay(tracks: Sequence[Recording], answers: Sequence[Answer]) -> float:
    """Return the seconds by which a peer's beats follow the charts', over all tracks."""
    offsets = np.concatenate(
        [
            _from_nearest_beat(np.array(answer.beats), track.beat, 60 / track.bpm)
            for track, answer in zip(tracks, answers, strict=True)
        ]
    )
    return float(np.median(offsets[np.abs(offsets) < _LONGEST_DELAY_SECONDS]))


def straightened(beats: np.ndarray, bpm: float | None) -> Grid | None:
    """Return the grid of one tempo, within 4 % of ``bpm``, that most of these beats lie on.

    A line is fitted to the beats that lie on it, and a nearly whole or half BPM is rounded.
    Beats are in seconds. Neither the audio nor its labels are used.
    """
    if not bpm or len(beats) < 2:
        return None
    candidates = ((*_fullest_phase(beats, step), step) for step in 60 / bpm / _TEMPO_FACTORS)
    count, start, step = max(candidates)
    if count < 2:
        return None
    on_grid = beats[np.abs(_from_nearest_beat(beats, start, step)) <= _ON_THE_GRID_SECONDS + 1e-9]
    numbers = np.rint((on_grid - start) / step)
    bpm = 60 / np.polyfit(numbers, on_grid, 1)[0]
    if abs(round(2 * bpm) / 2 - bpm) <= _ROUND_WITHIN_BPM:
        bpm = round(2 * bpm) / 2
    start = np.mean(on_grid - numbers * 60 / bpm) % (60 / bpm)
    return Grid((GridPart(float(start), float(bpm)),), confidence=1.0)


def _fullest_phase(beats: np.ndarray, step: float) -> tuple[int, float]:
    """Return how many beats can lie on a grid of this step, and a start that achieves it."""
    phases = np.sort(beats % step)
    ends = np.searchsorted(np.append(phases, phases + step), phases + 2 * _ON_THE_GRID_SECONDS)
    counts = ends - np.arange(len(phases))
    return counts.max(), phases[counts.argmax()] + _ON_THE_GRID_SECONDS


def _from_nearest_beat(times: np.ndarray, start: float, step: float) -> np.ndarray:
    return (times - start + step / 2) % step - step / 2


if __name__ == "__main__":
    main()
