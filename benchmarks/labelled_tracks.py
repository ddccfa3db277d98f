"""The tracks that a corpus's labels.tsv lists, each analysed only once."""

import csv
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from tagger.analysis.pipeline import analyze_file
from tagger.library.track.track import Track

KEEP_HELP = "store what is slow to compute in this folder, and reuse it"

_T = TypeVar("_T")


def kept(folder: Path | None, name: str, compute: Callable[[], _T]) -> _T:
    """Return what ``compute`` gives, or what it gave in an earlier run with the same folder."""
    if folder is None:
        return compute()
    if not (file := folder / name).exists():
        folder.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(compute()))
    return pickle.loads(file.read_bytes())


def labels_in(folder: Path) -> dict[Path, dict[str, str]]:
    """Return each listed file's columns."""
    with (folder / "labels.tsv").open(encoding="utf-8", newline="") as file:
        return {folder / row["file"]: row for row in csv.DictReader(file, delimiter="\t")}


def track_of(path: Path, keep: Path | None) -> Track:
    analysis = kept(keep, f"{path.name}.analysis", lambda: analyze_file(path))
    return Track(path, analysis, analysis.key, analysis.bpm)
