"""The steps from a file to its Analysis."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tagger import audio
from tagger.analysis import descriptors
from tagger.analysis.listening import listen
from tagger.analysis.onsets import onset_density
from tagger.analysis.options import ANALYSER_VERSION, AnalysisOptions
from tagger.analysis.result import MAX_SEGMENTS, Analysis, Timeline
from tagger.analysis.spectrum import RATE, Floats, by_category
from tagger.analysis.tempo import tempo
from tagger.analysis.tuning import tuning_cents
from tagger.keys import Key
from tagger.models import parncutt, profiles, tiv

_DEFAULTS = AnalysisOptions()


def analyze_file(path: Path, options: AnalysisOptions = _DEFAULTS) -> Analysis:
    """Decode and analyse a whole track; raise FileError if it cannot be decoded."""
    return analyze_blocks(audio.mono_blocks(path, RATE), options)


def analyze_blocks(blocks: Iterable[Floats], options: AnalysisOptions = _DEFAULTS) -> Analysis:
    """Analyse mono samples at `RATE`, in blocks of any size."""
    heard = listen(blocks)
    cents = tuning_cents(heard.peaks)
    gain = 10**7.5 * 8 / max(descriptors.gated_mean(heard.power), 1e-20)
    rows, amounts = [], []
    for peaks in heard.peaks:
        power = by_category(peaks, 10 ** (peaks.level.astype(np.float32) / 10) * gain, cents)
        pure = parncutt.pure_tone_audibility(parncutt.power_to_level(power))
        rows.append(parncutt.chroma_salience(parncutt.salience(pure)))
        clear = by_category(peaks, (peaks.prominence > 16).astype(np.float32), cents)
        amounts.append((pure * np.minimum(clear, 1)).sum(axis=1) / 10)
    amount = np.concatenate([*amounts, np.zeros(1)])
    chroma = np.concatenate([*rows, np.zeros((1, 12))]) * amount[:, None]
    count = max(1, min(MAX_SEGMENTS, int(heard.duration), len(chroma)))
    edges = np.linspace(0, len(chroma), count + 1).astype(int)
    segments = tiv.from_chroma(np.add.reduceat(chroma, edges[:-1]))
    energies = np.add.reduceat(amount, edges[:-1]) / np.diff(edges)
    tally = chroma.sum(axis=0)
    keyed = heard.duration >= 3 and amount.mean() > 0.02
    odds = np.exp(12 * profiles.correlations(tally, profiles.KRUMHANSL))
    probabilities = odds / odds.sum() * keyed
    first, second = np.argsort(-probabilities)[:2]
    return Analysis(
        version=ANALYSER_VERSION,
        options=options,
        duration=heard.duration,
        key=Key.from_index(first) if keyed else None,
        confidence=float(probabilities[first]),
        runner_up=Key.from_index(second) if keyed else None,
        key_probabilities=tuple(probabilities.tolist()),
        key_changes=(),
        root=int(tally.argmax()) if keyed else None,
        tuning_cents=cents if keyed else 0.0,
        bpm=tempo(heard.onset_strength, options.bpm_range),
        tiv=tuple(tiv.from_chroma(tally).tolist()),
        energy=float(amount.mean()),
        timeline=Timeline(
            heard.duration / count, segments.astype(np.complex64), energies.astype(np.float32)
        ),
        onset_density=onset_density(heard.onset_strength),
        bark_centroid=descriptors.bark_centroid(heard.bark_power),
        loudness_db=descriptors.loudness_db(heard.k_weighted_power),
    )
