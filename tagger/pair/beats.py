"""Beat times in a passage whose tempo is known.

librosa follows the beat, but only to the nearest frame and sometimes on the off-beat. Where the
tempo is fixed, as in most dance music, an even grid fitted to all onsets at once is more exact.
If that grid leaves no doubt, librosa is not asked, which saves the seconds that it takes to load.
Without librosa there is only the even grid.
"""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tagger.arrays import Floats, Real
from tagger.audio.lazy_librosa import has_librosa, librosa_module
from tagger.audio.spectrum import RATE, Spectrogram

BEATS_PER_BAR = 4

_HOP = 32
_FRAME_RATE = RATE / _HOP
# Short frames time an attack. Long ones hear its body, which tells a kick from a hi-hat.
_ATTACK_WINDOW = 256
_ATTACK_BANDS_HERTZ = (170, 340, 520, 780, 1160, 1720, 2600, 3900, 5500)
_BODY_WINDOW = 1024
_BODY_BANDS_HERTZ = (30, 75, 150, 300, 600, 1200)
_HARMONY_BANDS_HERTZ = tuple(np.geomspace(180, 4000, 54))

_TEMPO_TOLERANCE = 0.01
_CLEAR_GRID = 5.5  # Standard errors; the best of all grids over noise reaches about 4.
_CLEAR_TRACKING = 2.2  # Standard deviations; beats placed freely on noise collect under 2.
_ON_GRID_FRAMES = 0.015 * _FRAME_RATE
_STEADY_SHARE = 0.7
_SURELY_STEADY_SHARE = 0.8
_NO_TRACKER = (
    "A passage has no clearly steady beat, and following one that drifts needs librosa, which "
    "is not installed. If the beats clash, choose another passage with --at-a or --at-b."
)


@dataclass(frozen=True, slots=True)
class Beats:
    """At least two rising beat times in seconds, and the number of one that begins a bar."""

    times: Real
    downbeat: int = 0

    def at(self, numbers: ArrayLike) -> Real:
        """Return the times of beats, which may be fractional or lie beyond either end."""
        inside = np.clip(numbers, 0, len(self.times) - 1)
        period = np.ptp(self.times) / (len(self.times) - 1)
        known = np.interp(inside, np.arange(len(self.times)), self.times)
        return np.asarray(known + np.subtract(numbers, inside) * period)


def find_beats(samples: Floats, bpm: float) -> Beats | None:
    """Return the beats of mono samples at `RATE`, or None if nothing pulses near ``bpm``."""
    period = _FRAME_RATE * 60 / bpm
    if len(samples) < BEATS_PER_BAR * period * _HOP:
        return None
    spectra = Spectrogram(_BODY_WINDOW, _HOP).push(samples)
    short_spectra = Spectrogram(_ATTACK_WINDOW, _HOP).push(samples)[: len(spectra)]
    attack = _onset_strength(_bands(short_spectra, _ATTACK_BANDS_HERTZ) ** 0.25, span=2)
    body = _onset_strength(_bands(spectra, _BODY_BANDS_HERTZ) ** 0.5, span=6)
    if not attack.any():
        return None

    frames = _even_grid(attack, period)
    clear = _sample(attack, frames).sum() > _CLEAR_GRID * np.sqrt(len(frames))
    if not (clear and _surely_steady(frames, attack)):
        tracked = _track(attack, bpm)
        if _drifts(tracked, frames, attack):
            frames = _smoothed(tracked)
        elif not clear:
            return None
    frames = _on_the_beat(frames, attack, body)
    return Beats(frames / _FRAME_RATE, _downbeat(frames, body, spectra))


def _bands(spectra: Floats, edges_hertz: tuple[float, ...]) -> Real:
    edges = np.rint(np.array(edges_hertz) * 2 / RATE * (spectra.shape[1] - 1)).astype(int)
    return np.add.reduceat(spectra[:, : edges[-1]], edges[:-1], axis=1)


def _onset_strength(bands: Real, span: int) -> Real:
    """Return the summed rise from ``span`` frames before to as many after, standardised."""
    # The first frames rise only because the passage begins there.
    settled = np.pad(bands[2 * span :], ((3 * span, span), (0, 0)), "edge")
    return _standardised(np.maximum(settled[2 * span :] - settled[: -2 * span], 0).sum(axis=1))


def _standardised(values: Real) -> Real:
    return np.asarray((values - values.mean()) / max(float(values.std()), 1e-20))


def _sample(strength: Real, frames: Real) -> Real:
    return np.asarray(np.interp(frames, np.arange(len(strength)), strength, left=0, right=0))


def _track(attack: Real, bpm: float) -> Real:
    if not has_librosa():
        logging.getLogger(__name__).warning(_NO_TRACKER)
        return np.empty(0)
    _, frames = librosa_module("beat").beat_track(
        onset_envelope=np.maximum(attack, 0), sr=RATE, hop_length=_HOP, bpm=bpm, trim=False
    )
    return np.asarray(frames, float)


def _even_grid(attack: Real, period: float) -> Real:
    """Return the evenly spaced frames, about ``period`` apart, on which most attacks fall."""
    frames = np.arange(len(attack))
    size = round(period)

    def folded(candidate: float) -> Real:
        phases = np.rint(frames * (size / candidate)).astype(int) % size
        return np.asarray(np.bincount(phases, attack, size))

    # From one candidate to the next, the last beat moves by a frame.
    reach = round(_TEMPO_TOLERANCE * len(attack))
    candidates = period * (1 + np.arange(-reach, reach + 1) / len(attack))
    best = max(
        candidates, key=lambda candidate: float(np.sum(np.maximum(folded(candidate), 0) ** 2))
    )
    return np.arange(folded(best).argmax() / size * best, len(attack), best)


def _surely_steady(grid: Real, attack: Real) -> bool:
    """Whether the strongest attacks around the grid's beats lie right on them."""
    reach = round((grid[1] - grid[0]) / 8)
    offsets = np.arange(-reach, reach + 1)
    around = np.maximum(_sample(attack, grid[:, None] + offsets), 0)
    weights = around.max(axis=1) ** 2
    on_grid = np.abs(offsets[around.argmax(axis=1)]) < _ON_GRID_FRAMES
    return bool(weights[on_grid].sum() > _SURELY_STEADY_SHARE * weights.sum())


def _drifts(tracked: Real, grid: Real, attack: Real) -> bool:
    """Whether librosa found clear beats that neither the grid nor its sixteenths account for."""
    if len(tracked) < 2 * BEATS_PER_BAR:
        return False
    strengths = np.maximum(_sample(attack, tracked), 0)
    sixteenth = (grid[1] - grid[0]) / 4
    distances = np.abs((tracked - grid[0] + sixteenth / 2) % sixteenth - sixteenth / 2)
    explained = max(strengths[distances < _ON_GRID_FRAMES].sum(), _sample(attack, grid).sum())
    return bool(strengths.mean() > _CLEAR_TRACKING and explained < _STEADY_SHARE * strengths.sum())


def _smoothed(frames: Real) -> Real:
    """Even out single beats that came early or late, and keep the changes of tempo."""
    return np.convolve(np.pad(frames, 1, "reflect", reflect_type="odd"), [0.25, 0.5, 0.25], "valid")


def _on_the_beat(frames: Real, attack: Real, body: Real) -> Real:
    """Move beats to that point of their cycle whose attacks have most body."""
    steps = round(float(np.diff(frames).mean()))
    numbers = np.arange(-1, len(frames))[:, None] + np.arange(steps) / steps
    cycles = Beats(frames).at(numbers)
    attacks, bodies = (_sample(strength, cycles).mean(axis=0) for strength in (attack, body))
    # A body swells for a little while after its attack.
    bodies = np.max([np.roll(bodies, -lag) for lag in range(-3, 7)], axis=0)
    nearby = np.max([np.roll(attacks, lag) for lag in range(-steps // 8, steps // 8)], axis=0)
    is_attack = (attacks == nearby) & (attacks >= 0.2 * attacks.max())
    moved = cycles[:, np.argmax(np.where(is_attack, bodies + 0.1 * attacks, -np.inf))]
    return np.asarray(moved[(moved > -_ON_GRID_FRAMES) & (moved < len(attack))])


def _downbeat(frames: Real, body: Real, spectra: Floats) -> int:
    """Return the first of the beats, a bar apart, that are heaviest and change the harmony most."""
    if len(frames) < 2 * BEATS_PER_BAR:
        return 0
    starts = np.maximum(frames, 0).astype(int)
    harmony = np.add.reduceat(_bands(spectra, _HARMONY_BANDS_HERTZ), starts)[:-1] ** 0.25
    change = np.sum(np.diff(harmony, axis=0) ** 2, axis=1)
    weight = np.max([_sample(body, frames[1:-1] + lag) for lag in range(-3, 7)], axis=0)
    evidence = _standardised(change) + _standardised(weight)
    means = [evidence[first::BEATS_PER_BAR].mean() for first in range(BEATS_PER_BAR)]
    return (int(np.argmax(means)) + 1) % BEATS_PER_BAR
