"""Grids and cues for Traktor and Rekordbox, which get them only if the DJ imports our file.

We store what each exported file contained. When part of an export appears in the DJ's collection,
we know that it was imported. Any difference from that export is then the DJ's own change.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from integrations.common.adapter import ExportTask
from integrations.common.cues.grid_markers import GridMarker, are_same, grid_of
from integrations.common.cues.offsets import offset
from integrations.common.cues.ownership import Owner, owner_of
from integrations.common.cues.points import (
    CuePoint,
    SetMixPoints,
    assign_pads,
    assign_pads_and_memory,
    wanted_cues,
)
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
_EARLIER_EXPORTS = 8
_IN_PLACE, _MOVED, _COPY = range(3)
_ONE_TEMPO = "no grid, because this version of the program holds only one tempo a track"

Layout = Callable[[Grid, float, float], Sequence[GridMarker]]
"""Makes markers from a grid, a duration and an offset; none if the program cannot store it."""


class EntryCues(NamedTuple):
    """A track's cues and grid, either as the collection has them or as we exported them."""

    cues: Sequence[CuePoint] = ()
    markers: Sequence[GridMarker] = ()
    tempo: float = 0.0
    """The track's BPM, or 0. In what we exported, the BPM that it had before our grid."""


class EntryEdit(NamedTuple):
    """The changes to a track's entry."""

    added: Sequence[CuePoint] = ()
    removed: Sequence[CuePoint] = ()
    markers: Sequence[GridMarker] | None = None
    """The new grid; None leaves the old one alone."""
    tempo: float = 0.0
    """The tempo that goes with ``markers``, or 0."""


class FileCues:
    """Plans the cues of one exported file. Call `save` before the file is written."""

    def __init__(
        self,
        program: Program,
        task: ExportTask,
        layout: Layout,
        tracks: Sequence[Track],
        mix_points: SetMixPoints,
        *,
        colors: bool = True,
        memory_cues: bool = False,
    ) -> None:
        self.report = CueReport()
        self._program, self._task, self._layout, self._colors = program, task, layout, colors
        self._mix_points = mix_points
        self._assign = assign_pads_and_memory if memory_cues else assign_pads
        self._history = dict(_read_history(program, tracks))
        self._changed: list[Track] = []

    def plan(self, track: Track, current: EntryCues | None, *, locked: bool = False) -> EntryEdit:
        """Return the edit for a track. ``current`` is None if the collection does not have it."""
        if not (self._task.remove or track.cues):
            return EntryEdit()
        imported, *pending = self._history.get(track.path, [EntryCues()])
        taken = None if current is None else _imported_export(imported, pending, current)
        if taken is not None:
            imported, pending = pending[taken], pending[taken + 1 :]
        present, written = (EntryCues(), EntryCues()) if current is None else (current, imported)
        try:
            edit, exported = self._edit(track, present, written, locked)
        except FileError as error:
            self.report.failed.append(error)
            return EntryEdit()
        earlier = [each for each in pending if not _is_same(each, exported)]
        self._history[track.path] = [imported, *earlier[-_EARLIER_EXPORTS:], exported]
        self._changed.append(track)
        return edit

    def save(self) -> None:
        """Remember what was planned, unless this is a dry run."""
        if self._task.dry_run or not self._changed:
            return
        rows = (
            (self._program.name, str(t.path), t.fingerprint, json.dumps(self._history[t.path]))
            for t in self._changed
        )
        with _connection() as connection, connection:
            connection.executemany("REPLACE INTO offers VALUES (?, ?, ?, ?)", rows)

    def _edit(
        self, track: Track, current: EntryCues, written: EntryCues, locked: bool
    ) -> tuple[EntryEdit, EntryCues]:
        remove, bpm = self._task.remove, track.bpm or 0.0
        grid = None if remove else track.grid
        shift = 0.0 if remove else offset(self._program, read_lead_in(track.path))
        # With no markers, a lock or a different tempo also shows that the DJ has set the beat.
        has_other_tempo = bool(current.tempo) and abs(current.tempo - bpm) > _SAME_TEMPO_SHARE * bpm
        owner = owner_of(
            present=bool(current.markers) or (not written.markers and (locked or has_other_tempo)),
            written=bool(written.markers),
            unchanged=are_same(written.markers, current.markers),
        )
        markers, outcome, reason = None, GridOutcome.UNCHANGED, ""
        if owner.may_write:
            wanted = self._layout(grid, track.analysis.duration, shift) if grid else ()
            reason = _ONE_TEMPO if grid and not wanted else ""
            if not are_same(wanted, current.markers):
                markers, outcome = wanted, GridOutcome.ADDED if wanted else GridOutcome.REMOVED
                earlier_tempo = written.tempo if owner == Owner.TAGGER else current.tempo
                written = written._replace(markers=wanted, tempo=earlier_tempo)
        elif owner == Owner.DJ:
            outcome = GridOutcome.THEIRS
        beats = grid_of(current.markers if markers is None else markers)
        planned = self._mix_points.get(track.path)
        fixed = self._task.fixed_pads
        cues = wanted_cues(track.cues, planned, written.cues, shift, beats, fixed_pads=fixed)
        cues = [] if remove else cues
        cues = cues if self._colors else [point._replace(color=None) for point in cues]
        added, removed, kept, without_pad = self._assign(cues, current.cues, written.cues)
        change = CueChange(track.path, added, removed, outcome, without_pad, reason)
        self.report.changes.append(change)
        edit = EntryEdit(added, removed, markers, bpm if markers else written.tempo)
        return edit, EntryCues() if remove else written._replace(cues=kept)


def exported_cues(program: Program, tracks: Sequence[Track]) -> dict[Path, list[CuePoint]]:
    """Return the cues of each track's recent exports to a program, imported or not."""
    history = dict(_read_history(program, tracks))
    return {t.path: [p for each in history.get(t.path, ()) for p in each.cues] for t in tracks}


def _read_history(
    program: Program, tracks: Sequence[Track]
) -> Iterator[tuple[Path, list[EntryCues]]]:
    if not (data_folder() / FILE_NAME).exists():
        return
    with _connection() as connection:
        for track in tracks:
            found = connection.execute(
                "SELECT path, note, rowid FROM offers WHERE program = ?1 AND path = ?2 UNION "
                "SELECT path, note, rowid FROM offers "
                "WHERE program = ?1 AND audio = ?3 AND length(?3) ORDER BY 3 DESC",
                (program.name, str(track.path), track.fingerprint),
            ).fetchall()
            if found:
                path, note, _ = min(found, key=lambda row: _distance(row[0], track.path))
                imported, *pending = (
                    EntryCues(
                        [CuePoint(*m) for m in cues], [GridMarker(*a) for a in markers], tempo
                    )
                    for cues, markers, tempo in json.loads(note)
                )
                is_copy = _distance(path, track.path) == _COPY
                yield track.path, [EntryCues() if is_copy else imported, *pending]


@contextmanager
def _connection() -> Iterator[sqlite3.Connection]:
    path = data_folder() / FILE_NAME
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            connection.executescript(
                "CREATE TABLE IF NOT EXISTS offers "
                "(program TEXT, path TEXT, audio BLOB, note, PRIMARY KEY (program, path)); "
                "CREATE INDEX IF NOT EXISTS by_audio ON offers (program, audio)"
            )
            yield connection
    except (OSError, sqlite3.Error, ValueError, TypeError) as error:
        cause = f"the list of the cues that tagger has exported cannot be used: {error}"
        remedy = "check the free space, or delete it; cues that you have imported are then yours"
        raise FileError(path, cause, remedy) from error


def _distance(noted: str, path: Path) -> int:
    """Whether a file is the one at a stored path, was moved from there, or is a separate copy."""
    if noted == str(path):
        return _IN_PLACE
    return _COPY if is_there(noted) and not is_same_file(noted, path) else _MOVED


def _imported_export(
    before: EntryCues, exports: Sequence[EntryCues], current: EntryCues
) -> int | None:
    """Return the index of the imported export that is most like the collection, if any."""

    def similarity(place: int) -> tuple[int, int]:
        export = exports[place]
        has_grid = bool(export.markers) and are_same(export.markers, current.markers)
        return has_grid + sum(any(map(point.is_same, current.cues)) for point in export.cues), place

    steps = (place for place, export in enumerate(exports) if not _is_same(export, before))
    shown = (place for place in steps if _was_imported(before, exports[place], current))
    return max(shown, key=similarity, default=None)


def _is_same(one: EntryCues, other: EntryCues) -> bool:
    return (
        are_same(one.markers, other.markers)
        and len(one.cues) == len(other.cues)
        and all(any(map(point.is_same, other.cues)) for point in one.cues)
    )


def _was_imported(before: EntryCues, exported: EntryCues, current: EntryCues) -> bool:
    """Whether the collection shows any of the changes from ``before`` to ``exported``."""
    new = [point for point in exported.cues if not any(map(point.is_same, before.cues))]
    regridded = not are_same(before.markers, exported.markers)
    if new or (regridded and exported.markers):
        # A cue that was moved or recoloured since still has its name and its pad.
        new_pads = {(m.name, m.pad) for m in new} - {(m.name, m.pad) for m in before.cues}
        has_grid = (
            regridded and bool(current.markers) and are_same(exported.markers, current.markers)
        )
        return has_grid or any(
            (point.name, point.pad) in new_pads or any(map(point.is_same, new))
            for point in current.cues
        )
    gone = [point for point in before.cues if not any(map(point.is_same, exported.cues))]
    has_old_grid = regridded and are_same(before.markers, current.markers)
    return not has_old_grid and not any(a.is_same(b) for a in gone for b in current.cues)
