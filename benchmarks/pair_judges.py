"""Render real pairs at several shifts, and let two other models judge the audio.

Needs Essentia: pip install '.[peers]'.
"""

from collections import defaultdict
from typing import NamedTuple

import essentia.standard as essentia
import numpy as np
from scipy import stats

from pair_music import pairs_of, parser_for, tracks_in
from tagger.pair.match import match_excerpts, match_tracks
from tagger.pair.options import MatchOptions, Method, Style
from tagger.pair.render import render

_RATE = 44100
_VARIANTS = {
    "--method combined": MatchOptions(method=Method.COMBINED),
    "--keep-trend": MatchOptions(keep_trend=True),
}


class Verdict(NamedTuple):
    semitones: float
    consonance: float
    dissonance: float


def dissonance(mono: np.ndarray) -> float:
    """Return the mean of Essentia's Dissonance, framed as in its music extractor."""
    window, spectrum = essentia.Windowing(type="blackmanharris62"), essentia.Spectrum()
    peaks = essentia.SpectralPeaks(orderBy="frequency", minFrequency=20)
    measure = essentia.Dissonance()
    frames = essentia.FrameGenerator(mono, frameSize=2048, hopSize=1024)
    return float(np.mean([measure(*peaks(spectrum(window(frame)))) for frame in frames]))


def against(gains: np.ndarray) -> str:
    """Count the pairs that got better and worse, with Wilcoxon's two-sided p."""
    if not gains.any():
        return ""
    chance = stats.wilcoxon(gains[gains != 0]).pvalue
    return f"{np.sum(gains > 0)} : {np.sum(gains < 0)} (p = {chance:.1g})"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--pairs", type=int, default=32, help="how many pairs to judge")
    arguments = parser.parse_args()
    verdicts = defaultdict(list)
    for a, b in pairs_of(tracks_in(arguments.folder, arguments.tracks), arguments.pairs):
        found = match_tracks(a, b)
        assert found.key_match
        shifts = {"no shift": 0.0, "key match": found.key_match.semitones}
        shifts["our shift"] = found.best.semitones
        for name, options in _VARIANTS.items():
            shifts[name] = match_excerpts(found.a, found.b, options).best.semitones
        judged = {}
        for shift in set(shifts.values()):
            samples, (version,) = render(found.a, found.b, [shift], Style.OVERLAY, _RATE)
            judged[shift] = Verdict(shift, version.consonance or 0, dissonance(samples.mean(0)))
        for name, shift in shifts.items():
            verdicts[name].append(judged[shift])

    tables = {name: np.array(rows).T for name, rows in verdicts.items()}
    print(f"{len(verdicts['no shift'])} pairs; counts are better : worse\n")
    print(
        "| Version | Mean shift (size) | Auditory model | against no shift | against key match "
        "| Essentia | against no shift | against key match |"
    )
    print("|---" * 8 + "|")
    for name, (shifts, consonances, dissonances) in tables.items():
        baselines = tables["no shift"], tables["key match"]
        cells = [
            name,
            f"{shifts.mean():+.1f} ({np.abs(shifts).mean():.1f})",
            f"{consonances.mean():.2f}",
            *(against(consonances - baseline[1]) for baseline in baselines),
            f"{dissonances.mean():.4f}",
            *(against(baseline[2] - dissonances) for baseline in baselines),
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
