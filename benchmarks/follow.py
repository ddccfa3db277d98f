"""Seconds from Mixxx's history row to the change of the playlist that `mixxx follow` keeps.

Real Mixxx plays the first six files of a folder, two in each of three sessions. tagger knows
the first four, and has to analyse the last two. Needs mixxx, Xvfb and xdotool.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import mixxx_support
import support
from integrations.mixxx.sync import FOLLOW_TITLE
from tagger.keys import ALL_KEYS
from tagger.system.signatures import AUDIO_SUFFIXES

PLAYED, KNOWN = 6, 4
IDLE_SECONDS = 10


def play_and_time(library: mixxx_support.Library, xdotool: object, deck: int) -> float:
    before = library.playlist(FOLLOW_TITLE)
    mixxx_support.play(library, xdotool, deck)
    start = time.perf_counter()
    mixxx_support.wait_for(lambda: library.playlist(FOLLOW_TITLE) != before, "a new list")
    return time.perf_counter() - start


def measure(folder: Path, music: list[Path], size: int) -> None:
    library = mixxx_support.new_library(folder / "mixxx")
    keys = {f"{number // 12}/{number}.mp3": str(ALL_KEYS[number % 24]) for number in range(size)}
    filler = mixxx_support.indexed(mixxx_support.stub_tracks(folder / "filler", keys))
    library.scan_many(track.path for track in filler)
    played = [Path(shutil.copy(path, folder)) for path in music]
    support.run_process("retag", *played[:KNOWN]).check_returncode()

    with mixxx_support.following(library, "--any-tempo") as follow:
        follow.said("Waiting for a track")
        process = psutil.Process(follow.process.pid)
        for first in range(0, PLAYED, 2):
            with mixxx_support.real_mixxx(library, played[first : first + 2]) as xdotool:
                time.sleep(IDLE_SECONDS)  # Mixxx analyses what it has loaded.
                for number in (first, first + 1):
                    cpu = sum(process.cpu_times()[:2])
                    seconds = play_and_time(library, xdotool, number % 2 + 1)
                    cpu = sum(process.cpu_times()[:2]) - cpu
                    state = "known" if number < KNOWN else "analysed on the spot"
                    print(f"{seconds:.2f} s ({cpu:.2f} s of CPU)  {played[number].name}, {state}")
        idle = process.cpu_percent(IDLE_SECONDS)
        print(f"between tracks: {idle:.1f} % CPU, {process.memory_info().rss / 1e6:.0f} MB")
    print(f"history rows: {len(library.history())} of {PLAYED}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", type=Path, help="a folder of audio files; they are only copied")
    parser.add_argument(
        "--tracks",
        type=int,
        default=50_000,
        help="synthetic tracks in both libraries (%(default)s)",
    )
    arguments = parser.parse_args()
    music = sorted(path for path in arguments.music.iterdir() if path.suffix in AUDIO_SUFFIXES)
    if len(music) < PLAYED:
        parser.error(f"the folder needs at least {PLAYED} audio files")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TAGGER_HOME"] = str(Path(folder, "tagger"))
        measure(Path(folder), music[:PLAYED], arguments.tracks)


if __name__ == "__main__":
    main()
