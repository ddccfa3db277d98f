"""Changing tempo and pitch independently, with Rubber Band or else with librosa."""

import shutil
import subprocess
import sys

import numpy as np
import soxr

from tagger.arrays import Floats, Real
from tagger.audio.lazy_librosa import has_librosa, librosa_module
from tagger.errors import TaggerError

_PEAK = 0.5  # pyrubberband hands over 16-bit files, and stretching can raise a peak.
_NEGLIGIBLE_SECONDS = 0.001
# librosa's window, and its gain below and above the crossover: long for notes, short for attacks.
_BANDS = ((2048, (1, 0)), (512, (0, 1)))
_CROSSOVER_HERTZ = (1800, 2200)


def has_rubberband() -> bool:
    """Whether the program that pyrubberband runs is installed."""
    return shutil.which("rubberband") is not None


def rubberband_advice(platform: str) -> str:
    """Return one line that tells a user of that `sys.platform` how to get the better sound."""
    if not has_librosa():
        return "Neither Rubber Band nor librosa is installed, so tempo and pitch cannot be changed."
    how = _how_to_install(platform)
    return f"Stretching with librosa; for a cleaner sound, install Rubber Band: {how}."


def _how_to_install(platform: str) -> str:
    return {
        "darwin": "brew install rubberband",
        "win32": "put rubberband.exe from breakfastquay.com/rubberband on the PATH",
    }.get(platform, "sudo apt install rubberband-cli, or your system's package")


def stretch(samples: Floats, rate: int, source: Real, target: Real, semitones: float) -> Floats:
    """Shift stereo samples, shape (2, samples), and move the times ``source`` to ``target``.

    Times are in seconds and rise from 0 to the end. librosa keeps only the first and the last,
    so it cannot follow a tempo that drifts.
    """
    peak = float(np.abs(samples).max())
    if not peak or (not semitones and np.abs(source - target).max() < _NEGLIGIBLE_SECONDS):
        return samples
    frames = np.ascontiguousarray(samples.T) * (_PEAK / peak)
    if has_rubberband():
        frames = _with_rubberband(frames, rate, source / source[-1], target, semitones)
    elif has_librosa():
        frames = _with_librosa(_faster(frames, semitones), rate, target[-1])
    else:
        raise TaggerError(
            f"this mix needs Rubber Band; install it: {_how_to_install(sys.platform)}"
        )
    return np.asarray(frames.T * (peak / _PEAK), np.float32)


def _faster(frames: Floats, semitones: float) -> Floats:
    """Raise the pitch as a turntable would."""
    return np.asarray(soxr.resample(frames, 2 ** (semitones / 12), 1))


def _with_rubberband(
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
