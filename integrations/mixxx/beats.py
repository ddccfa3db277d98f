"""Grids in Mixxx's library: a tempo and one beat, or a list of all beats. Positions are frames."""

import re
import struct
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from integrations.common.cues.points import SAME_TIME_SECONDS
from integrations.mixxx import protobuf
from tagger.analysis.rhythm.grid import Grid, GridPart

_GRID, _OLD_GRID, _MAP = "BeatGrid-2.0", "BeatGrid-1.0", "BeatMap-1.0"
_OLD_LAYOUT = struct.Struct("<dd")
# With an empty sub-version, Mixxx's analyser would replace a grid that has a beat at 0.
_OUR_SUB_VERSION = "tagger"
_TEMPO_FIELD, _FIRST_BEAT_FIELD, _BEATS_FIELD = 1, 2, 1
_VALUE_FIELD, _ENABLED_FIELD = 1, 2
_SLOWEST_BPM, _FASTEST_BPM = 1, 10_000


class StoredGrid(NamedTuple):
    """The columns of `library` that hold a grid."""

    beats: bytes | None = None
    beats_version: str | None = None
    beats_sub_version: str | None = None
    bpm: float | None = None


def store(grid: Grid, bpm: float, duration: float, offset: float, rate: int) -> StoredGrid:
    """Return a grid of ours as Mixxx would store it, ``offset`` seconds later."""

    def beat(time: float) -> bytes:
        return protobuf.encode({_VALUE_FIELD: round((time + offset) * rate)})

    first, *others = grid.parts
    if others:
        times = (time for time in grid.beats(duration) if time + offset >= 0)
        blob = b"".join(protobuf.encode({_BEATS_FIELD: beat(time)}) for time in times)
        return StoredGrid(blob, _MAP, _OUR_SUB_VERSION, bpm)
    downbeat = first.start if first.start + offset >= 0 else first.start + 4 * first.beat_seconds
    tempo = protobuf.encode({_VALUE_FIELD: float(first.bpm)})
    blob = protobuf.encode({_TEMPO_FIELD: tempo, _FIRST_BEAT_FIELD: beat(downbeat)})
    return StoredGrid(blob, _GRID, _OUR_SUB_VERSION, first.bpm)


def read(stored: StoredGrid, rate: int) -> Grid | None:
    """Return the beats, or None if there are none that can be read. Mixxx knows no bars."""
    blob = stored.beats or b""
    if stored.beats_version == _MAP:
        beats = (_nested(each) for each in protobuf.repeated(blob, _BEATS_FIELD))
        times = sorted({_frame(beat) / rate for beat in beats if beat.get(_ENABLED_FIELD, 1)})
        parts = [GridPart(time, 60 / (following - time)) for time, following in pairwise(times)]
        return Grid(tuple(parts), 1.0) if parts else None
    if stored.beats_version == _OLD_GRID and len(blob) == _OLD_LAYOUT.size:
        bpm, frame = _OLD_LAYOUT.unpack(blob)
    elif stored.beats_version in (_GRID, _OLD_GRID):
        fields = protobuf.decode(blob) or {}
        bpm = _nested(fields.get(_TEMPO_FIELD)).get(_VALUE_FIELD)
        frame = _frame(_nested(fields.get(_FIRST_BEAT_FIELD)))
    else:
        return None
    is_sane = isinstance(bpm, float) and _SLOWEST_BPM < bpm < _FASTEST_BPM and abs(frame) < 2**31
    return Grid((GridPart(frame / rate, bpm),), 1.0) if is_sane else None


def has_same_beats(first: StoredGrid, second: StoredGrid, rate: int) -> bool:
    """Compare beats, not bytes: Mixxx encodes a grid again whenever it saves the track."""
    if first.beats == second.beats:
        return True
    one, other = read(first, rate), read(second, rate)
    if one is None or other is None:
        return False
    end = max(one.parts[-1].start, other.parts[-1].start, 0) + (len(one.parts) == 1) * 300
    return all(
        abs(b.nearest_beat(time) - time) < SAME_TIME_SECONDS
        for a, b in ((one, other), (other, one))
        for time in a.beats(end)[1:]
    )


def is_placeholder(stored: StoredGrid, rate: int) -> bool:
    """Whether Mixxx made this grid from a tempo tag, and its analyser will replace it."""
    if stored.beats_sub_version or stored.beats_version != _GRID:
        return False
    grid = read(stored, rate)
    return grid is not None and grid.parts[0].start == 0


def detects_beats(database: Path) -> bool:
    """Whether Mixxx's beat analyser is on. If it is off, the DJ plays with the placeholder."""
    try:
        preferences = database.with_name("mixxx.cfg").read_bytes()
    except OSError:
        return True
    return not re.search(rb"(?m)^BPMDetectionEnabled 0", preferences)


def _nested(value: object) -> protobuf.Fields:
    return (protobuf.decode(value) if isinstance(value, bytes) else None) or {}


def _frame(beat: protobuf.Fields) -> int:
    """Return the position, a signed 32-bit number."""
    value = beat.get(_VALUE_FIELD)
    return (value + 2**31) % 2**32 - 2**31 if isinstance(value, int) else 0
