"""Labelled music on disk, and the score that key detectors are judged by."""

import csv
from dataclasses import dataclass
from pathlib import Path

from tagger.keys import Key


@dataclass(frozen=True)
class Clip:
    """A file and its labels. Clips of one ``group`` come from the same song."""

    path: Path
    key: Key
    bpm: float | None
    dance: bool
    group: str


def read_clips(folder: Path) -> list[Clip]:
    """Read a folder that has ``labels.tsv``, or one in the GiantSteps layout."""
    if (folder / "labels.tsv").exists():
        clips = _from_table(folder / "labels.tsv")
    else:
        clips = _from_giantsteps(folder)
    if not clips:
        raise SystemExit(
            f"{folder}: no labelled audio; expected labels.tsv with the columns file and key, "
            "or annotations/key/NAME.key beside audio/NAME.mp3"
        )
    return clips


def weighted_score(truth: Key, answer: Key | None) -> float:
    """MIREX: exact 1, a fifth above 0.5, relative 0.3, parallel 0.2, else 0."""
    if answer is None:
        return 0.0
    if answer.minor == truth.minor:
        return {0: 1.0, 7: 0.5}.get((answer.tonic - truth.tonic) % 12, 0.0)
    if answer.fifths == truth.fifths:
        return 0.3
    return 0.2 if answer.tonic == truth.tonic else 0.0


def _from_table(table: Path) -> list[Clip]:
    clips = []
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        for row in rows:
            key = Key.parse(row.get("key") or "")
            if key is None or not row.get("file"):
                raise SystemExit(f"{table}, line {rows.line_num}: needs a file and a key like Fm")
            bpm = float(row["bpm"]) if row.get("bpm") else None
            group = row.get("group") or row["file"]
            clips.append(Clip(table.parent / row["file"], key, bpm, row.get("dance") == "1", group))
    return clips


def _from_giantsteps(folder: Path) -> list[Clip]:
    """Labels that name no single major or minor key are left out, as is usual."""
    clips = []
    for path in sorted(folder.glob("audio/*")):
        label = folder / "annotations" / "key" / f"{path.stem}.key"
        if label.exists() and (key := Key.parse(label.read_text("utf-8").split("\t")[0])):
            clips.append(Clip(path, key, None, True, path.stem))
    return clips
