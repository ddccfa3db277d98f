"""Measure in two ways how far apart A and B lie in rendered mixes, in the worse half of each.

*Attacks* is the lag at which the two stems' onset strengths correlate best. It needs no knowledge
of the music, but also counts a late clap, and is noise where a track has no drums.

*Beats* finds each stem in its own file, and compares with the sixteenths of a sequencer that
started when the file did. That holds only for tracks that begin on a beat, as the default ones do.

Neither sees a grid that is whole sixteenths out, so such excerpts are counted apart.
"""

import librosa
import numpy as np
from scipy import signal

from pair_music import pairs_of, parser_for, tracks_in
from tagger.audio import decode
from tagger.audio.stretch import has_rubberband
from tagger.pair.excerpts import Excerpt
from tagger.pair.match import match_tracks
from tagger.pair.options import Style
from tagger.pair.render import render_stems

_RATE = 44100
_HOP = 44
_REACH_MS = 60
_EDGE_STEPS = 100  # The fades at both ends would count as attacks that the stems share.


def onsets(samples: np.ndarray) -> np.ndarray:
    """Return librosa's onset strength, about one value a millisecond."""
    strength = librosa.onset.onset_strength(
        y=samples.mean(0),
        sr=_RATE,
        n_fft=1024,
        hop_length=_HOP,
        lag=5,
        n_mels=40,
        fmin=150,
        fmax=12000,
    )
    return strength - strength.mean()


def lags_ms(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return by how much the first onsets follow the second, in each half."""
    found = []
    for a, b in np.array_split(np.array([first, second])[:, _EDGE_STEPS:-_EDGE_STEPS], 2, axis=1):
        lags = signal.correlation_lags(len(a), len(b)) * 1000 * _HOP / _RATE
        near = np.abs(lags) <= _REACH_MS
        found.append(lags[near][signal.correlate(a, b)[near].argmax()])
    return np.array(found)


def beats_into_file(excerpt: Excerpt) -> float:
    """Return where the excerpt starts by the track's tempo alone."""
    return excerpt.start * excerpt.track.bpm / 60


def lags_behind_sequencer(rendered: np.ndarray, excerpt: Excerpt, bpm: float) -> np.ndarray:
    """Return `lags_ms` of a stem's onsets against its file's, played evenly at ``bpm``."""
    start = round(4 * beats_into_file(excerpt)) / 4 * 60 / excerpt.track.bpm
    steps = np.arange(len(rendered)) * bpm * excerpt.stride / excerpt.track.bpm
    seconds = steps[-1] * _HOP / _RATE
    source = onsets(decode.read_audio(excerpt.track.path, rate=_RATE, start=start, seconds=seconds))
    return lags_ms(rendered, np.interp(steps, np.arange(len(source)), source))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--pairs", type=int, default=32, help="how many mixes to render")
    arguments = parser.parse_args()
    attacks, beats, on_beat, beatless = [], [], [], 0
    for a, b in pairs_of(tracks_in(arguments.folder, arguments.tracks), arguments.pairs):
        found = match_tracks(a, b)
        if not (found.a.on_beat and found.b.on_beat):
            beatless += 1
            continue
        stems = render_stems(found.a, found.b, found.best.semitones, Style.OVERLAY, _RATE)
        first, second, bpm = onsets(stems.a), onsets(stems.b), a.bpm / found.a.stride
        apart = lags_behind_sequencer(first, found.a, bpm)
        apart -= lags_behind_sequencer(second, found.b, bpm)
        attacks.append(np.abs(lags_ms(first, second)).max())
        beats.append(np.abs(apart).max())
        on_beat += [abs((beats_into_file(e) + 0.5) % 1 - 0.5) < 0.2 for e in (found.a, found.b)]
        remark = "" if all(on_beat[-2:]) else " (off-beat)"
        print(
            f"attacks {attacks[-1]:2.0f} ms, beats {beats[-1]:2.0f} ms: {a.name} + {b.name}{remark}"
        )
    print(f"With {'Rubber Band' if has_rubberband() else 'librosa'}:")
    for name, lags in {"Attacks": np.array(attacks), "Beats": np.array(beats)}.items():
        print(
            f"{name}: {np.sum(lags <= 15)} of {len(lags)} mixes within 15 ms, "
            f"median {np.median(lags):.1f} ms, worst {lags.max():.1f} ms"
        )
    print(
        f"{sum(on_beat)} of {len(on_beat)} excerpts on the beat; {beatless} more pairs had no beat"
    )


if __name__ == "__main__":
    main()
