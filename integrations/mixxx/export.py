"""One ordered list, as a crate and a playlist of the same name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from integrations.common.adapter import (
    LIST_ONLY,
    Delivery,
    ExportJob,
    ExportTask,
    NothingToExportError,
)
from integrations.common.cues.points import SetMixPoints
from integrations.common.m3u_writer import M3u8
from integrations.common.origins import Contents
from integrations.mixxx import cues, keys, lists
from integrations.mixxx.database import Database
from integrations.mixxx.lists import Outcome, Purpose
from integrations.mixxx.locate import find_database
from integrations.mixxx.tracks import KnownTracks
from tagger.errors import FileError, TaggerError
from tagger.library.files.identity import Description
from tagger.library.files.spelling import place_of
from tagger.library.track.track import Track
from tagger.text import counted

_HOW_TO_IMPORT = "In Mixxx: right-click Playlists > Import Playlist, and choose this file."


@dataclass(frozen=True, slots=True)
class Mixxx:
    """Writes into the library at ``database``."""

    database: Path
    task: ExportTask = LIST_ONLY

    def check_output(self) -> None:
        """Refuse a database that is no library of Mixxx's."""
        with Database(self.database, dry_run=self.task.dry_run) as database:
            if self.task.remove:
                database.refuse_in_use()

    def check(self, track: Track) -> None:
        """Accept every track: the library can hold any Unicode path."""

    def contents(self, name: str, tracks: Sequence[Track]) -> Contents:
        """Return the tracks that are now in our crate and playlist of this name."""
        with Database(self.database, dry_run=True) as database:
            members = [
                [row[1:] for row in lists.members(database, ours)]
                for ours in lists.find(database, Purpose.EXPORT, name)
            ]
        return {f"{place_of(self.database)}:{name}": members or None}

    def write(self, name: str, tracks: Sequence[Track], mix_points: SetMixPoints) -> Delivery:
        """Create or refill our crate and playlist, adding the tracks that Mixxx has not scanned."""
        with Database(self.database, dry_run=self.task.dry_run) as database:
            known = KnownTracks(database)
            rows = {track.path: row for track in tracks if (row := known.find(track.path))}
            moves = known.moves(list(map(Description.of, tracks)))
            leaving = moves.leaving
            rows = {path: row for path, row in rows.items() if row.id not in leaving} | moves.rows
            if self.task.remove:
                removal = cues.remove_cues(database, {row.id for row in rows.values()})
                return Delivery(name, [], len(tracks), [], cues=removal.report)
            refuse_locked(database, Purpose.EXPORT, name)
            hidden = [path for path, row in rows.items() if row.hidden]
            left_out = [
                FileError(
                    path, "left out: it is hidden in Mixxx", "unhide it in Tracks > Hidden Tracks"
                )
                for path in hidden
            ]
            left_out += moves.refused
            unwanted = {error.path for error in left_out}
            if not (visible := [track for track in tracks if track.path not in unwanted]):
                raise NothingToExportError(left_out)
            moved = {path: row for path, row in moves.rows.items() if not row.hidden}
            known.relink(moved)
            ids, report = known.ids(visible), None
            if self.task.cues:  # Before the list, from which Mixxx could load the new tracks.
                new = set(ids) - {row.id for row in rows.values()}
                report = cues.deliver(
                    database,
                    zip(ids, visible, strict=True),
                    new=new,
                    mix_points=mix_points,
                    fixed_pads=self.task.fixed_pads,
                )
            refills = self.task.dry_run and lists.holds_others(database, Purpose.EXPORT, name, ids)
            given_name, outcome = lists.fill(database, Purpose.EXPORT, name, ids)
            keys.write_keys(database, keys.keys_to_repair(database))
            if not database.in_use:
                advice = "Start Mixxx: the list is under Playlists, in order, and under Crates."
            elif outcome == Outcome.CREATED:
                advice = "Mixxx is running: restart it to see the list under Playlists and Crates."
            else:
                advice = "Mixxx is running: click the playlist or the crate to see its new tracks."
        lines = [] if self.task.dry_run else [advice]
        lines += relinked(len(moved), dry_run=self.task.dry_run)
        delivery = Delivery(given_name, [self.database], len(visible), lines, left_out, cues=report)
        return replace(delivery, refills=refills)


def make_adapter(job: ExportJob) -> Mixxx | M3u8:
    """Return the adapter for an export. With an output, that is a file for Mixxx to import."""
    if job.output is None:
        return Mixxx(find_database(job.settings.mixxx_dir), job.task)
    return M3u8(job.output, _HOW_TO_IMPORT, job.inputs, job.task)


def relinked(count: int, *, dry_run: bool) -> list[str]:
    """Say that Mixxx was given the new places of moved files, if it was."""
    verb = "would get" if dry_run else "now has"
    line = f"Mixxx {verb} the new place of {counted(count, 'moved track')}. Cues and crates stay."
    return [line] if count else []


def refuse_locked(database: Database, purpose: Purpose, title: str) -> None:
    """Raise TaggerError if the user has locked this list of ours."""
    for ours in lists.find(database, purpose, title):
        if ours.locked:
            raise TaggerError(
                f'"{ours.name}" is locked in Mixxx, so it was not changed; '
                "unlock it there, and rename it if you want to keep it"
            )
