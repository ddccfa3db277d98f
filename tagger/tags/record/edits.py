"""The DJ's edits of key, tempo, grid, cues and energy, and their JSON. Imports no numpy.

An edit holds results, not operations, so it means the same under any later analysis.
"""

import json
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from itertools import pairwise
from typing import Any

from tagger.analysis.rhythm.grid import MAX_PARTS, Grid, GridPart
from tagger.analysis.structure.result import (
    HIGHEST_ENERGY_LEVEL,
    LOWEST_ENERGY_LEVEL,
    MAX_CUES,
    Cue,
    CueKind,
)
from tagger.keys import Key

MOST_EDITS = 40
LONGEST_CUE_NAME = 32
_MOST_CHARACTERS = 12_000
_SAME_AUDIO_SECONDS = 0.2  # Encoders pad by less.
_LONGEST_SECONDS = 100_000
_SLOWEST, _FASTEST = 1, 2000


@dataclass(frozen=True, slots=True, kw_only=True)
class TrackEdit:
    """One step that can be undone. Fields that are None are not changed."""

    time: int = 0
    """Milliseconds since 1970. It also identifies the edit."""
    duration: float = 0.0
    """The length in seconds of the audio that the edit was made for."""
    key: Key | None = None
    bpm: float | None = None
    grid: Grid | None = None
    grid_bpm: float | None = None
    """The track's tempo when ``grid`` was set."""
    cues: tuple[Cue, ...] | None = None
    energy_level: int | None = None
    pending: bool = False
    """Whether the edit is only in the index, and not yet in the file."""

    @property
    def kind(self) -> str:
        """The main thing that it changes: "key", "tempo", "grid", "energy" or "cues"."""
        named = {"key": self.key, "tempo": self.bpm, "grid": self.grid, "energy": self.energy_level}
        return next(filter(named.get, named), "cues")

    @property
    def cue_names(self) -> list[str] | None:
        """The name of each cue, or None if the DJ has named none."""
        names = [cue.name for cue in self.cues or ()]
        return names if any(names) else None

    @property
    def tempo(self) -> float | None:
        """The tempo that the DJ chose, or else the one that their grid implies."""
        return self.bpm or self.grid_bpm

    def fits(self, duration: float) -> bool:
        """Whether the edit was made for audio of this length.

        A trimmed file may keep its old tags.
        """
        return abs(self.duration - duration) <= _SAME_AUDIO_SECONDS

    def then(self, later: "TrackEdit") -> "TrackEdit":
        """Return this edit and a later one, merged into one."""
        values = {field.name: getattr(later, field.name) for field in fields(later)}
        return replace(self, **{name: new for name, new in values.items() if new is not None})


_NO_EDIT = TrackEdit()


def merged(edits: Iterable[TrackEdit]) -> TrackEdit:
    """Merge all edits into one."""
    return reduce(TrackEdit.then, edits, _NO_EDIT)


def pair_to_merge(edits: Sequence[TrackEdit]) -> int | None:
    """If the edits take too much room, return the position of two neighbours to merge."""
    if len(edits) <= MOST_EDITS and (len(edits) < 3 or len(dumps(edits)) <= _MOST_CHARACTERS):
        return None
    pairs = enumerate(pairwise(edits[:-1]))
    return next((place for place, (one, other) in pairs if one.kind == other.kind), 0)


def is_cue_name(text: str) -> bool:
    """Whether a name is short, and has only characters that XML and Serato's tags can hold."""
    return len(text) <= LONGEST_CUE_NAME and not any(
        unicodedata.category(each) in ("Cc", "Cs") or each in "\ufffe\uffff" for each in text
    )


def to_members(edit: TrackEdit) -> dict[str, object]:
    """Return an edit as a JSON object."""
    members = {
        "time": edit.time,
        "duration": edit.duration,
        "key": edit.key and str(edit.key),
        "bpm": edit.bpm,
        "grid": edit.grid and [(part.start, part.bpm) for part in edit.grid.parts],
        "grid_bpm": edit.grid_bpm,
        "cues": edit.cues and [(cue.start, cue.kind.value) for cue in edit.cues],
        "cue_names": edit.cue_names,
        "energy_level": edit.energy_level,
        "pending": edit.pending or None,
    }
    return {name: value for name, value in members.items() if value is not None}


def from_members(members: Any) -> TrackEdit:
    """Read an untrusted JSON object; raise ValueError if it makes no sense."""
    try:
        duration = _number(members["duration"], 0, _LONGEST_SECONDS)
        bpm, grid_bpm = (
            _number(members[name], _SLOWEST, _FASTEST) if name in members else None
            for name in ("bpm", "grid_bpm")
        )
        return TrackEdit(
            time=int(_number(members["time"], 0, 2**53)),
            duration=duration,
            key=Key.parse(members.get("key", "")),
            bpm=bpm,
            grid=_grid(members["grid"], duration) if "grid" in members else None,
            grid_bpm=grid_bpm,
            cues=_cues(members, duration) if "cues" in members else None,
            energy_level=_level(members["energy_level"]) if "energy_level" in members else None,
            pending=members.get("pending") is True,
        )
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError("not an edit") from error


def dumps(edits: Sequence[TrackEdit]) -> str:
    """Return edits as ASCII text; empty if there are none."""
    return json.dumps(list(map(to_members, edits)), separators=(",", ":")) if edits else ""


def loads(text: str) -> tuple[TrackEdit, ...]:
    """The inverse of `dumps`."""
    return tuple(map(from_members, json.loads(text))) if text else ()


def _grid(pairs: Any, duration: float) -> Grid:
    starts = _starts(pairs, duration, range(1, MAX_PARTS + 1))
    tempos = (_number(bpm, _SLOWEST, _FASTEST) for _, bpm in pairs)
    return Grid(tuple(map(GridPart, starts, tempos)), confidence=1.0)


def _cues(members: Any, duration: float) -> tuple[Cue, ...]:
    pairs = members["cues"]
    starts = _starts(pairs, duration, range(MAX_CUES + 1))
    names = members.get("cue_names", [""] * len(starts))
    is_list = type(names) is list and len(names) == len(starts)
    if not (is_list and all(type(name) is str and is_cue_name(name) for name in names)):
        raise ValueError("not a name for each cue")
    return tuple(map(Cue, starts, (CueKind(kind) for _, kind in pairs), names))


def _level(value: Any) -> int:
    return int(_number(value, LOWEST_ENERGY_LEVEL, HIGHEST_ENERGY_LEVEL))


def _starts(pairs: Any, duration: float, counts: range) -> list[float]:
    starts = [_number(start, 0, duration) for start, _ in pairs]
    if len(starts) not in counts or starts != sorted(set(starts)):
        raise ValueError("too many, or out of order")
    return starts


def _number(value: Any, least: float, most: float) -> float:
    if type(value) not in (int, float) or not least <= value <= most:
        raise ValueError("out of range")
    return float(value)
