"""Time `tagger order --transitions` on 30 MP3s: with an empty cache, and again.

Six tracks are brought to one tempo with ffmpeg, so that they can be blended, and repeated to the
length that is asked for. The set has five copies of each. With an empty cache, the planner
decodes every copy and measures every pair.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import cycle
from pathlib import Path

from tagger.pair.planner.cache import FILE_NAME

_SONGS, _COPIES = 6, 5
_BPM = 125


def tagger(home: Path, *arguments: object) -> tuple[list[dict], float, float]:
    """Run a command, and return its JSON, its seconds and its seconds of CPU."""
    command = [sys.executable, "-m", "tagger", *map(str, arguments), "--json"]
    environment = os.environ | {"TAGGER_HOME": str(home)}
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, check=True, text=True)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return list(map(json.loads, done.stdout.splitlines())), seconds, cpu


def make_files(sources: list[Path], folder: Path, minutes: float) -> None:
    heard = [each for each in tagger(folder, "analyze", *sources)[0] if each["grid"]]
    for number, track in zip(range(_SONGS), cycle(heard)):
        rate = round(44100 * (_BPM + number / 10) / track["bpm"])
        source = ["-stream_loop", "-1", "-i", track["path"], "-map_metadata", "-1", "-vn"]
        sound = ["-af", f"aresample=44100,asetrate={rate},aresample=44100", "-t", str(60 * minutes)]
        target = ["-b:a", "320k", "-compression_level", "9", folder / f"{number:02}.mp3"]
        subprocess.run(["ffmpeg", "-v", "error", *source, *sound, *target], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", type=Path, nargs="+", help="files or folders with a beat")
    parser.add_argument("--minutes", type=float, default=6.5, help="the length of each track")
    parser.add_argument("--keep", type=Path, help="make the files in this folder, and reuse them")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        if not any(folder.glob("*.mp3")):
            make_files(options.music, folder, options.minutes)
        songs = sorted(folder.glob("*.mp3"))
        tagger(folder, "retag", *songs)
        files = [
            shutil.copy(song, Path(temporary, f"copy {number} of {song.name}"))
            for song in songs
            for number in range(_COPIES)
        ]
        (folder / FILE_NAME).unlink(missing_ok=True)
        runs = {
            "Order alone": files,
            "Planned": [*files, "--transitions"],
            "Planned again": [*files, "--transitions"],
        }
        for name, arguments in runs.items():
            steps, seconds, cpu = tagger(folder, "order", *arguments)
            beats = dict(Counter(step["mix_beats"] for step in steps if step["mix_beats"]))
            print(f"{name}: {seconds:.1f} s, {cpu:.1f} s of CPU; overlaps by beats: {beats}")


if __name__ == "__main__":
    main()
