"""CPU time and memory of reading and safely writing tags, beside a plain copy and mutagen save."""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mutagen
from mutagen.id3 import ID3, TKEY

from tagger.analysis.pipeline import analyze_file
from tagger.analysis.result import Analysis
from tagger.tags import store
from tagger.tags.record import record

ENCODINGS = {
    ".mp3": ["-b:a", "320k", "-compression_level", "9"],
    ".flac": [],
    ".ogg": ["-q:a", "6"],
    ".m4a": ["-b:a", "256k", "-aac_coder", "fast", "-movflags", "faststart"],
    ".wav": [],
}
RECORDS = 20_000


def retag(path: Path, analysis: Analysis) -> None:
    """Read, fingerprint, copy, verify, flush and rename."""
    store.write(store.read(path), analysis)


def copy_and_save(path: Path) -> None:
    """The least that an atomic write through mutagen costs; nothing is verified."""
    copy = shutil.copyfile(path, path.with_stem("copy"))
    file = mutagen.File(copy)
    if file.tags is None:
        file.add_tags()
    if isinstance(file.tags, ID3):
        file.tags.add(TKEY(text="Am"))
    else:
        file["key "] = "Am"
    file.save()
    with open(copy, "rb+") as written:
        os.fsync(written.fileno())
    os.replace(copy, path)


def cpu_milliseconds(action: Callable[[], object], reset: Callable[[], object]) -> float:
    """Return the median of five runs."""
    times = []
    for _ in range(5):
        reset()
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)


def main() -> None:
    """Print one line per format, then the speed of decoding records."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("track", type=Path, help="music to encode with ffmpeg; it is not changed")
    track = parser.parse_args().track
    analysis = analyze_file(track)
    print("format     MB  tagger ms  mutagen ms  ratio  peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, options in ENCODINGS.items():
            original, path = Path(folder, f"original{suffix}"), Path(folder, f"track{suffix}")
            source = ["-stream_loop", "-1", "-i", str(track.absolute()), "-vn", "-t", "360"]
            subprocess.run(["ffmpeg", "-v", "error", *source, *options, original], check=True)
            reset = partial(shutil.copyfile, original, path)
            ours = cpu_milliseconds(partial(retag, path, analysis), reset)
            theirs = cpu_milliseconds(partial(copy_and_save, path), reset)
            tracemalloc.start()
            retag(path, analysis)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            size = original.stat().st_size / 1e6
            print(f"{suffix:6}{size:7.1f}{ours:11.1f}{theirs:12.1f}{ours / theirs:7.2f}{peak:9.1f}")
    data = record.encode(analysis, bytes(record.FINGERPRINT_BYTES))
    start = time.process_time()
    for _ in range(RECORDS):
        record.decode(data)
    print(f"{RECORDS} records of {len(data)} bytes decoded in {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    main()
