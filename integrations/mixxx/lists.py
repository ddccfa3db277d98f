"""Our crates and playlists. A list is ours until the user renames it; nothing else is touched.

Mixxx never gives a crate's id to another. It does reuse playlists' ids, so we also know a
playlist by its creation time, which we write to the microsecond and Mixxx to the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import Enum, StrEnum, auto

from integrations.common.adapter import alternative_names
from integrations.mixxx.database import Database, Row

_MEMBERS_AT_A_TIME = 500


@dataclass(frozen=True, slots=True)
class ListTables:
    """The tables of crates or of playlists; ``created`` is SQL for a list's creation time."""

    table: str
    members: str
    owner: str
    created: str


CRATE = ListTables("crates", "crate_tracks", "crate_id", "NULL")
PLAYLIST = ListTables("Playlists", "PlaylistTracks", "playlist_id", "date_created")


class Purpose(StrEnum):
    """Why a list exists. The values are stored."""

    EXPORT = "export"
    KEY = "key"
    FOLLOW = "follow"

    @property
    def kinds(self) -> tuple[ListTables, ...]:
        """Crates have no order, so an ordered list is a crate and a playlist of one name."""
        return (CRATE,) if self == Purpose.KEY else (CRATE, PLAYLIST)


class Outcome(Enum):
    """What happened to a list."""

    CREATED = auto()
    UPDATED = auto()
    UNCHANGED = auto()
    LOCKED = auto()
    REMOVED = auto()


@dataclass(frozen=True, slots=True)
class OurList:
    """A crate or playlist of ours. ``title`` is the name asked for, ``name`` the one it got."""

    kind: ListTables
    id: int
    purpose: str
    title: str
    name: str
    locked: bool


def our_lists(database: Database) -> list[OurList]:
    """Return the lists that we made and that the user has neither deleted nor renamed."""
    if not database.has_notes:
        return []
    return [
        OurList(kind, list_id, purpose, title, name, bool(locked))
        for kind in (CRATE, PLAYLIST)
        for list_id, purpose, title, name, locked in database.query(
            f"SELECT id, purpose, title, name, locked FROM tagger_lists JOIN {kind.table} "
            f"USING (id, name) WHERE kind = ? AND created IS {kind.created}",
            kind.table,
        )
    ]


def find(database: Database, purpose: Purpose, title: str) -> list[OurList]:
    """Return our crate, playlist or both for a title."""
    return [ours for ours in our_lists(database) if (ours.purpose, ours.title) == (purpose, title)]


def holds_others(
    database: Database, purpose: Purpose, title: str, track_ids: Sequence[int]
) -> bool:
    """Whether `fill` would change a crate or a playlist that exists."""
    return any(_changes(database, ours, track_ids) for ours in find(database, purpose, title))


def fill(
    database: Database, purpose: Purpose, title: str, track_ids: Sequence[int] | None
) -> tuple[str, Outcome]:
    """Put these tracks into a list of ours; None only creates it. Also return its name."""
    lists = find(database, purpose, title)
    if any(ours.locked for ours in lists):
        return lists[0].name, Outcome.LOCKED
    outcome = Outcome.UNCHANGED
    if len(lists) < len(purpose.kinds):
        if database.dry_run:
            return _free_name(database, purpose, title, lists), Outcome.CREATED
        with database.transaction():
            lists, outcome = _create(database, purpose, title), Outcome.CREATED
    changed = track_ids is not None and _set_members(database, lists, track_ids)
    return lists[0].name, Outcome.UPDATED if changed and outcome == Outcome.UNCHANGED else outcome


def remove(database: Database, ours: OurList) -> None:
    """Delete a list with its members."""
    _set_members(database, [ours], [])
    if not database.dry_run:
        with database.transaction():
            if ours in our_lists(database):
                database.query(f"DELETE FROM {ours.kind.table} WHERE id = ?", ours.id)
                database.query(
                    "DELETE FROM tagger_lists WHERE kind = ? AND id = ?", ours.kind.table, ours.id
                )


def members(database: Database, ours: OurList) -> list[Row]:
    """Return a list's rows as (rowid, track id, position); a crate's have no position."""
    if ours.kind == CRATE:
        sql = "SELECT track_id, rowid FROM crate_tracks WHERE crate_id = ? AND track_id > ?"
        return [(row_id, track_id, None) for track_id, row_id in database.pages(sql, ours.id)]
    sql = "SELECT id, track_id, position FROM PlaylistTracks WHERE playlist_id = ? AND id > ?"
    return list(database.pages(sql, ours.id))


def _free_name(database: Database, purpose: Purpose, title: str, lists: list[OurList]) -> str:
    own = {(ours.kind, ours.id) for ours in lists}
    taken = {
        str(name).casefold()
        for kind in purpose.kinds
        for list_id, name in database.query(f"SELECT id, name FROM {kind.table}")
        if (kind, list_id) not in own
    }
    return next(name for name in alternative_names(title) if name.casefold() not in taken)


def _create(database: Database, purpose: Purpose, title: str) -> list[OurList]:
    """Create whichever of the crate and the playlist is missing, and give both one free name."""
    lists = find(database, purpose, title)
    name = _free_name(database, purpose, title, lists)
    ids = {ours.kind: ours.id for ours in lists}
    database.query("DELETE FROM tagger_lists WHERE purpose = ? AND title = ?", purpose, title)
    for kind in purpose.kinds:
        list_id = ids.get(kind) or database.insert(kind.table, _new_list(database, kind, name))
        database.query(f"UPDATE {kind.table} SET name = ? WHERE id = ?", name, list_id)
        database.query(
            "REPLACE INTO tagger_lists (kind, id, purpose, title, name, created) "
            f"SELECT ?, id, ?, ?, name, {kind.created} FROM {kind.table} WHERE id = ?",
            *(kind.table, purpose, title, list_id),
        )
    return find(database, purpose, title)


def _new_list(database: Database, kind: ListTables, name: str) -> dict[str, object]:
    if kind == CRATE:
        return {"name": name, "locked": 0}
    now = datetime.now(UTC)
    return {
        "name": name,
        "locked": 0,
        "hidden": 0,
        "position": database.query("SELECT coalesce(max(position), 0) + 1 FROM Playlists")[0][0],
        "date_created": f"{now:%Y-%m-%d %H:%M:%S.%f}",
        "date_modified": f"{now:%Y-%m-%d %H:%M:%S}",
    }


def _set_members(database: Database, lists: Sequence[OurList], track_ids: Sequence[int]) -> bool:
    """Write only the differences; short lists change in one transaction. Say if there were any."""
    changes = [(ours, *change) for ours in lists for change in _changes(database, ours, track_ids)]

    def apply(batch: Sequence[tuple[OurList, str, Row]]) -> None:
        # The user may have locked, renamed or deleted a list since we looked.
        still_ours = set(our_lists(database))
        for ours, sql, values in batch:
            if ours in still_ours:
                database.query(sql, ours.id, *values)

    database.write(changes, apply, at_a_time=_MEMBERS_AT_A_TIME)
    return bool(changes)


def _changes(database: Database, ours: OurList, track_ids: Sequence[int]) -> list[tuple[str, Row]]:
    """Return statements that take the list's id and then the values beside them."""
    rows = members(database, ours)
    if ours.kind == CRATE:
        present = {track_id for _, track_id, _ in rows}
        delete = "DELETE FROM crate_tracks WHERE crate_id = ? AND track_id = ?"
        insert = "INSERT OR IGNORE INTO crate_tracks (crate_id, track_id) VALUES (?, ?)"
        return [(delete, (track_id,)) for track_id in sorted(present.difference(track_ids))] + [
            (insert, (track_id,)) for track_id in sorted(set(track_ids) - present)
        ]
    wanted = [(track_id, position) for position, track_id in enumerate(track_ids, 1)]
    if [row[1:] for row in rows] == wanted:
        return []
    # The last delete removes what another tagger may have added since we looked.
    deletes: list[tuple[str, Row]] = [
        *(("DELETE FROM PlaylistTracks WHERE playlist_id = ? AND id = ?", row[:1]) for row in rows),
        ("DELETE FROM PlaylistTracks WHERE playlist_id = ?", ()),
    ]
    insert = (
        "INSERT INTO PlaylistTracks (playlist_id, track_id, position, pl_datetime_added) "
        "VALUES (?, ?, ?, CURRENT_TIMESTAMP)"
    )
    touch = "UPDATE Playlists SET date_modified = CURRENT_TIMESTAMP WHERE id = ?"
    return [*deletes, *((insert, row) for row in wanted), (touch, ())]
