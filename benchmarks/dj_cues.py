"""Time the reading of one track's own cues from large collections, the first time and after."""

import argparse
import os
import sqlite3
import sys
import tempfile
import time
import xml.etree.ElementTree as ET
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

from integrations.common.cues.dj_cues import read_dj_cues
from integrations.registry import Program
from integrations.rekordbox.collection import location
from mixxx_support import Library, indexed
from support import run_tagger, synthetic_track, write_music
from tagger.errors import TaggerError
from tagger.settings.values import Settings

CUES = 4


def mixxx(paths: list[Path], folder: Path) -> Settings:
    library = Library(folder / "mixxx")
    library.scan_many(paths)
    with closing(sqlite3.connect(library.path)) as connection, connection:
        connection.execute("UPDATE library SET samplerate = 44100")
        for pad in range(CUES):
            sql = "INSERT INTO cues SELECT NULL, id, 1, ?, 0, ?, 'Mine', 0 FROM library"
            connection.execute(sql, (882_000 * (pad + 1), pad))
    return Settings(mixxx_dir=library.folder)


def traktor(paths: list[Path], folder: Path) -> Settings:
    file = folder / "collection.nml"
    run_tagger("export", "traktor", paths[0], "-o", file)
    place = next(ET.parse(file).iter("LOCATION")).attrib
    cues = "".join(f'<CUE_V2 NAME="Mine" TYPE="0" START="{n + 1}0000"/>' for n in range(CUES))
    places = (ET.Element("LOCATION", place | {"FILE": path.name}) for path in paths)
    entries = "".join(f"<ENTRY>{ET.tostring(each, 'unicode')}{cues}</ENTRY>" for each in places)
    file.write_text(f'<NML VERSION="19"><COLLECTION>{entries}</COLLECTION></NML>', "utf-8")
    return Settings(traktor_collection=file)


def rekordbox(paths: list[Path], folder: Path) -> Settings:
    file = folder / "collection.xml"
    cues = "".join(f'<POSITION_MARK Name="Mine" Start="{n + 1}0"/>' for n in range(CUES))
    entries = "".join(f'<TRACK Location="{location(path)}">{cues}</TRACK>' for path in paths)
    file.write_text(f"<DJ_PLAYLISTS><COLLECTION>{entries}</COLLECTION></DJ_PLAYLISTS>", "utf-8")
    return Settings(rekordbox_collection=file)


def stop(program: Program, error: TaggerError) -> None:
    raise error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=50_000, help="the size of each collection")
    size = parser.parse_args().tracks
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        os.environ["TAGGER_HOME"] = str(folder / "home")
        paths = [folder / f"{number}.wav" for number in range(size)]
        tracks = indexed([synthetic_track(write_music(path, seconds=1)) for path in paths[:2]])
        for make in (mixxx, traktor, rekordbox):
            settings, seconds = make(paths, folder), []
            for track in tracks:
                start = time.process_time()
                if len(read_dj_cues([track], settings, stop)[track.path]) != CUES:
                    raise SystemExit(f"{make.__name__}: the cues were not found")
                seconds.append(time.process_time() - start)
            first, later = seconds
            print(f"{make.__name__}: first {first:.1f} s of CPU, the next {1000 * later:.0f} ms")


if __name__ == "__main__":
    main()
