"""Grids and cues in Mixxx's library.

A running Mixxx saves a track by deleting every cue that it does not have in memory, which looks
as if the DJ had deleted them. So while it runs, we write only to tracks that we have just added.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from integrations.common.cues.dj_cues import StoredCue
from integrations.common.cues.offsets import offset
from integrations.common.cues.points import MixPoints
from integrations.common.cues.report import CueReport, GridOutcome
from integrations.mixxx import beats, cue_plan
from integrations.mixxx.beats import StoredGrid
from integrations.mixxx.cue_plan import CueRecord, CueRow, TrackCues, TrackCuesEdit
from integrations.mixxx.database import CUE_NOTES, Database
from integrations.mixxx.tracks import read_track
from integrations.registry import Program
from tagger.audio.lead_in import Header, LeadIn, read_lead_in
from tagger.errors import FileError
from tagger.library.track.track import Track

_TRACKS_AT_A_TIME = 200
_USUAL_RATE = 44100
_GRID_COLUMNS = ", ".join(StoredGrid._fields)
_NEEDED_COLUMNS = {
    "cues": " ".join(["track_id", *CueRow._fields]),
    "library": " ".join([*StoredGrid._fields, "bpm_lock", "samplerate", "channels"]),
}


class Removal(NamedTuple):
    """What `remove_cues` did, or in a dry run would do."""

    report: CueReport
    cue_ids: set[int]
    ungridded: set[int]
    """The tracks that are left with no grid."""


class _CueReader:
    """Reads what Mixxx has for tracks. `cues` has no index by track, so this keeps one."""

    def __init__(self, database: Database, only: Collection[int] = ()) -> None:
        """With ``only``, the index holds no other tracks."""
        self._database, self._last_id = database, -1
        tracks = f"track_id IN ({', '.join(f'{id_:d}' for id_ in only)}) AND " if only else ""
        self._new_cues = f"SELECT id, track_id FROM cues WHERE {tracks}id > ?"
        self._cue_ids: defaultdict[int, list[int]] = defaultdict(list)

    def of(self, ids: Collection[int]) -> dict[int, TrackCues]:
        """Return each track's cues. They are empty for a track that only a dry run has added."""
        database, rows = self._database, defaultdict(list)
        # Mixxx never uses a cue's id twice, so new cues are those after the last one seen.
        for cue_id, track_id in database.pages(self._new_cues, after=self._last_id):
            self._cue_ids[track_id].append(cue_id)
            self._last_id = cue_id
        cue_ids = ", ".join(f"{cue_id:d}" for id_ in ids for cue_id in self._cue_ids[id_])
        for track_id, *row in database.query(
            "SELECT track_id, type, position + 0, length + 0, hotcue, label, color, id "
            f"FROM cues WHERE id IN ({cue_ids}) ORDER BY id"
        ):
            rows[track_id].append(CueRow(*row))
        current = dict.fromkeys(ids, TrackCues())
        for track_id, locked, rate, *grid in database.query(
            "SELECT id, bpm_lock, CAST(samplerate AS INTEGER), CAST(beats AS BLOB), beats_version, "
            f"beats_sub_version, bpm FROM library WHERE id {_among(ids)}",
            *ids,
        ):
            current[track_id] = TrackCues(
                StoredGrid(*grid), bool(locked), rate or 0, rows[track_id]
            )
        return current


def deliver(
    database: Database,
    tracks: Iterable[tuple[int, Track]],
    *,
    new: Collection[int] = (),
    mix_points: Mapping[Path, MixPoints] | None = None,
    fixed_pads: bool = False,
) -> CueReport:
    """Give the rows with these ids their tracks' grids and cues. ``new`` ones were just added."""
    database.require(_NEEDED_COLUMNS)
    report = CueReport()
    plan = partial(
        cue_plan.addition,
        analyser_on=beats.detects_beats(database.path),
        mix_points=mix_points or {},
        fixed_pads=fixed_pads,
    )
    reader = _CueReader(database)
    cued = ((track_id, track) for track_id, track in tracks if track.cues)
    while batch := dict(islice(cued, _TRACKS_AT_A_TIME)):
        current, records = reader.of(batch), _records(database, batch)
        edits = {}
        for track_id, track in batch.items():
            has, record = current[track_id], records.get(track_id)
            if record is None:  # A rough plan shows whether the file is worth opening.
                rough = plan(
                    track, has, CueRecord("", LeadIn(Header.OTHER, has.rate or _USUAL_RATE)), 0
                )
                if not (change := rough.change(track.path)).writes:
                    report.changes.append(change)
                    continue
                if database.in_use and track_id not in new:
                    report.waiting += 1
                    continue
            try:
                record = _record_for(track, record)
            except FileError as error:
                report.failed.append(error)
                continue
            edit = plan(track, has, record, offset(Program.MIXXX, record.lead_in))
            if (change := edit.change(track.path)).writes:
                edits[track_id] = edit
            else:
                report.changes.append(change)
        is_running = bool(edits) and database.is_in_use_now()
        safe = {id_: edit for id_, edit in edits.items() if id_ in new or not is_running}
        done = _write(database, reader, safe, current, keep_records=True)
        report.changes += (edits[id_].change(batch[id_].path) for id_ in done)
        report.waiting += len(edits) - len(done)
    return report


def stored_cues(
    database: Database, track_ids: Iterable[int]
) -> Iterator[tuple[int, list[StoredCue]]]:
    """Yield each track's id with its `cue_plan.stored_cues`."""
    database.require(_NEEDED_COLUMNS)
    ids = iter(track_ids)
    while batch := list(islice(ids, _TRACKS_AT_A_TIME)):
        records = _records(database, batch)
        for track_id, current in _CueReader(database, batch).of(batch).items():
            yield track_id, cue_plan.stored_cues(current, records.get(track_id))


def remove_cues(database: Database, track_ids: Collection[int] | None = None) -> Removal:
    """Take our untouched grids and cues out of these rows, or of all, and forget them."""
    database.refuse_in_use()
    removal, reader = Removal(CueReport(), set(), set()), _CueReader(database)
    recorded = (id_ for id_ in _recorded_ids(database) if track_ids is None or id_ in track_ids)
    while batch := list(islice(recorded, _TRACKS_AT_A_TIME)):
        current, records = reader.of(batch), _records(database, batch)
        edits = {id_: cue_plan.removal(current[id_], record) for id_, record in records.items()}
        done = _write(database, reader, edits, current, keep_records=False)
        removal.report.waiting += len(edits) - len(done)
        for track_id in done:
            edit = edits[track_id]
            if row := read_track(database, track_id):
                removal.report.changes.append(edit.change(Path(row.location)))
            removal.cue_ids.update(row.id for row in edit.deleted if row.id is not None)
            if edit.grid and not edit.grid.beats:
                removal.ungridded.add(track_id)
    return removal


def _record_for(track: Track, record: CueRecord | None) -> CueRecord:
    audio = track.fingerprint.hex()
    if record and audio and record.audio == audio:
        return record
    lead_in = read_lead_in(track.path)
    return record.of_file(audio, lead_in) if record else CueRecord(audio, lead_in)


def _recorded_ids(database: Database) -> Iterator[int]:
    if database.columns(CUE_NOTES):
        rows = database.pages(f"SELECT track_id FROM {CUE_NOTES} WHERE track_id > ?")
        yield from (track_id for (track_id,) in rows)


def _among(ids: Collection[int]) -> str:
    return f"IN ({', '.join('?' * len(ids))})"


def _records(database: Database, ids: Collection[int]) -> dict[int, CueRecord]:
    if not database.columns(CUE_NOTES):
        return {}
    sql = f"SELECT track_id, note FROM {CUE_NOTES} WHERE track_id {_among(ids)}"
    try:
        return {track_id: CueRecord.loads(text) for track_id, text in database.query(sql, *ids)}
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        cause = "tagger's notes of the cues that it wrote are damaged"
        raise FileError(database.path, cause, "put a backup back") from error


def _write(
    database: Database,
    reader: _CueReader,
    edits: Mapping[int, TrackCuesEdit],
    current: Mapping[int, TrackCues],
    *,
    keep_records: bool,
) -> Sequence[int]:
    """Apply the edits to the tracks that are still as ``current``, and return those tracks' ids."""
    if database.dry_run or not edits:
        return list(edits)
    with database.transaction():
        database.query(
            f"CREATE TABLE IF NOT EXISTS {CUE_NOTES} (track_id INTEGER PRIMARY KEY, note)"
        )
        done = [id_ for id_, now in reader.of(edits).items() if now == current[id_]]
        for track_id in done:
            _apply(database, track_id, edits[track_id])
            if keep_records:
                record = edits[track_id].record.dumps()
                database.query(f"REPLACE INTO {CUE_NOTES} VALUES (?, ?)", track_id, record)
            else:
                database.query(f"DELETE FROM {CUE_NOTES} WHERE track_id = ?", track_id)
    return done


def _apply(database: Database, track_id: int, edit: TrackCuesEdit) -> None:
    for row in edit.deleted:
        database.query("DELETE FROM cues WHERE id = ?", row.id)
    for row in edit.written:
        if row.id is None:
            database.insert("cues", row._asdict() | {"track_id": track_id})
        else:
            database.query(
                "UPDATE cues SET position = ?, length = ? WHERE id = ?", *row.span, row.id
            )
    if not edit.grid:
        return
    sql = f"UPDATE library SET ({_GRID_COLUMNS}) = (?, ?, ?, ?) WHERE id = ?"
    database.query(sql, *edit.grid, track_id)
    if edit.record.gave_rate:
        # Mixxx reads the grid before it opens the file, and drops it if it knows no sample rate.
        # Once it has counted the channels, the rate is its own.
        rate = edit.record.lead_in.rate if edit.outcome == GridOutcome.ADDED else None
        database.query(
            "UPDATE library SET samplerate = ?1 WHERE id = ?2 AND "
            "(NOT coalesce(channels, 0) OR ?1 AND NOT coalesce(samplerate, 0))",
            *(rate, track_id),
        )
