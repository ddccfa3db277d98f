"""What to change in one track's grid and cues in Mixxx. Nothing here reads or writes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self

from integrations.common.cues.dj_cues import StoredCue, is_among
from integrations.common.cues.ownership import Owner, owner_of
from integrations.common.cues.points import (
    CuePoint,
    MixPoints,
    assign_pads,
    program_time,
    wanted_cues,
)
from integrations.common.cues.report import CueChange, GridOutcome
from integrations.mixxx import beats
from integrations.mixxx.beats import StoredGrid
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.structure.result import PHRASE_BARS
from tagger.audio.lead_in import Header, LeadIn
from tagger.library.track.dj_cues import CueRole
from tagger.library.track.track import Track

HOT_CUE, INTRO, OUTRO, SOUND = 1, 6, 7, 8
_RANGE_NAMES = {INTRO: "Intro", OUTRO: "Outro"}
_RANGE_COLOR = 0xFF8000
_NONE = -1  # No pad, or no start. With no start, ``length`` holds the end.
_CHANNELS = 2
_CUT_SHORT_SECONDS = 0.05

Span = tuple[int, int]
"""A position and a length."""


class CueRow(NamedTuple):
    """A row of `cues`. Positions count the samples of two channels, also in a mono file."""

    type: int
    position: float
    length: float
    hotcue: int = _NONE
    label: str = ""
    color: int = _RANGE_COLOR
    id: int | None = None

    @property
    def span(self) -> Span:
        """Rounded: later versions of Mixxx store fractions."""
        return round(self.position), round(self.length)


class TrackCues(NamedTuple):
    """What Mixxx has for a track."""

    grid: StoredGrid = StoredGrid()
    locked: bool = False
    rate: int = 0
    """The sample rate, once Mixxx has read it."""
    rows: Sequence[CueRow] = ()


@dataclass(frozen=True, slots=True)
class CueRecord:
    """What we wrote for a track, and what was there before. It is stored as JSON."""

    audio: str
    """The file's fingerprint. While it is the same, ``lead_in`` need not be read again."""
    lead_in: LeadIn
    points: Sequence[CuePoint] = ()
    ranges: Mapping[int, tuple[Span | None, Span]] = field(default_factory=dict)
    """By cue type: the one position that Mixxx's analyser had set, if any, and our range."""
    grids: tuple[StoredGrid, StoredGrid] | None = None
    """The grid before ours, and ours."""
    gave_rate: bool = False
    overlaps: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """By cue type: the start and end of a planned overlap, at our times. The next plan ends it."""

    def of_file(self, audio: str, lead_in: LeadIn) -> Self:
        """Return the record for a file that has been replaced; Mixxx keeps positions, not times."""
        scale = self.lead_in.rate / lead_in.rate
        moved = [point._replace(start=point.start * scale) for point in self.points]
        return replace(self, audio=audio, lead_in=lead_in, points=moved)

    def dumps(self) -> str:
        """Return the stored form."""
        lead_in = self.lead_in.header.name, *self.lead_in[1:]
        fields = self.audio, lead_in, self.points, self.ranges, self.grids, self.gave_rate
        stored = (*fields, self.overlaps) if self.overlaps else fields
        return json.dumps(stored, default=bytes.hex, separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> Self:
        """The inverse of `dumps`."""
        audio, (header, *lengths), written, ranges, grids, gave_rate, *rest = json.loads(text)
        pair = [StoredGrid(None if b is None else bytes.fromhex(b), *r) for b, *r in grids or ()]
        return cls(
            audio,
            LeadIn(Header[header], *lengths),
            [CuePoint(*point) for point in written],
            {int(kind): (old and tuple(old), tuple(new)) for kind, (old, new) in ranges.items()},
            (pair[0], pair[1]) if pair else None,
            gave_rate,
            {int(kind): (start, end) for kind, (start, end) in rest[0].items()} if rest else {},
        )


@dataclass(slots=True)
class TrackCuesEdit:
    """The changes to one track."""

    record: CueRecord
    grid: StoredGrid | None = None
    """None leaves the columns alone."""
    written: list[CueRow] = field(default_factory=list)
    """A row with an id replaces the row that has this id."""
    deleted: list[CueRow] = field(default_factory=list)
    added: list[CuePoint] = field(default_factory=list)
    removed: list[CuePoint] = field(default_factory=list)
    outcome: GridOutcome = GridOutcome.UNCHANGED
    without_pad: int = 0

    def change(self, path: Path) -> CueChange:
        """Return the changes for the report."""
        return CueChange(path, self.added, self.removed, self.outcome, self.without_pad)


def addition(
    track: Track,
    current: TrackCues,
    record: CueRecord,
    offset: float,
    *,
    analyser_on: bool,
    mix_points: Mapping[Path, MixPoints],
    fixed_pads: bool = False,
) -> TrackCuesEdit:
    """Give a track our grid if it has none, and our cues where there is room."""
    edit, rate, grid = TrackCuesEdit(record), record.lead_in.rate, track.grid
    ours = None
    if grid and track.bpm:
        ours = beats.store(grid, track.bpm, track.analysis.duration, offset, rate)
    is_placeholder = analyser_on and beats.is_placeholder(current.grid, rate)
    has_grid = current.locked or (bool(current.grid.beats) and not is_placeholder)
    owner, theirs = _grid_owner(current, record, present=has_grid), None
    if owner.may_write:
        _set_grid(edit, current, ours)
        if not ours and edit.grid and edit.grid.bpm and track.bpm:
            edit.grid = StoredGrid(bpm=track.bpm)  # The earlier tempo may be the one corrected.
    elif owner == Owner.DJ:
        edit.outcome, theirs = GridOutcome.THEIRS, beats.read(current.grid, rate)
    planned = mix_points.get(track.path)
    wanted = wanted_cues(track.cues, planned, record.points, offset, theirs, fixed_pads=fixed_pads)
    _set_hot_cues(edit, current, wanted)
    if planned:
        edit.record = replace(edit.record, overlaps=_overlaps(planned))
    for kind, usual in ((INTRO, track.intro), (OUTRO, _whole_phrases(track, grid))):
        times = edit.record.overlaps.get(kind, usual)
        moved = [program_time(time, offset, theirs) for time in times or ()]
        _set_range(edit, current, kind, [_position(time, rate) for time in moved])
    return edit


def removal(current: TrackCues, record: CueRecord) -> TrackCuesEdit:
    """Remove what is still exactly as we wrote it."""
    edit = TrackCuesEdit(record)
    owner = _grid_owner(current, record, present=bool(current.grid.beats))
    if owner == Owner.TAGGER:
        _set_grid(edit, current, None)
    elif owner == Owner.DJ and record.grids:
        edit.outcome = GridOutcome.THEIRS
    _set_hot_cues(edit, current, [])
    for kind in _RANGE_NAMES:
        _set_range(edit, current, kind, [])
    return edit


def stored_cues(current: TrackCues, record: CueRecord | None) -> list[StoredCue]:
    """Return the hot cues, and the ends of intro and outro that neither we nor Mixxx have set.

    The main cue is left out, because it moves whenever the DJ presses Cue.
    """
    if not (rate := current.rate or (record.lead_in.rate if record else 0)):
        return []
    rows = [row for row in current.rows if row.position is not None and row.length is not None]
    points = (
        _point(row, rate)._replace(name=row.label or "") for row in rows if row.hotcue != _NONE
    )
    found = [StoredCue(point, is_among(point, record.points if record else ())) for point in points]
    spans = [row.span for row in rows if row.type == SOUND]
    spans += [ours for _, ours in record.ranges.values()] if record else []
    not_theirs = {_NONE, *(end for start, length in spans for end in (start, start + length))}
    for row in rows:
        start, length = row.span
        if row.type in _RANGE_NAMES and start not in not_theirs:
            role = CueRole.MIX_IN if row.type == INTRO else CueRole.MIX_OUT
            found.append(
                StoredCue(CuePoint(_seconds(start, rate), _RANGE_NAMES[row.type]), role=role)
            )
        if row.type == INTRO and length > 0 and (end := max(start, 0) + length) not in not_theirs:
            found.append(StoredCue(CuePoint(_seconds(end, rate), "Intro end")))
    return found


def _grid_owner(current: TrackCues, record: CueRecord, *, present: bool) -> Owner:
    """Locking our grid in Mixxx counts as a change."""
    unchanged = False
    if record.grids and not current.locked:
        ours = record.grids[1]
        is_named = current.grid.beats_sub_version == ours.beats_sub_version
        unchanged = is_named and beats.has_same_beats(ours, current.grid, record.lead_in.rate)
    return owner_of(present=present, written=bool(record.grids), unchanged=unchanged)


def _set_grid(edit: TrackCuesEdit, current: TrackCues, ours: StoredGrid | None) -> None:
    before, written = edit.record.grids or (current.grid, None)
    if ours == written:
        return
    edit.grid, edit.outcome = ours or before, GridOutcome.ADDED if ours else GridOutcome.REMOVED
    gave_rate = edit.record.gave_rate or not current.rate
    edit.record = replace(edit.record, grids=ours and (before, ours), gave_rate=gave_rate)


def _set_hot_cues(edit: TrackCuesEdit, current: TrackCues, wanted: Sequence[CuePoint]) -> None:
    rate = edit.record.lead_in.rate
    rows = {row: _point(row, rate) for row in current.rows if row.hotcue != _NONE}
    plan = assign_pads(wanted, list(rows.values()), edit.record.points)
    edit.deleted += (row for row, point in rows.items() if point in plan.removed)
    for start, name, color, pad, _ in plan.added:
        assert color is not None
        assert pad is not None
        edit.written.append(CueRow(HOT_CUE, _position(start, rate), 0, pad, name, color))
    edit.added += plan.added
    edit.removed += plan.removed
    edit.without_pad, edit.record = plan.without_pad, replace(edit.record, points=plan.written)


def _set_range(edit: TrackCuesEdit, current: TrackCues, kind: int, wanted: Sequence[int]) -> None:
    """Set the intro or outro to two positions. With no positions, undo our change."""
    row = next((row for row in current.rows if row.type == kind), None)
    now = row.span if row else None
    automatic, written = edit.record.ranges.get(kind, (now, now))
    is_recorded = kind in edit.record.ranges
    is_named = bool(row and row.label)
    present = row is not None and (is_named or is_recorded or not _is_automatic(row, current))
    unchanged = now == written and not is_named
    if not owner_of(present=present, written=is_recorded, unchanged=unchanged).may_write:
        return
    span = automatic
    if wanted:
        start, end = wanted
        if automatic and kind not in edit.record.overlaps:
            start, end = (automatic[0], end) if kind == INTRO else (start, automatic[1])
        span = (start, end - start) if start < end else automatic
    if span == now:
        return
    ranges = {other: spans for other, spans in edit.record.ranges.items() if other != kind}
    rate, name = edit.record.lead_in.rate, _RANGE_NAMES[kind]
    if row and is_recorded:
        edit.removed.append(
            CuePoint(_seconds(row.position, rate), name, length=_seconds(row.length, rate))
        )
    if span and span != automatic:
        ranges[kind] = automatic, span
        edit.added.append(CuePoint(_seconds(span[0], rate), name, length=_seconds(span[1], rate)))
    if span:
        edit.written.append((row or CueRow(kind, 0, 0))._replace(position=span[0], length=span[1]))
    elif row:
        edit.deleted.append(row)
    edit.record = replace(edit.record, ranges=ranges)


def _is_automatic(row: CueRow, current: TrackCues) -> bool:
    """Whether Mixxx's analyser set this: it marks only the start or the end of the sound."""
    sounds = (other.span for other in current.rows if other.type == SOUND)
    return any(
        row.span == ((start, 0) if row.type == INTRO else (_NONE, start + length))
        for start, length in sounds
    )


def _overlaps(planned: MixPoints) -> dict[int, tuple[float, float]]:
    """Return the ranges with which Auto DJ follows a plan."""
    ranges = {INTRO: (planned.mix_in, planned.end_in), OUTRO: (planned.mix_out, planned.end_out)}
    return {
        kind: (start, end)
        for kind, (start, end) in ranges.items()
        if start is not None and end is not None
    }


def _whole_phrases(track: Track, grid: Grid | None) -> tuple[float, float] | None:
    """Return the outro, cut to whole phrases. Auto DJ aligns its end with the next intro's end."""
    if not (grid and track.outro):
        return None
    (start, sound_end), duration = track.outro, track.analysis.duration
    beat = grid.part_at(sound_end).beat_seconds
    # The last hit can have died away well before the end of its bar.
    latest = min(sound_end + BEATS_PER_BAR * beat, duration + _CUT_SHORT_SECONDS)
    times = [time for time in grid.beats(latest) if time > start + beat / 2]
    for bars in (PHRASE_BARS, PHRASE_BARS // 2, 1):
        if count := len(times) - len(times) % (bars * BEATS_PER_BAR):
            return start, min(times[count - 1], duration)
    return track.outro


def _point(row: CueRow, rate: int) -> CuePoint:
    start, length = _seconds(row.position, rate), _seconds(row.length, rate)
    return CuePoint(start, row.label, row.color, row.hotcue, length)


def _position(seconds: float, rate: int) -> int:
    return _CHANNELS * round(seconds * rate)


def _seconds(position: float, rate: int) -> float:
    return position / (_CHANNELS * rate)
