"""Two judges of how far apart the attacks of two tracks lie, and a control with known offsets.

librosa's judge correlates onset strengths, much as the nudge does. Essentia's shares nothing with
the nudge: it picks the loudest hits by their high-frequency content, and pairs them up.
Neither looks beyond 60 ms, so neither sees a grid that is whole sixteenths out.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import essentia.standard as essentia
import numpy as np
from scipy import signal

from pair_alignment import onsets
from tagger.library.track.track import Track
from tagger.recording.pieces import read_exactly

RATE = 44100
WINDOW_BEATS = 16
CONTROL_MS = 15

_REACH_MS = 60
_EDGE_MS = 60  # A passage's own start and end would count as attacks that the two share.
_LEAST_CORRELATION = 0.15
_FRAME, _HOP = 512, 88
_HITS, _HITS_APART_MS = 32, 60
_LEAST_PAIRS, _AGREEING_MS = 10, 5
_LEAST_GAIN = 0.1
_CONTROL_PASSAGES = 4


class Lag(NamedTuple):
    """By how much A's attacks follow B's in four bars."""

    ms: float
    is_clear: bool
    """If not, the judge finds no attacks in common, and ``ms`` is its best guess."""


class Judge(NamedTuple):
    """A detector of attacks, and a way to compare what it finds."""

    detect: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """Takes stereo samples and the fader's gain at each, and gives a value for each step."""
    step_ms: float
    compare: Callable[[np.ndarray, np.ndarray, float], Lag]

    def lags(self, a: np.ndarray, b: np.ndarray, beats: int) -> list[Lag]:
        """Return the lag in every four bars, given what was detected in two passages."""
        edge = round(_EDGE_MS / self.step_ms)
        windows = np.array_split(np.array([a, b])[:, edge:-edge], max(beats // WINDOW_BEATS, 1), 1)
        return [self.compare(*window, self.step_ms) for window in windows]


def _best_correlation(a: np.ndarray, b: np.ndarray, step_ms: float) -> Lag:
    a, b, reach = a - a.mean(), b - b.mean(), round(_REACH_MS / step_ms)
    near = signal.correlate(a, b)[len(a) - 1 - reach :][: 2 * reach]
    height = near.max() / (np.linalg.norm(a) * np.linalg.norm(b) or 1)
    return Lag((near.argmax() - reach) * step_ms, height >= _LEAST_CORRELATION)


def _rises_in_treble(samples: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The fader is undone, or A's loudest hits would all be early, and B's late."""
    mono = (samples.mean(axis=0) / np.maximum(gains, _LEAST_GAIN)).astype(np.float32)
    window, spectrum, content = essentia.Windowing(), essentia.Spectrum(), essentia.HFC()
    frames = essentia.FrameGenerator(mono, _FRAME, _HOP)
    level = np.sqrt([content(spectrum(window(frame))) for frame in frames], dtype=np.float32)
    return np.maximum(level[2:] - level[:-2], 0)


def _commonest_distance(a: np.ndarray, b: np.ndarray, step_ms: float) -> Lag:
    def hits(rises: np.ndarray) -> np.ndarray:
        peaks = signal.find_peaks(rises, distance=round(_HITS_APART_MS / step_ms))[0]
        return peaks[np.argsort(-rises[peaks])[:_HITS]] * step_ms

    apart = np.subtract.outer(hits(a), hits(b))
    if not len(apart := apart[np.abs(apart) < _REACH_MS]):
        return Lag(_REACH_MS, is_clear=False)
    agreeing = np.abs(np.subtract.outer(apart, apart)) <= _AGREEING_MS
    most = apart[agreeing[agreeing.sum(axis=1).argmax()]]
    return Lag(float(np.median(most)), len(most) >= _LEAST_PAIRS)


JUDGES = {
    "librosa": Judge(lambda samples, _: onsets(samples), 1000 * 44 / RATE, _best_correlation),
    "Essentia": Judge(_rises_in_treble, 1000 * _HOP / RATE, _commonest_distance),
}


def known_offsets(track: Track) -> dict[str, list[tuple[float, Lag]]]:
    """Return each judge's true and found lags between passages of one track.

    A sequenced track lies exactly on its grid. Every second passage is read `CONTROL_MS` late.
    """
    if not track.grid or len(track.grid.parts) > 1:
        return {name: [] for name in JUDGES}
    count = round(WINDOW_BEATS * track.grid.parts[0].beat_seconds * RATE)
    bars = track.grid.downbeats(track.analysis.duration - count / RATE)
    starts = np.quantile(bars, np.linspace(0, 0.9, _CONTROL_PASSAGES), method="nearest")
    late = np.resize([0, CONTROL_MS], len(starts))
    passages = [read_exactly(track, RATE, round(at * RATE), count) for at in starts + late / 1000]
    found = {}
    for name, judge in JUDGES.items():
        detected = [judge.detect(each, np.ones(count)) for each in passages]
        found[name] = [
            (late[b] - late[a], judge.lags(detected[a], detected[b], WINDOW_BEATS)[0])
            for a, b in combinations(range(len(starts)), 2)
        ]
    return found
