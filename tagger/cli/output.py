"""Printing. Results go to standard output and messages to standard error."""

import json
import sys
from collections.abc import Mapping

from tagger.errors import FileError
from tagger.keys import NOTE_NAMES
from tagger.library.track import Track
from tagger.text import printable


def message(*lines: object) -> None:
    """Print lines to standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr, flush=True)


def result(*lines: object) -> None:
    """Print lines to standard output."""
    for line in lines:
        print(printable(line), flush=True)


def print_json(fields: Mapping[str, object]) -> None:
    """Print one object on one line."""
    print(json.dumps(fields, allow_nan=False), flush=True)


def print_failure(error: FileError, *, as_json: bool = False) -> None:
    """Report a failed file, in the results too if they are JSON."""
    message(error)
    if as_json:
        print_json({"path": str(error.path.absolute()), "error": error.reason})


def track_json(track: Track) -> dict[str, object]:
    """Return the fields that every command prints for a track."""
    analysis, grid = track.analysis, track.grid
    return {
        "path": str(track.path),
        "key": track.key and str(track.key),
        "camelot": track.key and track.key.camelot,
        "confidence": round(track.confidence, 3),
        "root": None if analysis.root is None else NOTE_NAMES[analysis.root],
        "tuning_cents": round(analysis.tuning_cents, 1),
        "bpm": track.bpm and round(track.bpm, 2),
        "tiv": [[round(value.real, 4), round(value.imag, 4)] for value in analysis.tiv],
        # Enough digits that the last beat of a three-hour file is within 0.2 ms.
        "grid": grid and [{"start": round(p.start, 4), "bpm": round(p.bpm, 6)} for p in grid.parts],
        "grid_confidence": round(track.grid_confidence, 3),
        "cues": [{"start": round(cue.start, 4), "kind": cue.kind.value} for cue in track.cues],
        "energy_level": track.energy_level,
    }
