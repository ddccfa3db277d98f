"""How long `mixxx sync` and `export mixxx` hold the lock of a large Mixxx library at a time.

Needs mixxx, Xvfb and xdotool, to make the library.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/common"))

import mixxx_support
import support
from integrations.mixxx import lists
from integrations.mixxx.database import Database, Row
from integrations.mixxx.sync import remove_all, sync
from tagger.keys import ALL_KEYS
from tagger.library.track.track import Track


class TimedDatabase(Database):
    """Notes how many seconds each read and each transaction took."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self._began: float | None = None

    def query(self, sql: str, *values: object) -> list[Row]:
        start = time.perf_counter()
        rows = super().query(sql, *values)
        if sql.startswith("BEGIN"):
            self._began = start
        elif self._began is None:
            self.seconds["read"].append(time.perf_counter() - start)
        elif sql == "COMMIT":
            self.seconds["write"].append(time.perf_counter() - self._began)
            self._began = None
        return rows


def measure(label: str, path: Path, action: Callable[[Database], object]) -> None:
    start = time.perf_counter()
    with TimedDatabase(path) as database:
        action(database)
    print(f"{label}: {time.perf_counter() - start:.1f} s")
    for kind, seconds in database.seconds.items():
        ordered = sorted(1000 * value for value in seconds)
        print(
            f"  {len(ordered)} {kind} locks: median {statistics.median(ordered):.1f} ms, "
            f"99th percentile {ordered[len(ordered) * 99 // 100]:.1f} ms, "
            f"longest {ordered[-1]:.1f} ms"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=50_000, help="default: %(default)s")
    arguments = parser.parse_args()
    model: Track = support.synthetic_track("model.mp3")
    with tempfile.TemporaryDirectory() as folder:
        library = mixxx_support.new_library(Path(folder))
        path = library.path
        tracks = [
            replace(model, path=Path(folder, str(n // 12), f"{n}.mp3"), key=ALL_KEYS[n % 24])
            for n in range(arguments.tracks)
        ]
        library.scan_many(track.path for track in tracks)
        ids = range(len(tracks), 0, -1)
        measure("first sync", path, lambda database: sync(database, tracks))
        measure("sync with no change", path, lambda database: sync(database, tracks))
        measure(
            "one list of all tracks",
            path,
            lambda database: lists.fill(database, lists.Purpose.EXPORT, "all", ids),
        )
        measure("removal", path, remove_all)


if __name__ == "__main__":
    main()
