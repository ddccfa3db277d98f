"""Tag the singularity tracks on Linux and on Windows Python, and compare the keys in the files."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from mutagen.oggvorbis import OggVorbis

MUSIC = Path("/usr/share/games/singularity/music")
TRACKS = 16


def keys_written(*python: str | Path) -> dict[str, str]:
    """Return the key of each file in a copy of the music that this Python has tagged."""
    with TemporaryDirectory(dir="/tmp") as folder:
        music = shutil.copytree(MUSIC, Path(folder, "music"))
        command = [*python, "-m", "tagger", "retag", "music"]
        environment = os.environ | {"TAGGER_HOME": f"{folder}/home"}
        subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True)
        return {path.stem: OggVorbis(path)["INITIALKEY"][0] for path in music.rglob("*.ogg")}


def main() -> None:
    """Print both keys of each track, and exit 1 unless all agree."""
    linux = keys_written(sys.executable)
    windows = keys_written(Path(__file__).absolute().with_name("windows"), "python")
    print("Linux Windows")
    for name in sorted(linux):
        print(f"{linux[name]:5} {windows[name]:7} {name}")
    same = len(linux.items() & windows.items())
    print(f"{same} of {TRACKS} tracks have the same key on Windows as on Linux")
    sys.exit(same != TRACKS)


if __name__ == "__main__":
    main()
