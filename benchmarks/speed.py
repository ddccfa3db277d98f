"""Time all of `tagger retag` beside an earlier commit, ffmpeg's decoding and other analysers.

They work on the same songs and take turns several times a second, so that a machine whose speed
varies is fair to all. Each figure is the median of the rounds.
Needs git, ffmpeg, and Linux or macOS.
"""

import argparse
import compileall
import io
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import av
import psutil
from mutagen.id3 import APIC, TALB, TCON, TIT2, TPE1
from mutagen.wave import WAVE

from peers import installed_peers
from tagger.cli.tables import print_table
from tagger.system.signatures import AUDIO_SUFFIXES

_CHECKOUT = Path(__file__).resolve().parents[1]
_PACKAGES = ("tagger", "integrations")
_SONG_SECONDS = 240
_ENCODINGS = {
    "mp3": ["-b:a", "320k"],
    "m4a": ["-b:a", "256k", "-aac_coder", "fast"],
    "aiff": ["-write_id3v2", "1"],
    "wav": [],
    "flac": ["-sample_fmt", "s16"],
}
_TAGS = {"title": "A Song (Extended Mix)", "artist": "Someone", "album": "Songs", "genre": "House"}
_FFMPEG = ["ffmpeg", "-nostdin", "-v", "error"]
_TAGGER = [sys.executable, "-m", "tagger"]  # This runs the code in the working folder.
_PEERS = ("Essentia bgate", "mixxx-analyzer")

_TURN_SECONDS = 0.1
_DECODE_EACH = f'for song; do {" ".join(_FFMPEG)} -i "$song" -vn -f null - || exit; done'


class Job(NamedTuple):
    command: list[str | Path]
    folder: Path = _CHECKOUT
    home: Path | None = None

    def start(self) -> psutil.Popen:
        """Start it as a group of processes, which can be paused together."""
        environment = os.environ | ({"TAGGER_HOME": str(self.home)} if self.home else {})
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return psutil.Popen(
            self.command, cwd=self.folder, env=environment, process_group=0, **quiet
        )


def main() -> None:
    arguments = _arguments()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        earlier = _checked_out(arguments.against, scratch / "earlier")
        for tree in (earlier, _CHECKOUT):  # As pip does when it installs.
            for package in _PACKAGES:
                compileall.compile_dir(tree / package, quiet=1)
        songs = _songs(arguments.music, arguments.songs)
        cache = (arguments.cache or scratch).resolve()
        files = {
            each: [_encoded(song, cache, each) for song in songs] for each in arguments.formats
        }
        if arguments.scaling:
            _print_scaling(files, earlier, scratch, arguments)
        else:
            _print_times(files, earlier, scratch, arguments)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("music", type=Path, help="a folder of songs; those nearest to four minutes are read")
    add("--songs", type=int, default=8)
    add("--rounds", type=int, default=3)
    add("--formats", nargs="+", choices=_ENCODINGS, default=list(_ENCODINGS))
    add("--against", default="2fa120b", metavar="COMMIT", help="default: release 0.2")
    add("--peers", nargs="+", choices=_ENCODINGS, default=[], help="the formats to give them")
    add("--scaling", action="store_true", help="instead: a second worker, memory and --help")
    add("--cache", type=Path, help="keep the encoded songs here for the next run")
    return parser.parse_args()


def _print_times(
    files: dict[str, list[Path]], earlier: Path, scratch: Path, arguments: argparse.Namespace
) -> None:
    peers = installed_peers(_PEERS) if arguments.peers else []
    rows = []
    for ending, songs in files.items():
        costs: dict[str, list[float]] = {}
        for _ in range(arguments.rounds):
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                jobs = {"ffmpeg": Job(["sh", "-c", _DECODE_EACH, "sh", *songs])}
                for name, tree in (("earlier", earlier), ("now", _CHECKOUT)):
                    jobs[name] = _retag(tree, songs, Path(folder, name))
                    jobs[f"one {name}"] = _retag(tree, songs[:1], Path(folder, f"one {name}"))
                for name in peers if ending in arguments.peers else ():
                    jobs[name] = Job([sys.executable, "benchmarks/peers.py", name, *songs])
                expected = {name: costs.get(name, [1.0])[-1] for name in jobs}
                for name, cost in _in_turns(jobs, expected).items():
                    costs.setdefault(name, []).append(cost)
        seconds = (median(costs[name]) for name in ("ffmpeg", "earlier", "now"))
        savings = (1 - _ratio(costs[f"{n}now"], costs[f"{n}earlier"]) for n in ("", "one "))
        multiples = (
            f"{_ratio(costs[name], costs['ffmpeg']):.2f}" if name in costs else "-"
            for name in ("earlier", "now", *peers)
        )
        shares = (f"{100 * saving:.0f} %" for saving in savings)
        rows.append([ending, *(f"{each:.2f}" for each in seconds), *shares, *multiples])
    old = arguments.against
    print(f"CPU time for {len(songs)} songs, in seconds and as multiples (×) of ffmpeg's")
    headers = [
        "ffmpeg",
        old,
        "now",
        "Saved",
        "On one song",
        *(f"{n} ×" for n in (old, "now", *peers)),
    ]
    print_table(["", *(f">{header}" for header in headers)], rows)


def _print_scaling(
    files: dict[str, list[Path]], earlier: Path, scratch: Path, arguments: argparse.Namespace
) -> None:
    rows = []
    for ending, songs in files.items():
        gains = []
        for _ in range(arguments.rounds):
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                one, two = (_retag(_CHECKOUT, songs, Path(folder, n), n) for n in "12")
                gains.append(_waited_for(one) / _waited_for(two))
        peaks = (
            _megabytes_for_three_hours(tree, songs[0], scratch) for tree in (earlier, _CHECKOUT)
        )
        rows.append([ending, f"{median(gains):.2f}", *(f"{peak:.0f}" for peak in peaks)])
    print_table(["", ">2 workers ×", f">3 hours, MB: {arguments.against}", ">now"], rows)
    print(
        f"tagger --help: {median(_waited_for(Job([*_TAGGER, '--help'])) for _ in range(9)):.2f} s"
    )


def _checked_out(commit: str, folder: Path) -> Path:
    command = ["git", "archive", commit, *_PACKAGES]
    archive = subprocess.run(command, cwd=_CHECKOUT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    return folder


def _songs(music: Path, count: int) -> list[Path]:
    def distance(path: Path) -> float:
        with av.open(path) as container:
            return abs((container.duration or 0) / av.time_base - _SONG_SECONDS)

    found = [path for path in sorted(music.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES]
    if len(found) < count:
        raise SystemExit(f"{music}: {len(found)} songs are fewer than --songs {count}")
    return sorted((path.resolve() for path in found), key=distance)[:count]


def _encoded(song: Path, cache: Path, ending: str) -> Path:
    """Return the song as a shop sells it: 44.1 kHz stereo, with tags and a cover of 240 KB."""
    cover, file = cache / "cover.jpg", cache / f"{song.stem}.{ending}"
    if not cover.exists():
        cache.mkdir(parents=True, exist_ok=True)
        picture = ["-f", "lavfi", "-i", "mandelbrot=s=1000x1000", "-frames:v", "1", "-q:v", "2"]
        _waited_for(Job([*_FFMPEG, *picture, cover]))
    if file.exists():
        return file
    unfinished = file.with_stem("unfinished")
    sound = [
        "-map",
        "0:a:0",
        "-map_metadata",
        "-1",
        "-ar",
        "44100",
        "-ac",
        "2",
        *_ENCODINGS[ending],
    ]
    tags = [word for name, text in _TAGS.items() for word in ("-metadata", f"{name}={text}")]
    if ending != "wav":
        tags += ["-map", "1", "-c:v", "copy", "-disposition:v", "attached_pic"]
    _waited_for(Job([*_FFMPEG, "-y", "-i", song, "-i", cover, *sound, *tags, unfinished]))
    if ending == "wav":  # ffmpeg writes no ID3 tag there.
        wave = WAVE(unfinished)
        for frame, text in zip((TIT2, TPE1, TALB, TCON), _TAGS.values(), strict=True):
            wave[frame.__name__] = frame(text=text)
        wave["APIC"] = APIC(mime="image/jpeg", data=cover.read_bytes())
        wave.save()
    return unfinished.rename(file)


def _retag(tree: Path, songs: list[Path], folder: Path, workers: str = "1") -> Job:
    """Return the job of tagging fresh copies, with an empty index."""
    (copies := folder / "music").mkdir(parents=True)
    for song in songs:
        shutil.copy2(song, copies)
    os.sync()
    return Job([*_TAGGER, "retag", "--jobs", workers, copies], tree, folder / "data")


def _in_turns(jobs: dict[str, Job], expected: dict[str, float]) -> dict[str, float]:
    """Run one job at a time, and return the user and system seconds of all processes of each.

    Turns are in proportion to the ``expected`` seconds, so that all jobs end together.
    """
    running: dict[str, psutil.Popen] = {}
    costs: dict[str, float] = {}
    try:
        while len(costs) < len(jobs):
            for name in [name for name in jobs if name not in costs]:
                process = running[name] = running.get(name) or jobs[name].start()
                os.killpg(process.pid, signal.SIGCONT)
                time.sleep(_TURN_SECONDS * expected[name] / expected["now"])
                with suppress(ProcessLookupError, PermissionError):  # It has ended.
                    os.killpg(process.pid, signal.SIGSTOP)
                ended, status, usage = os.wait4(process.pid, os.WNOHANG)
                if ended:
                    _check(jobs[name], status)
                    costs[name] = usage.ru_utime + usage.ru_stime
                    del running[name]
    finally:
        for process in running.values():
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    return costs


def _ratio(costs: list[float], others: list[float]) -> float:
    return median(cost / other for cost, other in zip(costs, others, strict=True))


def _waited_for(job: Job) -> float:
    """Run a job, and return the seconds on the clock."""
    start = time.perf_counter()
    _check(job, job.start().wait())
    return time.perf_counter() - start


def _check(job: Job, status: int) -> None:
    if status:
        raise SystemExit(f"this failed: {' '.join(map(str, job.command))}")


def _megabytes_for_three_hours(tree: Path, song: Path, scratch: Path) -> float:
    """Return the largest resident size of any of retag's processes, sampled every 5 ms."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        long_set = Path(folder, f"set{song.suffix}")
        source = ["-stream_loop", "-1", "-i", song, "-t", "10800", "-vn"]
        encoder = ["-c", "copy"] if song.suffix != ".flac" else []
        _waited_for(Job([*_FFMPEG, *source, *encoder, long_set]))
        job = Job([*_TAGGER, "retag", long_set], tree, Path(folder, "data"))
        process, peak = job.start(), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children(True)]))
            time.sleep(0.005)
        _check(job, process.returncode)
    return peak / 1e6


if __name__ == "__main__":
    main()
