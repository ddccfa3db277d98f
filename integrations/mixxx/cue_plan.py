"""What to change in one track's grid and cues in Mixxx. Nothing here reads or writes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self

from integrations.common.cues import marks
from integrations.common.cues.marks import Mark
from integrations.common.cues.report import CueChange, GridOutcome
from integrations.mixxx import beats
from integrations.mixxx.beats import StoredGrid
from tagger.analysis.rhythm.grid import BEATS_PER_BAR, Grid
from tagger.analysis.structure.result import PHRASE_BARS
from tagger.audio.lead_in import Header, LeadIn
from tagger.library.track.track import Track

HOT_CUE, INTRO, OUTRO, SOUND = 1, 6, 7, 8
_RANGE_NAMES = {INTRO: "Intro", OUTRO: "Outro"}
_RANGE_COLOR = 0xFF8000
_NONE = -1  # Of a pad, or of a start; ``length`` then holds the end.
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


class Held(NamedTuple):
    """What Mixxx has for a track."""

    grid: StoredGrid = StoredGrid()
    locked: bool = False
    rate: int = 0
    """The sample rate, once Mixxx has read it."""
    rows: Sequence[CueRow] = ()


@dataclass(frozen=True, slots=True)
class Note:
    """What we wrote for a track, and what was there before. It is stored as JSON."""

    audio: str
    """The fingerprint of the file that ``lead_in`` is of, so that it need not be opened again."""
    lead_in: LeadIn
    marks: Sequence[Mark] = ()
    ranges: Mapping[int, tuple[Span | None, Span]] = field(default_factory=dict)
    """By type: the analyser's half, if there was one, and what we made of it."""
    grids: tuple[StoredGrid, StoredGrid] | None = None
    """The earlier one, and ours."""
    gave_rate: bool = False

    def of_file(self, audio: str, lead_in: LeadIn) -> Self:
        """Return the note for a file that has been replaced; Mixxx keeps positions, not times."""
        scale = self.lead_in.rate / lead_in.rate
        moved = [mark._replace(start=mark.start * scale) for mark in self.marks]
        return replace(self, audio=audio, lead_in=lead_in, marks=moved)

    def dumps(self) -> str:
        """Return the stored form."""
        lead_in = self.lead_in.header.name, *self.lead_in[1:]
        fields = self.audio, lead_in, self.marks, self.ranges, self.grids, self.gave_rate
        return json.dumps(fields, default=bytes.hex, separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> Self:
        """The inverse of `dumps`."""
        audio, (header, *lengths), written, ranges, grids, gave_rate = json.loads(text)
        pair = [StoredGrid(None if b is None else bytes.fromhex(b), *r) for b, *r in grids or ()]
        return cls(
            audio,
            LeadIn(Header[header], *lengths),
            [Mark(*mark) for mark in written],
            {int(kind): (old and tuple(old), tuple(new)) for kind, (old, new) in ranges.items()},
            (pair[0], pair[1]) if pair else None,
            gave_rate,
        )


@dataclass(slots=True)
class Edit:
    """The changes to one track."""

    note: Note
    grid: StoredGrid | None = None
    """None leaves the columns alone."""
    written: list[CueRow] = field(default_factory=list)
    """Those with an id take that row's place."""
    deleted: list[CueRow] = field(default_factory=list)
    added: list[Mark] = field(default_factory=list)
    removed: list[Mark] = field(default_factory=list)
    outcome: GridOutcome = GridOutcome.UNCHANGED
    without_pad: int = 0

    def change(self, path: Path) -> CueChange:
        """Return it as the user is told it."""
        return CueChange(path, self.added, self.removed, self.outcome, self.without_pad)


def addition(track: Track, held: Held, note: Note, offset: float, *, analyser_on: bool) -> Edit:
    """Give a track our grid if it has none, and our cues where there is room."""
    edit, rate, grid = Edit(note), note.lead_in.rate, track.grid
    ours = None
    if grid and track.bpm:
        ours = beats.store(grid, track.bpm, track.analysis.duration, offset, rate)
    is_free = not held.grid.beats or (analyser_on and beats.is_placeholder(held.grid, rate))
    theirs = None
    if _has_our_grid(held, note) or (is_free and not held.locked and not note.grids):
        _set_grid(edit, held, ours)
        if not ours and edit.grid and edit.grid.bpm and track.bpm:
            edit.grid = StoredGrid(bpm=track.bpm)  # The earlier tempo may be the one corrected.
    elif held.locked or not is_free:
        edit.outcome, theirs = GridOutcome.THEIRS, beats.read(held.grid, rate)
    _set_hot_cues(edit, held, marks.marks_of(track.cues, offset, theirs))
    for kind, times in ((INTRO, track.intro), (OUTRO, _whole_phrases(track, grid))):
        placed = [marks.placed(time, offset, theirs) for time in times or ()]
        _set_range(edit, held, kind, [_position(time, rate) for time in placed])
    return edit


def removal(held: Held, note: Note) -> Edit:
    """Take out what is still as we wrote it."""
    edit = Edit(note)
    if _has_our_grid(held, note):
        _set_grid(edit, held, None)
    elif note.grids and held.grid.beats:
        edit.outcome = GridOutcome.THEIRS
    _set_hot_cues(edit, held, [])
    for kind in _RANGE_NAMES:
        _set_range(edit, held, kind, [])
    return edit


def _has_our_grid(held: Held, note: Note) -> bool:
    if held.locked or not note.grids:
        return False
    ours = note.grids[1]
    is_named = held.grid.beats_sub_version == ours.beats_sub_version
    return is_named and beats.has_same_beats(ours, held.grid, note.lead_in.rate)


def _set_grid(edit: Edit, held: Held, ours: StoredGrid | None) -> None:
    before, written = edit.note.grids or (held.grid, None)
    if ours == written:
        return
    edit.grid, edit.outcome = ours or before, GridOutcome.ADDED if ours else GridOutcome.REMOVED
    gave_rate = edit.note.gave_rate or not held.rate
    edit.note = replace(edit.note, grids=ours and (before, ours), gave_rate=gave_rate)


def _set_hot_cues(edit: Edit, held: Held, wanted: Sequence[Mark]) -> None:
    rate = edit.note.lead_in.rate
    rows = {row: _mark(row, rate) for row in held.rows if row.hotcue != _NONE}
    seating = marks.seat(wanted, list(rows.values()), edit.note.marks)
    edit.deleted += (row for row, mark in rows.items() if mark in seating.removed)
    for start, name, color, pad, _ in seating.added:
        assert color is not None
        assert pad is not None
        edit.written.append(CueRow(HOT_CUE, _position(start, rate), 0, pad, name, color))
    edit.added += seating.added
    edit.removed += seating.removed
    edit.without_pad, edit.note = seating.without_pad, replace(edit.note, marks=seating.written)


def _set_range(edit: Edit, held: Held, kind: int, wanted: Sequence[int]) -> None:
    """Make the intro or outro run between two positions; with none, as it was without us."""
    row = next((row for row in held.rows if row.type == kind), None)
    now = row.span if row else None
    half, written = edit.note.ranges.get(kind, (now, now))
    is_noted = kind in edit.note.ranges
    if now != written or (row and (row.label or not (is_noted or _is_automatic(row, held)))):
        return
    span = half
    if wanted:
        start, end = wanted
        if half:
            start, end = (half[0], end) if kind == INTRO else (start, half[1])
        span = (start, end - start) if start < end else half
    if span == now:
        return
    ranges = {other: spans for other, spans in edit.note.ranges.items() if other != kind}
    rate, name = edit.note.lead_in.rate, _RANGE_NAMES[kind]
    if row and is_noted:
        edit.removed.append(
            Mark(_seconds(row.position, rate), name, length=_seconds(row.length, rate))
        )
    if span and span != half:
        ranges[kind] = half, span
        edit.added.append(Mark(_seconds(span[0], rate), name, length=_seconds(span[1], rate)))
    if span:
        edit.written.append((row or CueRow(kind, 0, 0))._replace(position=span[0], length=span[1]))
    elif row:
        edit.deleted.append(row)
    edit.note = replace(edit.note, ranges=ranges)


def _is_automatic(row: CueRow, held: Held) -> bool:
    """Say whether this is the analyser's half: the start or the end of the sound alone."""
    sounds = (other.span for other in held.rows if other.type == SOUND)
    return any(
        row.span == ((start, 0) if row.type == INTRO else (_NONE, start + length))
        for start, length in sounds
    )


def _whole_phrases(track: Track, grid: Grid | None) -> tuple[float, float] | None:
    """Return the outro, ending on a phrase: Auto DJ lays that end on the next intro's."""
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


def _mark(row: CueRow, rate: int) -> Mark:
    start, length = _seconds(row.position, rate), _seconds(row.length, rate)
    return Mark(start, row.label, row.color, row.hotcue, length)


def _position(seconds: float, rate: int) -> int:
    return _CHANNELS * round(seconds * rate)


def _seconds(position: float, rate: int) -> float:
    return position / (_CHANNELS * rate)
