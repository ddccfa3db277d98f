"""The tracks and pairs on which the pair benchmarks run."""

import argparse
import random
from itertools import permutations
from pathlib import Path

from tagger.library.files import scan
from tagger.library.tagging.load import analyze_tracks
from tagger.library.track.track import Track
from tagger.pair.excerpts import mixing_bpm
from tagger.settings.values import Settings

FREE_MUSIC = Path("/usr/share/games/singularity/music")
_TEMPO_REACH = 1.12


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """Return a parser with the arguments that choose the music."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder", type=Path, nargs="?", default=FREE_MUSIC, help="music; it is only read"
    )
    parser.add_argument("--tracks", type=int, default=60, help="use at most this many, at random")
    return parser


def tracks_in(folder: Path, limit: int) -> list[Track]:
    """Analyse a seeded sample of the folder, and keep what has a key and a tempo."""
    paths = [found.path for found in scan.walk([folder]) if isinstance(found, scan.Found)]
    sample = sorted(random.Random(0).sample(paths, min(limit, len(paths))))
    analysed = analyze_tracks(sample, Settings())
    tracks = [each for each in analysed if isinstance(each, Track) and each.key and each.bpm]
    if not tracks:
        raise SystemExit(f"{folder} holds no music with a key and a beat")
    return tracks


def pairs_of(tracks: list[Track], count: int) -> list[tuple[Track, Track]]:
    """Return a seeded sample of the pairs whose tempos a DJ could bring together."""
    pairs = [
        (a, b)
        for a, b in permutations(tracks, 2)
        if a.bpm and 1 / _TEMPO_REACH <= mixing_bpm(b, a.bpm) / a.bpm <= _TEMPO_REACH
    ]
    random.Random(0).shuffle(pairs)
    once = {frozenset((a.path, b.path)): (a, b) for a, b in pairs}
    return list(once.values())[:count]
