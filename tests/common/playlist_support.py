"""DJ programs' libraries to read, written by other people's code where there is any."""

import sqlite3
import warnings
from contextlib import closing, contextmanager
from xml.sax.saxutils import quoteattr

from serato_crate.crate_file import write_crate_file

from integrations.common.paths import split_drive
from integrations.traktor.location import Location
from tagger.errors import FileError
from tagger.settings.sources import parse_source
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.inputs.sources import entries_of

# The columns that are read, as Serato DJ 4.0.9 has them (schema 202).
SERATO_4 = """
    CREATE TABLE space (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE connection (location_id INTEGER PRIMARY KEY, database_uri TEXT);
    CREATE TABLE container (id INTEGER PRIMARY KEY, parent_id, name, type, list_order, space_id);
    CREATE TABLE location_container (id INTEGER PRIMARY KEY, container_id, location_id);
    CREATE TABLE asset (id INTEGER PRIMARY KEY, location_id, portable_id, name, type);
    CREATE TABLE container_asset (
        id INTEGER PRIMARY KEY, asset_id, location_container_id, list_order);
    CREATE TABLE smart_crate_rules (container_id INTEGER PRIMARY KEY, rules);
    INSERT INTO space VALUES (1, 'Prepare'), (2, 'Serato Library');
    INSERT INTO container VALUES (0, NULL, 'root', 0, 0, NULL), (1, 0, 'Prepare root', 0, 0, 1),
        (2, 0, 'Serato Library root', 0, 1, 2), (3, 1, 'Prepare', 1, 0, 1);
"""


def read(text, events=None, **settings):
    """Return a source's files, and as text why others are left out."""
    entries = entries_of([parse_source(str(text))], Settings(**settings), events or Events())
    return [each.reason if isinstance(each, FileError) else each for each in entries]


def contents(folder):
    """Return what is in a folder. Windows locks part of an open database's -shm."""
    files = {path: path.is_file() and not path.name.endswith("-shm") for path in folder.rglob("*")}
    return {path: readable and path.read_bytes() for path, readable in files.items()}


def write_nml(path, tree):
    """Write a collection from names -> a folder (dict), files or keys (list), or a query (str)."""
    locations = {}

    def key(track):
        if not isinstance(track, str):
            locations[track] = Location.of(track)
        return quoteattr(track if isinstance(track, str) else locations[track].primary_key)

    def node(name, content):
        if isinstance(content, dict):
            inner = "".join(node(*item) for item in content.items())
            kind, body = "FOLDER", f'<SUBNODES COUNT="{len(content)}">{inner}</SUBNODES>'
        elif isinstance(content, str):
            query = f'<SEARCH_EXPRESSION VERSION="1" QUERY={quoteattr(content)}/>'
            kind, body = "SMARTLIST", f'<SMARTLIST UUID="1">{query}</SMARTLIST>'
        else:
            inner = "".join(
                f'<ENTRY><PRIMARYKEY TYPE="TRACK" KEY={key(t)}/></ENTRY>\n' for t in content
            )
            kind, body = "PLAYLIST", f'<PLAYLIST TYPE="LIST">{inner}</PLAYLIST>'
        return f'<NODE TYPE="{kind}" NAME={quoteattr(name)}>{body}</NODE>\n'

    nodes = node("$ROOT", tree)
    entries = "".join(
        f'<ENTRY TITLE="t"><LOCATION DIR={quoteattr(at.folder)} FILE={quoteattr(at.file)} '
        f'VOLUME="{at.volume}"/></ENTRY>\n'
        for at in locations.values()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8" standalone="no" ?>\n<NML VERSION="19">'
        f"<COLLECTION>{entries}</COLLECTION><PLAYLISTS>{nodes}</PLAYLISTS></NML>\n",
        "utf-8",
    )
    return path


def traktor_collection(home, tree):
    return write_nml(home / "Documents/Native Instruments/Traktor 3.11.1/collection.nml", tree)


def write_rekordbox_xml(path, tree):
    """Have pyrekordbox write names -> a folder (dict) or files (list)."""
    with warnings.catch_warnings():
        from pyrekordbox import RekordboxXml
    xml, ids = RekordboxXml(name="rekordbox", version="6.6.2", company="AlphaTheta"), {}

    def fill(parent, tree):
        for name, content in tree.items():
            if isinstance(content, dict):
                fill(parent.add_playlist_folder(name), content)
                continue
            playlist = parent.add_playlist(name)
            for track in sorted(set(content) - ids.keys()):
                ids[track] = xml.add_track(track).TrackID
            for track in content:
                playlist.add_track(ids[track])

    fill(xml, tree)
    xml.save(path)
    return path


@contextmanager
def running_rekordbox(path):
    """Yield a function that adds rows to an enciphered database with pyrekordbox's tables.

    The connection stays open in WAL mode, so the rows are in the -wal alone.
    """
    with warnings.catch_warnings():
        from pyrekordbox.masterdb import database, models
    from sqlalchemy.dialects import sqlite
    from sqlalchemy.schema import CreateTable
    from sqlcipher3 import dbapi2

    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(dbapi2.connect(str(path), isolation_level=None)) as connection:
        connection.execute(f"PRAGMA key = '{database.deobfuscate(database.BLOB)}'")
        connection.execute("PRAGMA synchronous = OFF")
        for name in ("Content", "Playlist", "SongPlaylist", "History", "SongHistory", "Cue"):
            table = CreateTable(models.Base.metadata.tables[f"djmd{name}"])
            connection.execute(str(table.compile(dialect=sqlite.dialect())).replace("NOT NULL", ""))
        connection.execute("PRAGMA journal_mode = WAL")

        def add(table, **values):
            marks = ", ".join("?" * len(values))
            sql = f"INSERT INTO djmd{table} ({', '.join(values)}) VALUES ({marks})"
            connection.execute(sql, list(values.values()))

        yield add


def from_root(path):
    return "/".join(split_drive(path)[1])


def write_crate(path, tracks):
    """Have serato-crate write files (Path) or what Serato stores for them (str)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    names = [track if isinstance(track, str) else from_root(track) for track in tracks]
    records = [("otrk", [("ptrk", name)]) for name in names]
    write_crate_file(path, [("vrsn", "1.0/Serato ScratchLive Crate"), *records])
    return path


def write_serato_4(path, drives, crates):
    """Write drive -> its database, and (id, parent, name) -> its (drive, stored path) in order."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; {SERATO_4}")
        db.executemany("INSERT INTO connection VALUES (?, ?)", drives.items())
        for crate, tracks in crates.items():
            db.execute("INSERT INTO container VALUES (?, ?, ?, 1, 0, 2)", crate)
            for order, (drive, name) in reversed(list(enumerate(tracks))):
                sql = "INSERT INTO asset VALUES (NULL, ?, ?, 'Title', 'audio')"
                asset = db.execute(sql, (drive, name)).lastrowid
                sql = "INSERT INTO location_container VALUES (NULL, ?, ?)"
                part = db.execute(sql, (crate[0], drive)).lastrowid
                db.execute(
                    "INSERT INTO container_asset VALUES (NULL, ?, ?, ?)", (asset, part, order)
                )
    return path
