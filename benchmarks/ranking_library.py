"""Synthetic libraries of any size, for the benchmarks of `suggest` and `order`."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import support
from tagger.analysis.result import MAX_SEGMENTS
from tagger.keys import ALL_KEYS, Key
from tagger.library.catalog.artists import artist_hashes
from tagger.library.catalog.catalog import ROW
from tagger.library.catalog.songs import song_hash
from tagger.library.catalog.titles import Name
from tagger.library.files.scan import look_at
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.ranking.affinity import AFFINITY

# The tempo, its spread and the share of the library: hip-hop, house, techno, drum and bass, rest.
_STYLES = np.array([(92, 5, 0.15), (124, 3, 0.4), (136, 5, 0.2), (174, 2, 0.1), (115, 20, 0.15)])
_USUAL_LEVELS = {92: 5, 124: 6.5, 136: 7.5, 174: 8, 115: 4}
_DISTINCT = 4000
_TEMPO_STEP = 1.006  # Enough that two tracks are no copies.


def synthetic_library(folder: Path, size: int, seed: int = 0) -> Iterator[Track]:
    """Yield tracks in mixed styles, mostly minor, some detuned, with keys of varied certainty."""
    random, levels = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    for number in range(size):
        key = Key(int(random.integers(12)), minor=bool(random.random() < 0.75))
        tempo, spread, _ = random.choice(_STYLES, p=_STYLES[:, 2])
        doubts = random.random(24) ** 3 * AFFINITY[key.index, : len(ALL_KEYS)] ** 2
        confidence = random.uniform(0.5, 0.95)
        probabilities = (1 - confidence) * doubts / doubts.sum()
        probabilities[key.index] += confidence
        track = support.synthetic_track(
            folder / f"{number // 1000}" / f"{number}.mp3",
            str(key),
            seed=seed * size + number,
            segments=MAX_SEGMENTS,
            bpm=float(np.clip(random.normal(tempo, spread), 70, 180)),
            tuning_cents=float(
                random.uniform(-50, 50) if random.random() < 0.1 else random.normal(0, 3)
            ),
            energy_level=int(np.clip(round(levels.normal(_USUAL_LEVELS[tempo], 1.5)), 1, 10)),
            confidence=float(probabilities[key.index]),
            key_probabilities=tuple(probabilities.tolist()),
        )
        yield replace(track, artist=f"Artist {number // 10}", title=f"Title {number}")


def index_synthetic(index: Index, folder: Path, size: int) -> None:
    """Index synthetic tracks of empty files, a thousand to a folder.

    Making an analysis is the slow part, so a large library uses each again at other tempos.
    """
    tracks = list(synthetic_library(folder, min(size, _DISTINCT)))
    models, random = list(map(support.entry_for, tracks)), np.random.default_rng(0)
    for start in range(0, size, 1000):
        (place := folder / f"{start // 1000}").mkdir(parents=True)
        entries = []
        for number in range(start, min(start + 1000, size)):
            turn, which = divmod(number, _DISTINCT)
            (path := place / f"{number}.mp3").touch()
            artist, title = f"Artist {number // 10}", f"Title {number}"
            bpm = (tracks[which].bpm or 0) * _TEMPO_STEP ** ((turn + 1) // 2 * (-1) ** turn)
            row = np.frombuffer(models[which].row, ROW).copy()
            row["bpm"] = row["bpm_in"] = row["bpm_out"] = bpm
            row["fingerprint"] = random.integers(256, size=16)
            name = Name(artist, title, [])
            row["artists"], row["song"] = artist_hashes(name), song_hash(name)
            entry = models[which]._replace(path=path, artist=artist, title=title, bpm=bpm)
            identity = row["fingerprint"].tobytes()
            stamp = look_at(path).stamp
            entries.append(entry._replace(stamp=stamp, fingerprint=identity, row=row.tobytes()))
        index.store(entries)
