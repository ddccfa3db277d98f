"""Score keys, confidence and tempo on labelled music, beside Essentia and mixxx-analyzer.

By default the shipped model is scored, which is fair only on music that it was not fitted to.
With --cross-validate, each clip is judged by a model fitted to the folder's other songs.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from peers import KEY_PEERS, RHYTHM_PEERS, Answer, ask_peers
from scores import print_key_scores, print_tempo_scores
from tagger.analysis.features import extract_features
from tagger.analysis.harmony.key_model import shipped_model
from tagger.analysis.pipeline import analyze_features
from tagger.analysis.result import Analysis
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.cli.tables import print_table
from tagger.settings.analysis import AnalysisOptions, KeyMethod
from training.key_fitting import FOLDS, cross_validate, hear_clips
from training.labelled import Clip, read_clips, weighted_score

_CONFIDENCE_BANDS = (0, 0.4, 0.55, 0.7, 0.85, 1)
_ERRORS = {1.0: "exact", 0.5: "fifth above", 0.3: "relative", 0.2: "parallel", 0.0: "other"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="has labels.tsv, or the GiantSteps layout")
    parser.add_argument(
        "--cross-validate",
        type=int,
        nargs="?",
        const=1,
        metavar="SPLITS",
        help=f"{FOLDS} folds grouped by song, averaged over this many random splits",
    )
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--peer-cache", type=Path, help="keep the peers' answers in this folder")
    arguments = parser.parse_args()
    clips = read_clips(arguments.folder)
    if arguments.cross_validate:
        examples = hear_clips(clips)
        features = [example.features for example in examples]
        splits = [cross_validate(examples, seed=seed) for seed in range(arguments.cross_validate)]
    else:
        print("The shipped model: on the clips it was fitted to, this is no measure of accuracy.\n")
        features = [extract_features(decode.mono_blocks(clip.path, RATE)) for clip in clips]
        splits = [[shipped_model()] * len(clips)]
    ours = {
        f"tagger {method}": [
            [
                analyze_features(one, AnalysisOptions(method), model)
                for one, model in zip(features, models, strict=True)
            ]
            for models in splits
        ]
        for method in KeyMethod
    }
    has_tempos = any(clip.bpm for clip in clips)
    names = () if arguments.no_peers else KEY_PEERS + (RHYTHM_PEERS if has_tempos else ())
    theirs = ask_peers(names, [clip.path for clip in clips], arguments.peer_cache)
    fitted = ours[f"tagger {KeyMethod.FITTED}"]
    _report_keys(clips, ours | {name: [run] for name, run in theirs.items() if name in KEY_PEERS})
    _report_confidence(clips * len(fitted), [analysis for run in fitted for analysis in run])
    if has_tempos:
        runs = {"tagger": fitted[0]} | {n: run for n, run in theirs.items() if n in RHYTHM_PEERS}
        tempos = {name: [answer.bpm for answer in run] for name, run in runs.items()}
        print()
        print_tempo_scores([clip.bpm for clip in clips], tempos)
        print("Tempo is by the shipped model; benchmarks/rhythm.py cross-validates it.")


def _report_keys(clips: list[Clip], runs: dict[str, Sequence[Sequence[Analysis | Answer]]]) -> None:
    scores = {
        name: np.array(
            [
                [weighted_score(c.key, a.key) for c, a in zip(clips, run, strict=True)]
                for run in splits
            ]
        )
        for name, splits in runs.items()
    }
    first = next(iter(scores.values()))
    means = {name: table.mean(axis=0) for name, table in scores.items()}
    print_key_scores(clips, means, ours=first.mean(axis=0))
    print("Per split:", ", ".join(f"{100 * score:.1f}" for score in first.mean(axis=1)))
    counts = Counter(first.ravel())
    print(", ".join(f"{name} {counts[score] / first.size:.1%}" for score, name in _ERRORS.items()))


def _report_confidence(clips: list[Clip], analyses: list[Analysis]) -> None:
    pairs = list(zip(clips, analyses, strict=True))
    print(f"Root note is the tonic: {np.mean([a.root == c.key.tonic for c, a in pairs]):.1%}\n")
    confidence = np.array([analysis.confidence for analysis in analyses])
    right = np.array([analysis.key == clip.key for clip, analysis in pairs])
    rows = []
    for low, high in pairwise(_CONFIDENCE_BANDS):
        band = (confidence > low) & (confidence <= high)
        if band.any():
            shares = (band.mean(), confidence[band].mean(), right[band].mean())
            rows.append([f"{low} to {high}", *(f"{share:.0%}" for share in shares)])
    print_table(["Confidence", ">Of clips", ">Mean", ">Exactly right"], rows)


if __name__ == "__main__":
    main()
