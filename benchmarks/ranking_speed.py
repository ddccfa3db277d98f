"""Time `tagger suggest` and `tagger order` as processes on a synthetic library (Unix only)."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def build(folder: Path, size: int) -> None:
    from ranking_library import index_synthetic
    from tagger.library.index.index import Index

    with Index() as index:
        index_synthetic(index, folder, size)


def measure(name: str, *arguments: str | Path, runs: int = 1) -> None:
    """Print the median run's wall time, CPU time and peak memory."""
    results = []
    for _ in range(runs):
        with tempfile.TemporaryFile() as output:
            started = time.perf_counter()
            command = [sys.executable, "-m", "tagger", *map(str, arguments)]
            process = subprocess.Popen(command, stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            seconds = time.perf_counter() - started
            if process.returncode:
                output.seek(0)
                sys.exit(f"{name} failed: {output.read().decode()}")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        results.append((seconds, usage.ru_utime + usage.ru_stime, megabytes))
    seconds, cpu, megabytes = sorted(results)[runs // 2]
    print(f"{name:44}{seconds:7.2f} s{cpu:7.2f} s CPU{megabytes:6.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=100_000, help="the library's size")
    parser.add_argument("--sets", type=int, nargs="*", default=[200, 10_000], help="sizes to order")
    parser.add_argument("--keep", type=Path, help="build the library in this folder, and reuse it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = (options.keep or Path(scratch)).absolute() / f"library-{options.tracks}"
        os.environ["TAGGER_HOME"] = str(home)
        music = home / "music"
        if not music.exists():
            # Elsewhere, since a child's peak memory starts from that of its parent.
            with ProcessPoolExecutor(1) as builder:
                builder.submit(build, music, options.tracks).result()
        seed = music / "0" / "7.mp3"
        print(f"A library of {options.tracks:,} tracks")
        measure("suggest FILE", "suggest", seed, runs=5)
        measure("suggest WORDS", "suggest", "artist 12 title 123", runs=5)
        flags = ["--any-tempo", "--no-keylock", "--max-shift", "6"]
        measure(f"suggest {' '.join(flags)}", "suggest", seed, *flags, runs=5)
        narrowed = ["--energy", "more", "--in", str(music / "0")]
        measure("suggest --energy more --in FOLDER", "suggest", seed, *narrowed, runs=3)
        for arc in ("rise", "peak", "steady"):
            measure(f"order --minutes 90 --arc {arc}", "order", "--minutes", "90", "--arc", arc)
        ends = ["--first", str(seed), "--last", "artist 12 title 123"]
        measure("order --minutes 90 --first --last", "order", "--minutes", "90", *ends)
        measure("order --minutes 90 FOLDER (of all tracks)", "order", "--minutes", "90", music)
        for size in options.sets:
            if size <= options.tracks:
                playlist = home / "set.m3u8"
                playlist.write_text("".join(f"music/{n // 1000}/{n}.mp3\n" for n in range(size)))
                measure(f"order {size:,} tracks", "order", playlist, runs=5 if size <= 200 else 1)


if __name__ == "__main__":
    main()
