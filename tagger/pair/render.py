"""The sound of two excerpts together: beats aligned, loudness matched and B shifted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import soxr

from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.downmix import to_mono
from tagger.audio.loudness import loudness_db
from tagger.audio.stretch import stretch
from tagger.models import auditory
from tagger.pair.consonance import mean_consonance
from tagger.pair.excerpts import Excerpt
from tagger.pair.options import Style

_SOLO_BEATS = 8  # Of A before a transition, and of B after it.
_EDGE_SECONDS = 0.02  # Added at both ends and faded, so that the first attack is whole.
_GAP_SECONDS = 1.0
_CEILING = 10 ** (-1.5 / 20)  # Room for peaks between samples and after lossy encoding.


class Stems(NamedTuple):
    """What each track adds to a mix, shape (2, samples), and the samples where both sound."""

    a: Floats
    b: Floats
    overlap: slice


@dataclass(frozen=True, slots=True)
class Version:
    """One shift of B within a rendering."""

    semitones: float
    start: float
    """Seconds into the rendering."""
    consonance: float | None
    """The auditory model's consonance for the part where both tracks play."""


def render(
    a: Excerpt, b: Excerpt, shifts: Sequence[float], style: Style, rate: int
) -> tuple[Floats, list[Version]]:
    """Return stereo samples that play the mix once for each shift, at one gain, with pauses."""
    mixes = {}
    for semitones in dict.fromkeys(shifts):
        stems = render_stems(a, b, semitones, style, rate)
        mixed = stems.a + stems.b
        mono = to_mono(stems.a[:, stems.overlap]) + to_mono(stems.b[:, stems.overlap])
        together = soxr.resample(mono, rate, auditory.RATE)
        mixes[semitones] = mixed, mean_consonance(together)

    parts: list[Floats] = []
    versions = []
    for semitones in shifts:
        mixed, consonance = mixes[semitones]
        versions.append(Version(semitones, sum(part.shape[1] for part in parts) / rate, consonance))
        parts += [mixed, np.zeros((2, round(_GAP_SECONDS * rate)), np.float32)]
    samples = np.concatenate(parts[:-1], axis=1)
    return _under_ceiling(samples), versions


def render_stems(a: Excerpt, b: Excerpt, semitones: float, style: Style, rate: int) -> Stems:
    """Return A as it is, and B on A's beats, shifted and as loud as A; both faded."""
    solo = _SOLO_BEATS if style == Style.TRANSITION else 0
    origin = _origin(a, solo)
    solo_b = np.sum(b.times(b.beats + 1 + np.arange(solo)) <= b.track.analysis.duration)
    seconds = float(a.times(a.beats + solo_b)) + _EDGE_SECONDS - origin
    first = _read(a, origin, seconds, rate)

    # An extra beat at each end lets the stretcher settle.
    beats = np.arange(-1, b.beats + solo_b + 2)
    source, target = b.times(beats), a.times(beats)
    second = _read(b, source[0], source[-1] - source[0], rate)
    second = stretch(second, rate, source - source[0], target - target[0], semitones)
    second = _placed(second, round((target[0] - origin) * rate), first.shape[1])

    begin, end = a.times([0, a.beats]) - origin
    overlap = slice(round(begin * rate), round(end * rate))
    louder_db = loudness_db(first[:, overlap], rate) - loudness_db(second[:, overlap], rate)
    second *= 10 ** (louder_db / 20)

    time = np.arange(first.shape[1]) / rate
    edges = np.clip(np.minimum(time, time[::-1]) / _EDGE_SECONDS, 0, 1)
    if style == Style.TRANSITION:
        angle = np.interp(time, [begin, end], [0, np.pi / 2])  # Equal power throughout.
        first *= np.cos(angle)
        second *= np.sin(angle)
    first *= edges
    second *= edges
    return Stems(first, second, overlap)


def _origin(a: Excerpt, solo: int) -> float:
    """Return the time in A at which a rendering begins."""
    return min(max(float(a.times(-solo)), 0), float(a.times(0))) - _EDGE_SECONDS


def _under_ceiling(samples: Floats) -> Floats:
    samples *= _CEILING / max(float(np.abs(samples).max()), _CEILING)
    return samples


def _read(excerpt: Excerpt, start: float, seconds: float, rate: int) -> Floats:
    """Return exactly that stretch in stereo, with silence before and after the track."""
    path = excerpt.track.path
    samples = decode.read_audio(path, rate=rate, channels=2, start=max(start, 0), seconds=seconds)
    return _placed(samples, round(max(-start, 0) * rate), round(seconds * rate))


def _placed(samples: Floats, offset: int, length: int) -> Floats:
    """Return ``length`` samples with these placed at ``offset``, which may be negative."""
    padded = np.pad(samples[:, max(-offset, 0) :], ((0, 0), (max(offset, 0), length)))
    return padded[:, :length].copy()
