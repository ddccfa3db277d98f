"""What format 2 of the record adds: the grid, the cues and the energy levels.

Times and tempos are doubles, so a cue that was on a downbeat is exactly there when read back.
"""

import struct
from itertools import pairwise
from typing import TypedDict

from tagger.analysis.result import Analysis
from tagger.analysis.rhythm.grid import MAX_PARTS, Grid, GridPart
from tagger.analysis.structure.result import (
    HIGHEST_ENERGY_LEVEL,
    LOWEST_ENERGY_LEVEL,
    MAX_CUES,
    MAX_SECTIONS,
    Cue,
    CueKind,
    Section,
)

_HEAD = struct.Struct("<2fd4B")
_PART = struct.Struct("<2d")
_MARK = struct.Struct("<dB")  # A cue and its kind, or a section and its energy level.
_KINDS = tuple(CueKind)
_LEVELS = range(LOWEST_ENERGY_LEVEL, HIGHEST_ENERGY_LEVEL + 1)

_SLOWEST, _FASTEST = 1, 2000
_MOST_BEATS = 1e6  # Keeps a list of all beats small: that is over three days at 200 BPM.
_OVERHANG_SECONDS = 1.0


class RhythmFields(TypedDict, total=False):
    """The fields of an Analysis that are stored here."""

    other_octave_probability: float
    grid: Grid | None
    cues: tuple[Cue, ...]
    sections: tuple[Section, ...]
    energy_level: int | None
    sound_end: float


def encode_rhythm(analysis: Analysis) -> bytes:
    """Return the bytes, or none if all these fields are empty, as in version 1."""
    parts = analysis.grid.parts if analysis.grid else ()
    head = _HEAD.pack(
        analysis.other_octave_probability,
        analysis.grid_confidence,
        analysis.sound_end,
        analysis.energy_level or 0,
        len(parts),
        len(analysis.cues),
        len(analysis.sections),
    )
    pieces = [
        head,
        *(_PART.pack(part.start, part.bpm) for part in parts),
        *(_MARK.pack(cue.start, _KINDS.index(cue.kind)) for cue in analysis.cues),
        *(_MARK.pack(section.start, section.energy_level) for section in analysis.sections),
    ]
    return b"".join(pieces) if any(head) else b""


def decode_rhythm(data: bytes, duration: float) -> RhythmFields:
    """Read untrusted bytes; raise ValueError or LookupError if they make no sense."""
    require(len(data) >= _HEAD.size)
    other_octave, confidence, sound_end, level, *counts = _HEAD.unpack_from(data)
    part_count, cue_count, section_count = counts
    marks_start = _HEAD.size + part_count * _PART.size
    require(part_count <= MAX_PARTS and cue_count <= MAX_CUES and section_count <= MAX_SECTIONS)
    require(len(data) == marks_start + (cue_count + section_count) * _MARK.size)

    parts = list(_PART.iter_unpack(data[_HEAD.size : marks_start]))
    marks = list(_MARK.iter_unpack(data[marks_start:]))
    cues, sections = marks[:cue_count], marks[cue_count:]
    end = duration + _OVERHANG_SECONDS
    require(0 <= other_octave <= 1 and 0 <= confidence <= 1 and 0 <= sound_end <= end)
    require(all(_in_order([start for start, _ in each], end) for each in (parts, cues, sections)))
    require(all(_SLOWEST <= bpm <= _FASTEST and bpm * end / 60 <= _MOST_BEATS for _, bpm in parts))
    require((level == 0 or level in _LEVELS) and all(each in _LEVELS for _, each in sections))
    return RhythmFields(
        other_octave_probability=other_octave,
        grid=Grid(tuple(GridPart(*part) for part in parts), confidence) if parts else None,
        cues=tuple(Cue(start, _KINDS[kind]) for start, kind in cues),
        sections=tuple(Section(*section) for section in sections),
        energy_level=level or None,
        sound_end=sound_end,
    )


def require(plausible: object) -> None:
    """Raise ValueError if a condition fails that every valid record meets."""
    if not plausible:
        raise ValueError("implausible record")


def _in_order(times: list[float], end: float) -> bool:
    return all(earlier <= later for earlier, later in pairwise([0, *times, end]))
