"""Time all of `tagger retag` against ffmpeg's bare decoding and other analysers, in one run.

Also measures the gain from a second worker, the memory for a three-hour file, and --help.
Needs ffmpeg, and Linux or macOS.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import av
import psutil

from peers import installed_peers
from tagger.cli.tables import print_table
from tagger.system.signatures import AUDIO_SUFFIXES

_TRACKS = 20
_FULL_LENGTH_SECONDS = 180
_ENCODINGS = {
    "mp3": ["-b:a", "320k"],
    "flac": ["-sample_fmt", "s16"],
    "m4a": ["-b:a", "256k"],
    "wav": [],
}
_FFMPEG = ["ffmpeg", "-nostdin", "-v", "error"]
_TAGGER = [sys.executable, "-m", "tagger"]

Command = list[str | Path]


class Cost(NamedTuple):
    """Seconds, including start-up and all child processes."""

    cpu: float
    wall: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", type=Path, help="a folder of full-length tracks; only read")
    parser.add_argument("--formats", nargs="+", choices=_ENCODINGS, default=list(_ENCODINGS))
    parser.add_argument("--rounds", type=int, default=3, help="each ratio is their median")
    parser.add_argument("--cache", type=Path, help="keep the encoded tracks here for the next run")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    peers = [] if arguments.no_peers else installed_peers(("Essentia bgate", "mixxx-analyzer"))
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.environ["TAGGER_HOME"] = str(scratch / "home")
        rows = []
        for ending in arguments.formats:
            files = _encoded(arguments.music, (arguments.cache or scratch) / ending, ending)
            rows.append([ending, *_compare(files, scratch / "copy", peers, arguments.rounds)])
        headers = ["ffmpeg, CPU s", "retag ×", *(f"{name} ×" for name in peers), "2 workers ×"]
        print_table(["", *(f">{header}" for header in headers)], rows)
        first = arguments.formats[0]
        long_set = _three_hours(min((arguments.cache or scratch).glob(f"{first}/*")), scratch)
        print(f"Three hours of {first}: {_peak_megabytes([*_TAGGER, 'retag', long_set]):.0f} MB")
    print(f"tagger --help: {median(_cost([*_TAGGER, '--help']).wall for _ in range(9)):.2f} s")


def _encoded(music: Path, folder: Path, ending: str) -> list[Path]:
    """Make 20 different tracks at 44.1 kHz, using each source again at another speed if need be."""
    sources = [path for path in sorted(music.rglob("*")) if _is_full_length(path)]
    if not sources:
        raise SystemExit(f"{music}: no track of {_FULL_LENGTH_SECONDS} s or more")
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{number:02}.{ending}" for number in range(_TRACKS)]
    for number, file in enumerate(files):
        if not file.exists():
            turn, source = divmod(number, len(sources))
            speed = f"aresample=44100,asetrate={44100 + 400 * turn},aresample=44100"
            _cost([*_FFMPEG, "-i", sources[source], "-vn", "-af", speed, *_ENCODINGS[ending], file])
    return files


def _is_full_length(path: Path) -> bool:
    if path.suffix.lower() not in AUDIO_SUFFIXES:
        return False
    with av.open(path) as container:
        return (container.duration or 0) >= _FULL_LENGTH_SECONDS * av.time_base


def _compare(files: list[Path], copy: Path, peers: list[str], rounds: int) -> list[str]:
    def decode() -> float:
        return sum(_cost([*_FFMPEG, "-i", file, "-f", "null", "-"]).cpu for file in files)

    def retag(jobs: int) -> Cost:
        shutil.copytree(files[0].parent, copy)
        os.sync()
        cost = _cost([*_TAGGER, "retag", "--jobs", str(jobs), copy])
        shutil.rmtree(copy)
        shutil.rmtree(os.environ["TAGGER_HOME"])
        return cost

    measured = [(decode(), retag(1), retag(2)) for _ in range(rounds)]
    ffmpeg = median(seconds for seconds, _, _ in measured)
    script = Path(__file__).with_name("peers.py")
    ratios = [
        median(one.cpu / seconds for seconds, one, _ in measured),
        *(_cost([sys.executable, script, name, *files]).cpu / ffmpeg for name in peers),
        median(one.wall / two.wall for _, one, two in measured),
    ]
    return [f"{ffmpeg:.1f}", *(f"{ratio:.2f}" for ratio in ratios)]


def _cost(command: Command) -> Cost:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    cpu_before, wall_before = cpu(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return Cost(cpu() - cpu_before, time.perf_counter() - wall_before)


def _three_hours(track: Path, folder: Path) -> Path:
    target = folder / f"set{track.suffix}"
    encoder = ["-c", "copy"] if track.suffix != ".flac" else []
    _cost([*_FFMPEG, "-stream_loop", "-1", "-i", track, "-t", "10800", *encoder, target])
    return target


def _peak_megabytes(command: Command) -> float:
    """Return the largest resident size of any of the command's processes, sampled every 5 ms."""
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children(True)]))
            time.sleep(0.005)
    if process.returncode:
        raise SystemExit("retag failed on the long file")
    return peak / 1e6


if __name__ == "__main__":
    main()
