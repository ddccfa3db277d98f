"""Measure how far apart the attacks of A and B lie in rendered mixes.

The measure shares nothing with the beat grid: it is the lag at which librosa's onset strengths of
the two rendered stems correlate best, in whichever half of the mix is worse. A grid that is half a
beat out can look aligned this way, so excerpts are also counted against the beginning of their
file, which means something only for tracks that begin on a beat, as the default ones do.
"""

import librosa
import numpy as np
from scipy import signal

from pair_music import pairs_of, parser_for, tracks_in
from tagger.mixing.excerpts import Excerpt
from tagger.mixing.match import match_tracks
from tagger.mixing.pair_options import Style
from tagger.mixing.render import Stems, render_stems
from tagger.mixing.stretch import has_rubberband

_RATE = 44100
_HOP = 44
_REACH_MS = 60


def lag_ms(stems: Stems) -> float:
    """Return by how much B is early or late in the worse half."""
    mono = np.array([stems.a.mean(axis=0), stems.b.mean(axis=0)])
    onsets = librosa.onset.onset_strength(
        y=mono, sr=_RATE, n_fft=1024, hop_length=_HOP, lag=5, n_mels=40, fmin=150, fmax=12000
    )
    worst = 0.0
    # The fade-in at the very start would count as an attack that both stems share.
    for a, b in np.array_split(onsets[:, 100:-100] - onsets.mean(1, keepdims=True), 2, axis=1):
        lags = np.abs(signal.correlation_lags(len(a), len(b))) * 1000 * _HOP / _RATE
        near = lags <= _REACH_MS
        worst = max(worst, lags[near][signal.correlate(a, b)[near].argmax()])
    return worst


def on_the_beat(excerpt: Excerpt) -> bool:
    """Whether the excerpt starts a whole number of beats into its file."""
    beats = excerpt.start * (excerpt.track.bpm or 0) / 60
    return abs(beats - round(beats)) < 0.2


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--pairs", type=int, default=32, help="how many mixes to render")
    arguments = parser.parse_args()
    lags, phases, beatless = [], [], 0
    for a, b in pairs_of(tracks_in(arguments.folder, arguments.tracks), arguments.pairs):
        found = match_tracks(a, b)
        if not (found.a.on_beat and found.b.on_beat):
            beatless += 1
            continue
        stems = render_stems(found.a, found.b, found.best.semitones, Style.OVERLAY, _RATE)
        lags.append(lag_ms(stems))
        phases += [on_the_beat(found.a), on_the_beat(found.b)]
        print(f"{lags[-1]:5.1f} ms  {a.name} + {b.name}", "" if all(phases[-2:]) else "(off-beat)")
    print(
        f"With {'Rubber Band' if has_rubberband() else 'librosa'}: "
        f"{np.sum(np.array(lags) <= 15)} of {len(lags)} mixes within 15 ms, "
        f"median {np.median(lags):.1f} ms, worst {max(lags):.1f} ms; "
        f"{sum(phases)} of {len(phases)} excerpts on the beat; "
        f"{beatless} more pairs were reported as having no beat."
    )


if __name__ == "__main__":
    main()
