"""Play real music at known other speeds, and see whether tuning, tempo and key changes follow."""

import argparse
from pathlib import Path

import numpy as np
import soxr

from tagger.analysis.features import extract_features
from tagger.analysis.harmony.key_model import shipped_model
from tagger.analysis.pipeline import analyze_features
from tagger.analysis.result import Analysis
from tagger.arrays import Floats
from tagger.audio import decode
from tagger.audio.spectrum import RATE
from tagger.settings.analysis import AnalysisOptions
from tagger.system.signatures import AUDIO_SUFFIXES
from tagger.tempos import fold_into_range

_FULL_LENGTH_SECONDS = 120
_NEAR_SECONDS = 15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="music; the tempo figures assume fixed tempos")
    files = sorted(parser.parse_args().folder.rglob("*"))
    random = np.random.default_rng(0)
    tuning, tempo, off_whole, found, changing = [], [], [], [], []
    for path in (file for file in files if file.suffix.lower() in AUDIO_SUFFIXES):
        samples = np.concatenate(list(decode.mono_blocks(path, RATE)))
        cents = random.uniform(-100, 100)
        plain, faster = _analyse(samples), _analyse(_faster(samples, cents))
        if plain.key:
            tuning.append((faster.tuning_cents - plain.tuning_cents - cents + 50) % 100 - 50)
        if plain.duration < _FULL_LENGTH_SECONDS:
            continue
        if plain.bpm and faster.bpm:
            expected = plain.bpm * 2 ** (cents / 1200)
            tempo.append(fold_into_range(faster.bpm, (expected, expected)) - expected)
            off_whole.append(plain.bpm - round(plain.bpm))
        changing.append(bool(plain.key_changes))
        cut = int(0.6 * len(samples))
        lifted = _analyse(
            np.concatenate([samples[:cut], _faster(samples[cut:], 100 * random.choice([1, 2]))])
        )
        found.append(any(abs(c.start - cut / RATE) < _NEAR_SECONDS for c in lifted.key_changes))
    _report("Tuning error in cents", tuning)
    if changing:
        _report("Tempo error in BPM after a known change of speed", tempo)
        _report("Distance from a whole number of BPM", off_whole)
        print(f"Key changes shown in {sum(changing)} of {len(changing)} untouched tracks")
        print(f"A lift of 1 or 2 semitones found within {_NEAR_SECONDS} s in {sum(found)}")


def _faster(samples: Floats, cents: float) -> Floats:
    return soxr.resample(samples, RATE * 2 ** (cents / 1200), RATE)


def _analyse(samples: Floats) -> Analysis:
    return analyze_features(extract_features([samples]), AnalysisOptions(), shipped_model())


def _report(what: str, errors: list[float]) -> None:
    if errors:
        median, high, most = np.percentile(np.abs(errors), [50, 90, 100])
        print(f"{what}, {len(errors)} files: median {median:.3f}, 90 % {high:.3f}, most {most:.3f}")


if __name__ == "__main__":
    main()
