"""Grids and cues for a program that imports a file of ours, or may never do so.

What each file offered is remembered in tagger's data folder. Once any of it shows in the DJ's
collection, it was imported, and whatever then differs is the DJ's doing.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from integrations.common.adapter import Task
from integrations.common.cues import marks
from integrations.common.cues.anchors import Anchor, are_same, grid_of
from integrations.common.cues.marks import Mark
from integrations.common.cues.offsets import offset
from integrations.common.cues.report import CueChange, CueReport, GridOutcome
from integrations.registry import Program
from tagger.analysis.rhythm.grid import Grid
from tagger.audio.lead_in import read_lead_in
from tagger.errors import FileError
from tagger.library.files.identity import is_there
from tagger.library.files.spelling import is_same_file
from tagger.library.track.track import Track
from tagger.system.folders import data_folder

FILE_NAME = "offered-cues-1.sqlite"
_SAME_TEMPO_SHARE = 0.01  # A tempo tag is a whole number.
_EARLIER_OFFERS = 8
_IN_PLACE, _MOVED, _COPY = range(3)
_ONE_TEMPO = "no grid, because this version of the program holds only one tempo a track"

Layout = Callable[[Grid, float, float], Sequence[Anchor]]
"""From a grid, the duration and the offset to markers; none if the program cannot hold it."""


class Held(NamedTuple):
    """A track's cues and grid: all that a collection has, or what we wrote."""

    marks: Sequence[Mark] = ()
    anchors: Sequence[Anchor] = ()
    tempo: float = 0.0
    """The track's, or 0. Of what we wrote, the one that it had before."""


class Edit(NamedTuple):
    """The changes to a track's entry."""

    added: Sequence[Mark] = ()
    removed: Sequence[Mark] = ()
    anchors: Sequence[Anchor] | None = None
    """The new grid; None leaves the old one alone."""
    tempo: float = 0.0
    """The tempo that goes with ``anchors``, or 0."""


class Offers:
    """Plans one file's entries. Call `save` before the file is written."""

    def __init__(
        self,
        program: Program,
        task: Task,
        layout: Layout,
        tracks: Sequence[Track],
        *,
        colors: bool = True,
    ) -> None:
        self.report = CueReport()
        self._program, self._task, self._layout, self._colors = program, task, layout, colors
        self._path = data_folder() / FILE_NAME
        self._notes = dict(self._read(tracks)) if self._path.exists() else {}
        self._changed: list[Track] = []

    def plan(self, track: Track, held: Held | None, *, locked: bool = False) -> Edit:
        """Return the edit for a track. ``held`` is None if the collection does not have it."""
        if not (self._task.remove or track.cues):
            return Edit()
        imported, *waiting = self._notes.get(track.path, [Held()])
        if held is not None and (taken := _imported_offer(imported, waiting, held)) is not None:
            imported, waiting = waiting[taken], waiting[taken + 1 :]
        present, written = (Held(), Held()) if held is None else (held, imported)
        try:
            edit, offered = self._edit(track, present, written, locked)
        except FileError as error:
            self.report.failed.append(error)
            return Edit()
        earlier = [each for each in waiting if not _is_same(each, offered)]
        self._notes[track.path] = [imported, *earlier[-_EARLIER_OFFERS:], offered]
        self._changed.append(track)
        return edit

    def save(self) -> None:
        """Remember what was planned, unless this is a dry run."""
        if self._task.dry_run or not self._changed:
            return
        rows = (
            (self._program.name, str(t.path), t.fingerprint, json.dumps(self._notes[t.path]))
            for t in self._changed
        )
        with self._connection() as connection, connection:
            connection.executemany("REPLACE INTO offers VALUES (?, ?, ?, ?)", rows)

    def _edit(self, track: Track, held: Held, written: Held, locked: bool) -> tuple[Edit, Held]:
        remove, grid, bpm = self._task.remove, track.grid, track.bpm or 0.0
        shift = 0.0 if remove else offset(self._program, read_lead_in(track.path))
        is_ours = bool(written.anchors) and are_same(written.anchors, held.anchors)
        other_tempo = held.tempo and abs(held.tempo - bpm) > _SAME_TEMPO_SHARE * bpm
        is_free = not (held.anchors or written.anchors or locked or other_tempo)
        anchors, outcome, reason = None, GridOutcome.UNCHANGED, ""
        if is_ours or is_free:
            wanted = (
                self._layout(grid, track.analysis.duration, shift) if grid and not remove else ()
            )
            reason = _ONE_TEMPO if grid and not remove and not wanted else ""
            if not are_same(wanted, held.anchors):
                anchors, outcome = wanted, GridOutcome.ADDED if wanted else GridOutcome.REMOVED
                written = written._replace(
                    anchors=wanted, tempo=written.tempo if is_ours else held.tempo
                )
        elif not written.anchors or held.anchors:
            outcome = GridOutcome.THEIRS
        beats = grid_of(held.anchors if anchors is None else anchors)
        cues = marks.marks_of(() if remove else track.cues, shift, beats)
        cues = cues if self._colors else [mark._replace(color=None) for mark in cues]
        added, removed, kept, without_pad = marks.seat(cues, held.marks, written.marks)
        change = CueChange(track.path, added, removed, outcome, without_pad, reason)
        self.report.changes.append(change)
        edit = Edit(added, removed, anchors, bpm if anchors else written.tempo)
        return edit, Held() if remove else written._replace(marks=kept)

    def _read(self, tracks: Sequence[Track]) -> Iterator[tuple[Path, list[Held]]]:
        with self._connection() as connection:
            for track in tracks:
                found = connection.execute(
                    "SELECT path, note, rowid FROM offers WHERE program = ?1 AND path = ?2 UNION "
                    "SELECT path, note, rowid FROM offers "
                    "WHERE program = ?1 AND audio = ?3 AND length(?3) ORDER BY 3 DESC",
                    (self._program.name, str(track.path), track.fingerprint),
                ).fetchall()
                if found:
                    path, note, _ = min(found, key=lambda row: _distance(row[0], track.path))
                    imported, *waiting = (
                        Held([Mark(*m) for m in cues], [Anchor(*a) for a in anchors], tempo)
                        for cues, anchors, tempo in json.loads(note)
                    )
                    is_copy = _distance(path, track.path) == _COPY
                    yield track.path, [Held() if is_copy else imported, *waiting]

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self._path, timeout=30)) as connection:
                connection.executescript(
                    "CREATE TABLE IF NOT EXISTS offers "
                    "(program TEXT, path TEXT, audio BLOB, note, PRIMARY KEY (program, path)); "
                    "CREATE INDEX IF NOT EXISTS by_audio ON offers (program, audio)"
                )
                yield connection
        except (OSError, sqlite3.Error, ValueError, TypeError) as error:
            cause = f"the list of the cues that tagger has exported cannot be used: {error}"
            remedy = (
                "check the free space, or delete it; cues that you have imported are then yours"
            )
            raise FileError(self._path, cause, remedy) from error


def _distance(noted: str, path: Path) -> int:
    """Say how a file stands to the same audio at a noted path. A copy is a track of its own."""
    if noted == str(path):
        return _IN_PLACE
    return _COPY if is_there(noted) and not is_same_file(noted, path) else _MOVED


def _imported_offer(before: Held, offers: Sequence[Held], held: Held) -> int | None:
    """Return the position of the offer that the collection is most like, if it shows any."""

    def likeness(place: int) -> tuple[int, int]:
        offer = offers[place]
        has_grid = bool(offer.anchors) and are_same(offer.anchors, held.anchors)
        return has_grid + sum(any(map(mark.is_same, held.marks)) for mark in offer.marks), place

    steps = (place for place, offer in enumerate(offers) if not _is_same(offer, before))
    shown = (place for place in steps if _was_imported(before, offers[place], held))
    return max(shown, key=likeness, default=None)


def _is_same(one: Held, other: Held) -> bool:
    return (
        are_same(one.anchors, other.anchors)
        and len(one.marks) == len(other.marks)
        and all(any(map(mark.is_same, other.marks)) for mark in one.marks)
    )


def _was_imported(before: Held, offered: Held, held: Held) -> bool:
    """Say whether the collection shows the step from what we knew to be in it to an offer."""
    new = [mark for mark in offered.marks if not any(map(mark.is_same, before.marks))]
    regridded = not are_same(before.anchors, offered.anchors)
    if new or (regridded and offered.anchors):
        # A cue that was moved or recoloured since still has its name and its pad.
        seats = {(m.name, m.pad) for m in new} - {(m.name, m.pad) for m in before.marks}
        has_grid = regridded and bool(held.anchors) and are_same(offered.anchors, held.anchors)
        return has_grid or any(
            (mark.name, mark.pad) in seats or any(map(mark.is_same, new)) for mark in held.marks
        )
    gone = [mark for mark in before.marks if not any(map(mark.is_same, offered.marks))]
    has_old_grid = regridded and are_same(before.anchors, held.anchors)
    return not has_old_grid and not any(a.is_same(b) for a in gone for b in held.marks)
