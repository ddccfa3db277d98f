"""How soon a first `tagger retag` of a large library has done a playlist and the newest files.

The library is hard links to one song, so it takes no room. A Traktor collection lists it all, with
one short playlist. The run is stopped when that playlist and the new files are tagged.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import quoteattr

import psutil

from integrations.traktor.location import Location
from rescan import TAGGER, library_path
from tagger.system.folders import settings_path

_YEAR_SECONDS = 365 * 86_400


def write_collection(path: Path, playlists: dict[str, Sequence[Path]]) -> None:
    """Write a Traktor collection with these playlists."""

    def node(name: str, files: Iterable[Path]) -> str:
        keys = (quoteattr(Location.of(file).primary_key) for file in files)
        entries = "".join(f'<ENTRY><PRIMARYKEY TYPE="TRACK" KEY={key}/></ENTRY>' for key in keys)
        return f'<NODE TYPE="PLAYLIST" NAME="{name}"><PLAYLIST>{entries}</PLAYLIST></NODE>'

    places = map(Location.of, {file for files in playlists.values() for file in files})
    tracks = "".join(
        f"<ENTRY><LOCATION DIR={quoteattr(at.folder)} FILE={quoteattr(at.file)} "
        f"VOLUME={quoteattr(at.volume)}/></ENTRY>"
        for at in places
    )
    nodes = "".join(node(*each) for each in playlists.items())
    root = f'<NODE TYPE="FOLDER" NAME="$ROOT"><SUBNODES>{nodes}</SUBNODES></NODE>'
    text = f"<NML><COLLECTION>{tracks}</COLLECTION><PLAYLISTS>{root}</PLAYLISTS></NML>"
    path.write_text(text, "utf-8")


def _library(folder: Path, song: Path, count: int, new: int) -> tuple[list[Path], list[Path]]:
    """Return all files in random order, and the new ones."""
    old = shutil.copyfile(song, folder / "song")
    os.utime(old, (time.time() - _YEAR_SECONDS,) * 2)
    files = [library_path(folder / "music", n).with_suffix(song.suffix) for n in range(count)]
    random.Random(0).shuffle(files)
    for number, file in enumerate(files):
        file.parent.mkdir(parents=True, exist_ok=True)
        (shutil.copyfile if number < new else os.link)(old, file)
    return files, files[:new]


def _cpu_seconds(pid: int) -> float:
    """Return what a process and its workers have used. Other programs do not change this."""
    total, parent = 0.0, psutil.Process(pid)
    for process in (parent, *parent.children()):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def _time(music: Path, goals: dict[str, set[Path]], count: int, jobs: int) -> None:
    command = [*TAGGER, "retag", str(music), "--json", "--jobs", str(jobs)]
    began, times = time.monotonic(), []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        assert run.stdout
        for line in run.stdout:
            result = json.loads(line)
            assert result.get("status") == "tagged", result
            times.append(time.monotonic() - began)
            spent = f"{times[-1]:.1f} s, {_cpu_seconds(run.pid):.1f} s of CPU"
            if len(times) == 1:
                print(f"The first track: {spent}")
            for label, files in list(goals.items()):
                files.discard(Path(result["path"]))
                if not files:
                    print(f"{label}: {spent}, after {len(times)} files")
                    del goals[label]
            if not goals:
                break
        run.terminate()
    minutes = (times[-1] - times[0]) / (len(times) - 1) * count / 60
    print(f"All {count:,} files, estimated from that pace: {minutes:.0f} minutes")


def main() -> None:
    """Make the library, and print the times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("song", type=Path, help="an untagged song of usual length")
    parser.add_argument("--files", type=int, default=10_000)
    parser.add_argument("--playlist", type=int, default=20, help="tracks in the playlist")
    parser.add_argument("--new", type=int, default=10, help="files that are newer than the rest")
    parser.add_argument("--jobs", type=int, default=2, help="at least 2")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        os.environ["TAGGER_HOME"] = str(folder)
        files, new = _library(folder, options.song, options.files, options.new)
        playlist, collection = files[-options.playlist :], folder / "collection.nml"
        write_collection(collection, {"Everything": files, "Friday": playlist})
        settings_path().write_text(f"traktor_collection = '{collection}'\n", "utf-8")
        goals = {
            f"The playlist of {len(playlist)}": set(playlist),
            f"The {len(new)} newest files": set(new),
        }
        _time(folder / "music", goals, options.files, options.jobs)


if __name__ == "__main__":
    main()
