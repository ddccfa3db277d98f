"""How long `tagger retag` takes when nothing has changed, and how quick a large index is."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

from tagger.library.files import scan
from tagger.library.index.entry import IndexEntry
from tagger.library.index.index import Index
from tagger.library.tagging.freshness import changed_files
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.tag_file import tag_file

TAGGER = [sys.executable, "-m", "tagger"]
_RATE = 11025
_TRACKS_PER_ALBUM, _ALBUMS_PER_ARTIST = 10, 5


def write_chord(path: Path, seconds: float = 4.0) -> Path:
    """Write a small file of A minor, in the format of its ending."""
    moments = np.arange(round(seconds * _RATE)) / _RATE
    hertz = np.outer([110, 220, 261.63, 329.63], [1, 2, 3]).ravel()
    soundfile.write(path, 0.05 * np.sin(2 * np.pi * np.outer(moments, hertz)).sum(axis=1), _RATE)
    return path


def library_path(folder: Path, number: int) -> Path:
    """Return a track's place in a library of artists and albums."""
    album = number // _TRACKS_PER_ALBUM
    return folder / f"Artist {album // _ALBUMS_PER_ARTIST}/Album {album}/Títle {number}.mp3"


def tagged_library(folder: Path, count: int) -> None:
    """Make and index copies of one tagged file, as `retag` would leave them."""
    folder.mkdir()
    seed = write_chord(folder / "seed.mp3")
    entry = _entry_of(seed)
    content = seed.read_bytes()
    seed.unlink()
    entries = []
    for number in range(count):
        path = library_path(folder, number)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        stamp = scan.look_at(path).stamp
        entries.append(entry._replace(path=path, stamp=stamp, fingerprint=number.to_bytes(16)))
    with Index() as index:
        index.store(entries)


def _entry_of(path: Path) -> IndexEntry:
    entry = tag_file(scan.look_at(path), TagOptions()).entry
    assert entry
    return entry


def _measure(label: str, work: Callable[[], object]) -> None:
    walls, cpus = [], []
    for _ in range(5):
        start, cpu = time.perf_counter(), sum(os.times()[:4])
        work()
        walls.append(time.perf_counter() - start)
        cpus.append(sum(os.times()[:4]) - cpu)
    wall, cpu = statistics.median(walls), statistics.median(cpus)
    print(f"{label}: {wall:.2f} s, {cpu:.2f} s of CPU (medians of 5)", flush=True)


def _rescan(scratch: Path, count: int) -> None:
    tagged_library(scratch / "music", count)

    def run() -> None:
        summary = subprocess.check_output([*TAGGER, "retag", scratch / "music"], text=True)
        assert summary.startswith(f"0 tagged, {count:,} unchanged"), summary

    _measure(f"retag over {count:,} unchanged files, as a whole process", run)
    with Index() as index:
        _measure("an export's check for changed files", lambda: list(changed_files(index)))


def _query(scratch: Path, count: int) -> None:
    entry = _entry_of(write_chord(scratch / "seed.mp3"))._replace(fingerprint=b"")
    with Index(scratch / "large.sqlite") as index:
        index.store(
            [
                entry._replace(path=library_path(scratch, n), artist=f"Ärtist {n}", title="A Title")
                for n in range(count)
            ]
        )
        _measure(f"features of {count:,} tracks", index.catalog)
        _measure(f"search in {count:,} tracks", lambda: index.search("title artist 4711"))


def main() -> None:
    """Print the timings."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000, help="files to rescan")
    parser.add_argument("--tracks", type=int, default=100_000, help="tracks in the large index")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TAGGER_HOME"] = os.path.join(scratch, "home")
        _rescan(Path(scratch), arguments.files)
        _query(Path(scratch), arguments.tracks)


if __name__ == "__main__":
    main()
