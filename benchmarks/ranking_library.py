"""Made-up libraries of any size, for the benchmarks of `suggest` and `order`."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import support
from tagger.analysis.result import MAX_SEGMENTS
from tagger.keys import ALL_KEYS, Key
from tagger.library.track import Track
from tagger.ranking.affinity import AFFINITY

# The tempo, its spread and the share of the library: hip-hop, house, techno, drum and bass, rest.
_STYLES = np.array([(92, 5, 0.15), (124, 3, 0.4), (136, 5, 0.2), (174, 2, 0.1), (115, 20, 0.15)])


def made_up_library(folder: Path, size: int, seed: int = 0) -> Iterator[Track]:
    """Yield tracks in mixed styles, mostly minor, some detuned, with keys of varied certainty."""
    random = np.random.default_rng(seed)
    for number in range(size):
        key = Key(int(random.integers(12)), minor=bool(random.random() < 0.75))
        tempo, spread, _ = random.choice(_STYLES, p=_STYLES[:, 2])
        doubts = random.random(24) ** 3 * AFFINITY[key.index, : len(ALL_KEYS)] ** 2
        confidence = random.uniform(0.5, 0.95)
        probabilities = (1 - confidence) * doubts / doubts.sum()
        probabilities[key.index] += confidence
        track = support.made_up_track(
            folder / f"{number // 1000}" / f"{number}.mp3",
            str(key),
            seed=seed * size + number,
            segments=MAX_SEGMENTS,
            bpm=float(np.clip(random.normal(tempo, spread), 70, 180)),
            tuning_cents=float(
                random.uniform(-50, 50) if random.random() < 0.1 else random.normal(0, 3)
            ),
            confidence=float(probabilities[key.index]),
            key_probabilities=tuple(probabilities.tolist()),
        )
        yield replace(track, artist=f"Artist {number // 10}", title=f"Title {number}")
