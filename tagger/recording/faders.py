"""A track's gain, volume fader and bass control, as on a DJ's mixer."""

import numpy as np
from scipy import signal

from tagger.arrays import Doubles, Floats
from tagger.library.catalog.overlap import MixStyle
from tagger.library.track.track import Track
from tagger.recording.schedule import Handover, Play

TARGET_LUFS = -14.0
LEAD_SECONDS = 0.03
"""What must be done by a beat takes this long, and ends just before the beat's attack."""

_BEFORE_ATTACK_SECONDS = 0.005
_MONO_TO_STEREO_DB = 3.01  # `Analysis.loudness_db` is that of one channel.
_MOST_GAIN_DB = 24.0
_BASS_HERTZ = 200
_END_SECONDS = 0.01
# The share of the overlap that a fader's travel takes. At 1, the power is constant. A blend has
# only one bass line and loses less in its middle.
_TRAVEL = {MixStyle.BLEND: 0.75, MixStyle.CUT: 1.0, MixStyle.FADE: 1.0}


def track_gain(track: Track, width_db: float = 0.0) -> float:
    """Return the factor that brings a track to `TARGET_LUFS`; see `Play.width_db`."""
    gain_db = TARGET_LUFS - _MONO_TO_STEREO_DB - track.analysis.loudness_db - width_db
    return float(10 ** (min(gain_db, _MOST_GAIN_DB) / 20))


def faded(samples: Floats, rate: int, start: float, play: Play) -> Floats:
    """Return a track's samples, shape (2, samples), as the mixer passes them on.

    They begin at the second ``start`` of the recording. The filter for the bass needs 0.1 s at
    both ends to settle.
    """
    end = start + samples.shape[1] / rate
    gain = np.float32(track_gain(play.track, play.width_db))
    alone_from = play.fade_in.end if play.fade_in else play.start + _END_SECONDS
    alone_until = (play.fade_out.start if play.fade_out else play.end) - 2 * LEAD_SECONDS
    if alone_from <= start and end <= alone_until:
        return samples * gain
    # Forwards and backwards, so that the bass keeps its phase and can be subtracted.
    low_pass = signal.butter(2, _BASS_HERTZ, fs=rate, output="sos")
    mixed = np.empty_like(samples)
    for channel, source in zip(mixed, samples, strict=True):
        channel[:] = signal.sosfiltfilt(low_pass, source, padlen=0)
    for first in range(0, samples.shape[1], rate):  # In parts, to save memory.
        part, whole = mixed[:, first : first + rate], samples[:, first : first + rate]
        rest, bass = levels(play, start + (first + np.arange(part.shape[1])) / rate)
        part[:] = (whole * rest + part * (bass - rest)) * gain
    return mixed


def levels(play: Play, times: Doubles) -> tuple[Floats, Floats]:
    """Return the gain above the bass and the gain of the bass, from 0 to 1, at these times."""
    if way_in := play.fade_in:
        is_cut = way_in.style is MixStyle.CUT
        rest = _switch(times, way_in.start) if is_cut else _fader(times - way_in.start, way_in)
        bass = rest if way_in.bass_swap is None else _switch(times, way_in.bass_swap)
    else:
        rest = bass = _rise((times - play.start) / _BEFORE_ATTACK_SECONDS)
    if way_out := play.fade_out:
        fader = _fader(way_out.end - times, way_out)
        kept = fader if way_out.bass_swap is None else 1 - _switch(times, way_out.bass_swap)
        return rest * fader, bass * kept
    fader = _rise((play.end - times) / _END_SECONDS)
    return rest * fader, bass * fader


def _fader(seconds_open: Doubles, handover: Handover) -> Floats:
    return _rise(seconds_open / (_TRAVEL[handover.style] * (handover.end - handover.start)))


def _switch(times: Doubles, beat: float) -> Floats:
    """Return a gain that goes from 0 to 1 without a click, in time for a beat."""
    travel = LEAD_SECONDS - _BEFORE_ATTACK_SECONDS
    return _rise((times - beat + LEAD_SECONDS) / travel) ** 2


def _rise(share: Doubles) -> Floats:
    return np.asarray(np.sin(np.clip(share, 0, 1) * (np.pi / 2), dtype=np.float32))
