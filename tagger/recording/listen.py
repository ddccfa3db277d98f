"""Listening before mixing: to a track's stereo width, and to the bass and attacks of a blend."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from tagger.analysis.rhythm.grid import BEATS_PER_BAR
from tagger.arrays import Doubles, Real
from tagger.audio import decode
from tagger.audio.downmix import to_mono
from tagger.audio.loudness import loudness_db
from tagger.library.catalog.overlap import MixStyle
from tagger.library.track.track import Track
from tagger.recording.faders import track_gain
from tagger.recording.nudge import REACH_STEPS, STEP_SECONDS, nudges
from tagger.recording.pieces import read_exactly
from tagger.recording.schedule import Entry, Heard, matched_beats

_RATE = 22050
_WINDOW, _HOP, _RISE_STEPS = 256, 44, 3
_BAND_EDGES = np.unique(np.geomspace(1, _WINDOW // 2, 20).astype(int))[:-1]
_FLOOR = 1e-3  # Of the mean power: a rise below that is not heard.
_MARGIN_SECONDS = 0.1
_WIDTH_EXCERPTS, _WIDTH_SECONDS = 6, 2


def width_db(track: Track) -> float:
    """Return how much louder a track is than its mono mix on both speakers, from a few excerpts."""
    end = track.analysis.sound_end or track.analysis.duration
    seconds = (np.arange(_WIDTH_EXCERPTS) + 0.5) / _WIDTH_EXCERPTS * max(end - _WIDTH_SECONDS, 0)
    excerpts = [
        decode.read_audio(track.path, rate=_RATE, channels=2, start=second, seconds=_WIDTH_SECONDS)
        for second in sorted({int(each) for each in seconds})
    ]
    # A file can be cut short in a part that the set does not play.
    if not (excerpts := [each for each in excerpts if each.size]):
        return 0.0
    mono = np.concatenate([to_mono(each) for each in excerpts])
    return loudness_db(np.hstack(excerpts), _RATE) - loudness_db(np.array([mono, mono]), _RATE)


def listen(outgoing: Entry, incoming: Entry) -> Heard | None:
    """Return the nudge and the bass of a blend, or None for a cut or a fade."""
    overlap = incoming.overlap
    if not overlap or overlap.style is not MixStyle.BLEND:
        return None
    in_a, in_b = matched_beats(outgoing.track, incoming.track, overlap)
    bars = max(overlap.beats // BEATS_PER_BAR, 1)
    steps = int((in_b[-1] - in_b[0]) / STEP_SECONDS) // bars * bars
    times = in_b[0] + np.arange(-REACH_STEPS, steps + REACH_STEPS) * STEP_SECONDS
    inside = times[REACH_STEPS:-REACH_STEPS]
    a, bass_a = _onsets_and_bass(outgoing.track, np.interp(inside, in_b, in_a), in_a)
    b, bass_b = _onsets_and_bass(incoming.track, times, in_b)
    middles = inside.reshape(bars, -1).mean(axis=1)
    return Heard(np.interp(in_b, middles, nudges(a, b, bars)), bass_a, bass_b)


def _onsets_and_bass(track: Track, times: Doubles, beats: Doubles) -> tuple[Real, Doubles]:
    """Return the onset strength at ``times``, and each beat's bass."""
    first = round((times[0] - _MARGIN_SECONDS) * _RATE)
    count = round((times[-1] + _MARGIN_SECONDS) * _RATE) - first
    samples = read_exactly(track, _RATE, first, count, channels=1)[0]
    frames = sliding_window_view(samples, _WINDOW)[::_HOP]
    window = signal.get_window("hann", _WINDOW).astype(np.float32)
    power = np.concatenate(
        [
            np.add.reduceat(np.abs(np.fft.rfft(part * window)) ** 2, _BAND_EDGES, axis=1)
            for part in np.array_split(frames, len(frames) // 1024 + 1)
        ]
    )
    levels = np.log(power + _FLOOR * power.mean(axis=0) + 1e-20)
    rises = np.maximum(levels[_RISE_STEPS:] - levels[:-_RISE_STEPS], 0).sum(axis=1)
    centres = (first + _WINDOW / 2 + (np.arange(len(rises)) + _RISE_STEPS / 2) * _HOP) / _RATE
    bass = np.sqrt(power[_RISE_STEPS:, 0], dtype=float) * track_gain(track)  # Around 86 Hz.
    bass_by_beat = np.diff(np.interp(beats, centres, np.cumsum(bass))) / np.diff(beats)
    return np.interp(times, centres, rises), bass_by_beat
