"""Tables of key and tempo scores, which treat every analyser alike."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))  # `training` is not installed.

from tagger.analysis.rhythm.tempo import SAME_TEMPO
from tagger.cli.tables import print_table
from tagger.tempos import fold_into_range
from training.labelled import Clip
from training.rhythm_corpus import FASTEST_CHART

_PRECISE_BPM = 0.05


def percent(values: Sequence[float] | np.ndarray) -> str:
    """Write the mean as a percentage, with its standard error."""
    if len(values) < 2:
        return "-"
    error = np.std(values, ddof=1) / len(values) ** 0.5
    return f"{100 * np.mean(values):.1f} ± {100 * error:.1f}"


def print_key_scores(
    clips: Sequence[Clip], scores: Mapping[str, np.ndarray], ours: np.ndarray | None = None
) -> None:
    """Print each analyser's weighted score, and the lead of ``ours``. Shapes are (clips,)."""
    dance, minor = np.array([(clip.dance, clip.key.minor) for clip in clips]).T
    headers = [f">All ({len(clips)})", f">Dance ({dance.sum()})", ">Major", ">Minor"]
    rows = []
    for name, score in scores.items():
        lead = [] if ours is None else [ours - score]
        rows.append(
            [name, *map(percent, (score, score[dance], score[~minor], score[minor], *lead))]
        )
    print_table(["Weighted score", *headers, *([] if ours is None else [">Our lead"])], rows)


def print_tempo_scores(
    labels: Sequence[float | None], tempos: Mapping[str, Sequence[float | None]]
) -> None:
    """Print how often each analyser's BPM is right, on the tracks that have a label.

    No tempo counts as wrong. Labels above `FASTEST_CHART` do not judge the octave.
    """
    known = np.array([label for label in labels if label])
    has_octave = known <= FASTEST_CHART
    rows = []
    for name, answers in tempos.items():
        pairs = [(bpm, label) for bpm, label in zip(answers, labels, strict=True) if label]
        found = np.array([bpm or 0 for bpm, _ in pairs])
        folded = [fold_into_range(bpm, (label, label)) if bpm else 0 for bpm, label in pairs]
        right, error = np.abs(found / known - 1) < SAME_TEMPO, np.abs(folded - known)
        hits = right[has_octave], error < SAME_TEMPO * known, error <= _PRECISE_BPM
        rows.append([name, *map(percent, hits)])
    headers = [
        f">Within {100 * SAME_TEMPO:g} % ({has_octave.sum()})",
        f">Or half, double ({len(known)})",
        f">The same within {_PRECISE_BPM} BPM",
    ]
    print_table(["Tempo", *headers], rows)
