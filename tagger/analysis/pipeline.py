"""The steps from a file to its Analysis."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tagger.analysis import descriptors
from tagger.analysis.features import Features, extract_features
from tagger.analysis.harmony.key import key_changes, key_probabilities
from tagger.analysis.harmony.key_model import KeyModel, shipped_model
from tagger.analysis.harmony.profile import find_pitches
from tagger.analysis.result import Analysis, Timeline
from tagger.analysis.rhythm.model import shipped_rhythm_model
from tagger.analysis.rhythm.onsets import onset_density
from tagger.analysis.rhythm.pulse import find_pulse
from tagger.analysis.structure.arrangement import find_structure
from tagger.analysis.structure.music import music_only
from tagger.analysis.version import ANALYSER_VERSION
from tagger.audio import decode
from tagger.audio.loudness import gated_level_db
from tagger.audio.spectrum import RATE
from tagger.keys import Key
from tagger.settings.analysis import AnalysisOptions

_DEFAULTS = AnalysisOptions()


def analyze_file(path: Path, options: AnalysisOptions = _DEFAULTS) -> Analysis:
    """Decode and analyse a whole track; raise FileError if it cannot be decoded."""
    features = extract_features(decode.mono_blocks(path, RATE))
    return analyze_features(features, options, shipped_model(), overwrite=True)


def analyze_samples(samples: ArrayLike, rate: int, options: AnalysisOptions) -> Analysis:
    """Analyse an array as `decode.mono_blocks_of` takes it."""
    blocks = decode.mono_blocks_of(samples, rate, RATE)
    return analyze_features(extract_features(blocks), options, shipped_model())


def analyze_features(
    features: Features, options: AnalysisOptions, model: KeyModel, *, overwrite: bool = False
) -> Analysis:
    """Return the rhythm, harmony and descriptors of a track's features.

    With ``overwrite``, it needs less memory, and the features cannot be used again.
    """
    music = music_only(features.envelopes, overwrite=overwrite)
    pulse = find_pulse(music, options.bpm_range, shipped_rhythm_model())
    structure = find_structure(music, pulse.grid)
    keyless = Analysis(
        version=ANALYSER_VERSION,
        options=options,
        duration=features.duration,
        key=None,
        confidence=0.0,
        runner_up=None,
        key_probabilities=(0.0,) * 24,
        key_changes=(),
        root=None,
        tuning_cents=0.0,
        bpm=pulse.bpm,
        tiv=(0j,) * 6,
        energy=0.0,
        timeline=Timeline(
            features.duration, np.zeros((1, 6), np.complex64), np.zeros(1, np.float32)
        ),
        onset_density=onset_density(features.envelopes.onset_strength),
        bark_centroid=descriptors.bark_centroid(features.bark_power),
        loudness_db=gated_level_db(features.k_weighted_power),
        grid=pulse.grid,
        other_octave_probability=pulse.other_octave_probability,
        cues=structure.cues,
        sections=structure.sections,
        energy_level=structure.energy_level,
        sound_end=structure.sound_end,
    )
    pitches = find_pitches(features, until=music.duration)
    if pitches is None:
        return keyless
    tuning_cents, harmony, timeline = pitches
    probabilities = key_probabilities(harmony, options.key_method, model)
    best, second = np.argsort(-probabilities)[:2]
    return replace(
        keyless,
        key=Key.from_index(best),
        confidence=float(probabilities[best]),
        runner_up=Key.from_index(second),
        key_probabilities=tuple(probabilities.tolist()),
        key_changes=key_changes(harmony, options.key_method, model),
        root=int(harmony.tally.argmax()),
        tuning_cents=tuning_cents,
        tiv=tuple(harmony.tiv.tolist()),
        energy=float(timeline.energies.mean()),
        timeline=timeline,
    )
