"""Match real tracks against copies of them that were resampled by a random number of cents."""

import random
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from pair_music import parser_for, tracks_in
from tagger.analysis.pipeline import analyze_file
from tagger.audio import decode
from tagger.library.track.track import Track
from tagger.pair.match import match_tracks
from tagger.pair.options import MatchOptions

_RATE = 22050
_EIGHTH_CENTS = 12.5


def detuned(track: Track, cents: float, path: Path) -> Track:
    """Write a copy that plays faster and higher, as on a turntable, and analyse it."""
    samples = decode.read_audio(track.path, rate=round(_RATE / 2 ** (cents / 1200)))
    soundfile.write(path, samples[0], _RATE, "FLOAT")
    analysis = analyze_file(path)
    return Track(path, analysis, analysis.key, analysis.bpm)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    draw = random.Random(0)
    errors = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for track in tracks_in(arguments.folder, arguments.tracks):
            cents = draw.choice([-1, 1]) * draw.uniform(20, 150)
            copy = detuned(track, cents, Path(folder, "copy.wav"))
            middle = track.analysis.duration / 3
            same = {"at_a": middle, "at_b": middle / 2 ** (cents / 1200)}
            conditions = {
                "same passage": MatchOptions(**same),
                "proposed passages": MatchOptions(),
                "same passage, --keep-trend": MatchOptions(**same, keep_trend=True),
            }
            for name, options in conditions.items():
                errors[name].append(100 * match_tracks(track, copy, options).best.semitones + cents)

    print("| Condition | Undone within 12.5 ct | In tune at another interval | Median error |")
    print("|---|---|---|---|")
    for name, found in errors.items():
        sizes = np.abs(found)
        undone = sizes <= _EIGHTH_CENTS
        in_tune = np.abs((sizes + 50) % 100 - 50) <= _EIGHTH_CENTS
        print(
            f"| {name} | {undone.sum()} of {len(sizes)} | {np.sum(in_tune & ~undone)} "
            f"| {np.median(sizes):.1f} ct |"
        )


if __name__ == "__main__":
    main()
