"""Time the shift search, and match, mix and consonance as whole processes on six-minute MP3s.

Needs ffmpeg, and a Unix for the memory figures.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from pair_music import FREE_MUSIC
from tagger.models.roughness import Partials
from tagger.pair.shifts import roughness_curve

# Lets the tempo wander by 2 %, as a band's does, so that librosa has to follow the beat.
_WANDERING = "asetpts='PTS+0.03*sin(T*0.7)/TB',aresample=async=4000:min_hard_comp=1"


def search_seconds() -> float:
    """Time the search over 64 sixteenths of 20 partials; their values make no difference."""
    random = np.random.default_rng(0)
    a, b = (Partials(*random.uniform(40, 2000, (2, 64, 20)).astype(np.float32)) for _ in "ab")
    return min(timeit.repeat(lambda: roughness_curve(a, b), number=1, repeat=5))


def encode(source: Path, target: Path, audio_filter: str = "anull") -> Path:
    """Loop a track to six minutes at 320 kbit/s."""
    looped = ["-stream_loop", "-1", "-i", str(source), "-t", "360", "-af", audio_filter]
    subprocess.run(["ffmpeg", "-v", "error", *looped, "-b:a", "320k", str(target)], check=True)
    return target


def timed(label: str, *arguments: object, **environment: str) -> None:
    """Run tagger and print what it cost."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "tagger", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{label} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{label}: {time.perf_counter() - started:.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {megabytes:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("a", type=Path, nargs="?", default=FREE_MUSIC / "Media Threat.ogg")
    parser.add_argument("b", type=Path, nargs="?", default=FREE_MUSIC / "A New Journey.ogg")
    arguments = parser.parse_args()
    print(f"search over 97 shifts: {search_seconds():.3f} s", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TAGGER_HOME"] = str(folder / "home")
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")
        a, b = encode(arguments.a, folder / "a.mp3"), encode(arguments.b, folder / "b.mp3")
        live = encode(arguments.b, folder / "live.mp3", _WANDERING)
        timed("match, wandering tempo, first run", "match", a, live)
        timed("match, wandering tempo, untagged", "match", a, live)
        timed("match, untagged", "match", a, b)
        timed("(retag)", "retag", a, b, live)
        timed("match, wandering tempo, tagged", "match", a, live)
        timed("match, tagged", "match", a, b)
        timed("mix --compare, tagged", "mix", a, b, "--compare", "-o", folder / "mix.flac")
        timed("consonance", "consonance", a)


if __name__ == "__main__":
    main()
