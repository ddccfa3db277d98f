"""The crates in ``master.sqlite``, where Serato DJ 4 joins the libraries of all drives."""

from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path

from integrations.common import snapshot
from integrations.common.playlist import (
    Absence,
    DjLibrary,
    ListKind,
    Member,
    Playlist,
    names_along,
    smart_list,
)
from integrations.registry import Program
from integrations.serato.crates import FOLDER, member

NAME = "master.sqlite"

# Containers of type 0 are the roots of spaces; other spaces hold panels such as Prepare.
_CRATES = """SELECT container.id, parent_id, container.name FROM container
    JOIN space ON space.id = space_id
    WHERE space.name = 'Serato Library' COLLATE NOCASE AND type != 0 ORDER BY list_order"""
_MEMBERS = """SELECT location_container.container_id, asset_id FROM container_asset
    JOIN location_container ON location_container.id = location_container_id
    ORDER BY list_order, container_asset.id"""


def read(path: Path) -> DjLibrary:
    """Return what the database holds."""
    with snapshot.opened(path, "Serato") as query:
        drives = query("SELECT location_id, database_uri FROM connection")
        assets = query("SELECT id, location_id, portable_id, name FROM asset")
        crates, memberships = query(_CRATES), query(_MEMBERS)
        smart = {item for (item,) in query("SELECT container_id FROM smart_crate_rules")}

    # A drive that is not plugged in has no connection, so its tracks get no path.
    roots = {drive: _roots(str(database)) for drive, database in drives}
    tracks = {
        item: member(str(location or ""), roots.get(drive, ()), str(title or ""))
        for item, drive, location, title in assets
    }
    members = defaultdict(list)
    for owner, track in memberships:
        members[owner].append(tracks.get(track, Member(f"number {track}", absence=Absence.UNKNOWN)))
    tree: dict[Hashable, tuple[Hashable, str]] = {
        item: (parent, str(name or "")) for item, parent, name in crates
    }

    def playlist(item: Hashable) -> Playlist:
        names, held = names_along(item, tree), members[item]
        if item in smart and not held:
            return smart_list(Program.SERATO, names, path)
        kind = ListKind.SMART if item in smart else ListKind.CRATE
        return Playlist(Program.SERATO, names, kind, (path,), len(held), held.copy)

    return DjLibrary(list(map(playlist, tree)), tracks.values)


def _roots(database: str) -> list[Path]:
    """Return the root of a library's drive. Only external drives have it in ``_Serato_``."""
    drive, on_other_drive, _ = database.replace("\\", "/").partition(f"/{FOLDER}/")
    return [Path(f"{drive}/")] if on_other_drive else [Path(Path.home().anchor)]
