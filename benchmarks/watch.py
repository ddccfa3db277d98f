"""Measure the real `tagger watch` on a real file system (Linux or macOS).

latency: from a finished file to its tags, and a copy that stalls.
flood:   many files at once, with the watcher killed and started again midway.
idle:    processor time and memory over a large, unchanging library.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from rescan import TAGGER, library_path, tagged_library, write_chord
from tagger.tags import store
from tagger.watch.instance import log_path, running_state

_MB = 1e6
_AT_NORMAL_PRIORITY = [
    *(sys.executable, "-c"),
    "from tagger.system import priority; priority.lower_priority = lambda: None\n"
    "from tagger.cli.app import main; main()",
]


@contextmanager
def _watcher(folder: Path, options: argparse.Namespace) -> Iterator[psutil.Process]:
    """Start the watcher, and wait until it has made its first scan."""
    command = [*(_AT_NORMAL_PRIORITY if options.normal_priority else TAGGER), "watch", str(folder)]
    child = subprocess.Popen(command + ["--poll"] * options.poll, stderr=subprocess.DEVNULL)
    try:
        _wait(lambda: (state := running_state()) and state.pid == child.pid and state.folders)
        yield psutil.Process(child.pid)
    finally:
        if child.poll() is None:
            start = time.monotonic()
            child.terminate()
            print(f"  SIGTERM: status {child.wait()} after {time.monotonic() - start:.2f} s")


def _wait(condition: Callable[[], object], seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"gave up after {seconds} s")
        time.sleep(0.02)


def _writes() -> Counter[str]:
    """Count the log's reports of tagging, by file."""
    logs = "".join(path.read_text() for path in log_path().parent.glob("watch.log*"))
    return Counter(re.findall(r" tagged (.*): ", logs))


def _megabytes(*processes: psutil.Process) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / _MB


def latency(scratch: Path, options: argparse.Namespace) -> None:
    """Time six-minute MP3 files from the end of their copy, each with no worker running."""
    source, music = scratch / "track.mp3", scratch / "music"
    loop = ["-stream_loop", "-1", "-i", str(options.track or write_chord(scratch / "chord.wav"))]
    encoding = ["-t", "360", "-vn", "-ar", "44100", "-ac", "2", "-b:a", "320k", str(source)]
    subprocess.run(["ffmpeg", "-v", "error", *loop, *encoding], check=True)
    music.mkdir()

    def seconds_until_tagged(path: Path) -> float:
        start = time.monotonic()
        _wait(lambda: _writes()[str(path)])
        return time.monotonic() - start

    with _watcher(music, options) as watcher:
        delays = []
        for number in range(5):
            _wait(lambda: not watcher.children())
            delays.append(seconds_until_tagged(shutil.copyfile(source, music / f"{number}.mp3")))
        middle = statistics.median(delays)
        print(f"  finished file to tags: median {middle:.1f} s, worst of 5 {max(delays):.1f} s")
        content, stalled = source.read_bytes(), music / "stalled.mp3"
        with stalled.open("wb", buffering=0) as copy:
            copy.write(content[: len(content) // 2])
            time.sleep(30)
            copy.write(content[len(content) // 2 :])
        delay = seconds_until_tagged(stalled)
        time.sleep(5)
        whole = store.read(stalled).fingerprint == store.read(source).fingerprint
        times = _writes()[str(stalled)]
        print(f"  30 s stall: whole {whole}, tagged {times} time(s), {delay:.1f} s after its end")


def flood(scratch: Path, options: argparse.Namespace) -> None:
    """Drop short files; a file that is written twice shows as a further change of inode."""
    music, content = scratch / "music", write_chord(scratch / "chord.mp3").read_bytes()
    paths = [library_path(music, number) for number in range(options.files or 5000)]
    music.mkdir()
    seen: dict[Path, tuple[int, int]] = {}
    rewrites: Counter[Path] = Counter()

    def follow(watcher: psutil.Process, until: int) -> None:
        samples = []
        while len(rewrites) < until:
            time.sleep(1)
            for path in paths:
                status = path.stat()
                if seen[path] != (now := (status.st_ino, status.st_mtime_ns)):
                    seen[path] = now
                    rewrites[path] += 1
            if len(rewrites) > until - len(paths) * 0.45 and (workers := watcher.children()):
                samples.append((len(rewrites), _megabytes(watcher), _megabytes(*workers)))
        for count, own, theirs in samples[:1] + samples[len(samples) // 2 :][:1] + samples[-1:]:
            print(f"  at {count:,} files: watcher {own:.0f} MB, workers {theirs:.0f} MB")

    start = time.monotonic()
    with _watcher(music, options) as watcher:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb", buffering=0) as file:
                file.write(content)
                status = os.fstat(file.fileno())
            seen[path] = status.st_ino, status.st_mtime_ns
        follow(watcher, len(paths) // 2)
        watcher.kill()
        _wait(lambda: watcher.status() == psutil.STATUS_ZOMBIE and not running_state())
        print("  killed with SIGKILL")
    with _watcher(music, options) as watcher:
        follow(watcher, len(paths))
        _wait(lambda: (state := running_state()) and not state.backlog)
    tagged = sum(store.read(path).analysis is not None for path in paths)
    twice = {str(path) for path, count in rewrites.items() if count > 1}
    twice |= {name for name, count in _writes().items() if count > 1}
    others = sum(path.is_file() for path in music.rglob("*")) - len(paths)
    print(f"  {tagged:,} of {len(paths):,} tagged, {len(twice)} twice, {others} leftover files,")
    print(f"  in {time.monotonic() - start:.0f} s")


def idle(scratch: Path, options: argparse.Namespace) -> None:
    """Watch a tagged library in which nothing happens."""
    count = options.files or 50_000
    tagged_library(scratch / "music", count)
    with _watcher(scratch / "music", options) as watcher:
        time.sleep(5)
        before, start, peak = sum(watcher.cpu_times()[:4]), time.monotonic(), 0.0
        while time.monotonic() < start + options.seconds:
            peak = max(peak, _megabytes(watcher, *watcher.children(recursive=True)))
            time.sleep(1)
        share = (sum(watcher.cpu_times()[:4]) - before) / (time.monotonic() - start)
        print(f"  {count:,} files: start-up and first scan took {before:.1f} s of CPU")
        print(f"  then for {options.seconds} s: {share:.2%} of one core, at most {peak:.0f} MB")


def main() -> None:
    """Run the measurements that are asked for."""
    measurements = {each.__name__: each for each in (latency, flood, idle)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measurement", nargs="?", choices=measurements, help="default: all")
    parser.add_argument("--track", type=Path, help="music for latency (default: a chord)")
    parser.add_argument("--files", type=int, help="default: 5,000 for flood, 50,000 for idle")
    parser.add_argument("--seconds", type=int, default=60, help="how long to stay idle")
    parser.add_argument("--poll", action="store_true", help="as on a network share")
    parser.add_argument(
        "--normal-priority", action="store_true", help="on a busy machine, the watcher would yield"
    )
    options = parser.parse_args()
    for name in [options.measurement] if options.measurement else measurements:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["TAGGER_HOME"] = os.path.join(scratch, "home")
            measurements[name](Path(scratch), options)


if __name__ == "__main__":
    main()
