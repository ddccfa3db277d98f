"""Changing tempo and pitch apart from each other.

The stretcher is Rubber Band: the program if it is installed, else the copy inside pedalboard.
librosa stands in where there is neither.
"""

import shutil
import subprocess
import sys
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np
import soxr

from tagger.arrays import Floats, Real
from tagger.audio.lazy_librosa import has_librosa, librosa_module
from tagger.errors import TaggerError

_PEAK = 0.5  # pyrubberband hands over 16-bit files, and stretching can raise a peak.
_NEGLIGIBLE_SECONDS = 0.001
_INAUDIBLE_SPEED = 0.002  # 3.5 cents. Resampling by so little sounds cleaner than stretching.
_RESAMPLED_AT_ONCE = 2**16
_SPLINE_REACH = 64
_HALF_WINDOW = 2048  # Samples of Rubber Band's window, at 44.1 and 48 kHz.
_DITHER, _DITHER_PERIOD = 0.008, 4999  # A share of the speed, and samples.
# librosa's window, and its gain below and above the crossover: long for notes, short for attacks.
_BANDS = ((2048, (1, 0)), (512, (0, 1)))
_CROSSOVER_HERTZ = (1800, 2200)


def has_rubberband() -> bool:
    """Whether Rubber Band can be used, as a program or through pedalboard."""
    return _has_program() or _pedalboard() is not None


def rubberband_advice(platform: str) -> str:
    """Return one line that tells a user of that `sys.platform` how to get the better sound."""
    if not has_librosa():
        return "Neither Rubber Band nor librosa is installed, so tempo and pitch cannot be changed."
    how = _how_to_install(platform)
    return f"Stretching with librosa; for a cleaner sound, install Rubber Band: {how}."


def _has_program() -> bool:
    return shutil.which("rubberband") is not None


@cache
def _pedalboard() -> ModuleType | None:
    """Return pedalboard, or None where it has no wheels or a system library is missing."""
    try:
        return import_module("pedalboard")
    except ImportError:
        return None


def _how_to_install(platform: str) -> str:
    return {
        "darwin": "brew install rubberband",
        "win32": "put rubberband.exe from breakfastquay.com/rubberband on the PATH",
    }.get(platform, "sudo apt install rubberband-cli, or your system's package")


def stretch(
    samples: Floats,
    rate: int,
    source: Real,
    target: Real,
    semitones: float,
    *,
    keylock: bool = True,
    quick: bool = False,
) -> Floats:
    """Shift stereo samples, shape (2, samples), and move the times ``source`` to ``target``.

    Times are in seconds and rise from 0 to the end. Without ``keylock``, the pitch also follows
    the speed. librosa keeps only the first and the last time, so it cannot follow a tempo that
    drifts. ``quick`` prefers pedalboard to the program, which takes twice as long.
    """
    is_moved = np.abs(source - target).max() >= _NEGLIGIBLE_SECONDS
    is_slight = np.abs(np.diff(source) / np.diff(target) - 1).max() < _INAUDIBLE_SPEED
    if is_moved and (is_slight or not keylock):
        samples, source, is_moved = _varispeed(samples, source * rate, target * rate), target, False
    peak = float(np.abs(samples).max())
    if not (peak and (semitones or is_moved)):
        return samples
    frames = np.multiply(samples.T, _PEAK / peak, order="C")
    if _has_program() and not (quick and _pedalboard()):
        frames = _with_program(frames, rate, source / source[-1], target, semitones)
    elif pedalboard := _pedalboard():
        frames = _faster(frames, semitones)
        frames = _with_pedalboard(pedalboard, frames, rate, source / source[-1], target)
    elif has_librosa():
        frames = _with_librosa(_faster(frames, semitones), rate, target[-1])
    else:
        raise TaggerError(
            f"this mix needs Rubber Band; install it: {_how_to_install(sys.platform)}"
        )
    return np.asarray(frames.T * (peak / _PEAK), np.float32)


def _faster(frames: Floats, semitones: float) -> Floats:
    """Raise the pitch as a turntable would."""
    return np.asarray(soxr.resample(frames, 2 ** (semitones / 12), 1)) if semitones else frames


def _varispeed(samples: Floats, source: Real, target: Real) -> Floats:
    """Play at a changing speed, as a turntable would. Times are in samples."""
    from scipy.ndimage import map_coordinates

    played = np.empty((len(samples), round(target[-1])), np.float32)
    for channel, given in zip(played, samples, strict=True):
        doubled = soxr.resample(given, 1, 2)  # A cubic spline alone would dull the treble.
        for start in range(0, len(channel), _RESAMPLED_AT_ONCE):
            part = channel[start : start + _RESAMPLED_AT_ONCE]
            places = 2 * np.interp(start + np.arange(len(part)), target, source)
            first = min(max(int(places[0]) - _SPLINE_REACH, 0), len(doubled) - 1)
            near = doubled[first : int(places[-1]) + _SPLINE_REACH]
            map_coordinates(near, [places - first], part)
    return played


def _with_pedalboard(
    pedalboard: ModuleType, frames: Floats, rate: int, shares: Real, target: Real
) -> Floats:
    counts = np.diff(np.rint(shares * len(frames))).astype(int)
    speeds = counts / (np.diff(target) * rate)
    # Given a speed for each sample, Rubber Band works as on a stream: it applies each speed half
    # a window too soon, and that much of its start is not stretched.
    delay = _HALF_WINDOW * max(1, rate // 44100)
    late = round(delay * (1 - 1 / speeds[0]))
    counts[0] += delay
    speeds = np.repeat(speeds, counts)[: len(frames)]
    # It rounds each step to whole samples, so at a steady speed it drifts by up to 2 ms a second.
    # With a dithered speed the errors cancel. The dither moves no attack by more than 0.3 ms.
    periods = speeds[: len(speeds) - len(speeds) % _DITHER_PERIOD].reshape(-1, _DITHER_PERIOD)
    periods /= 1 + np.linspace(-_DITHER, _DITHER, _DITHER_PERIOD)
    channels = np.ascontiguousarray(frames.T)
    stretched = pedalboard.time_stretch(channels, rate, speeds, preserve_formants=False).T
    stretched = np.pad(stretched[max(late, 0) :], ((max(-late, 0), 0), (0, 0)))
    return np.asarray(stretched[: round(target[-1] * rate)])


def _with_program(
    frames: Floats, rate: int, shares: Real, target: Real, semitones: float
) -> Floats:
    import pyrubberband

    def run(frames: Floats, arguments: dict[str, object]) -> Floats:
        times = np.rint([shares * len(frames), target * rate]).astype(int)
        return np.asarray(
            pyrubberband.timemap_stretch(frames, rate, times.T[1:].tolist(), arguments)
        )

    try:
        try:
            return run(frames, {"--fine": "", "--centre-focus": "", "--pitch": semitones})
        except subprocess.CalledProcessError:
            # Before version 3 there is only the older engine, whose own shift moves the beats.
            return run(_faster(frames, semitones), {})
    except (subprocess.CalledProcessError, RuntimeError) as error:
        raise TaggerError(
            "the rubberband program failed; install it again, "
            "and check that the folder for temporary files has room"
        ) from error


def _with_librosa(frames: Floats, rate: int, seconds: float) -> Floats:
    core = librosa_module("core")  # librosa.effects does the same, but loads scikit-learn.
    # Left and right stretched apart would drift out of phase; their sum and difference do not.
    mid_side = np.array([[1, 1], [1, -1]], np.float32) / np.float32(2**0.5)
    length = round(seconds * rate)
    stretched = np.zeros((2, length), np.float32)
    for window, gains in _BANDS:
        size = window * max(1, rate // 44100)
        spectra = core.stft(mid_side @ frames.T, n_fft=size)
        spectra *= np.interp(np.fft.rfftfreq(size, 1 / rate), _CROSSOVER_HERTZ, gains)[:, None]
        moved = core.phase_vocoder(spectra, rate=len(frames) / length)
        stretched += core.istft(moved, length=length)
    return np.asarray((mid_side @ stretched).T)
