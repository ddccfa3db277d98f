"""The index's tables, and filling them from the index of an earlier release.

Records and catalog rows are blobs of any size that carry their own version, so a new format
of either needs no new tables.
"""

import os
import sqlite3
from collections import defaultdict
from contextlib import closing
from functools import cache
from pathlib import Path

from tagger.library.files.spelling import folded, is_same_file

VERSION = 2
# A track is spread over four tables, so that each query reads only what it needs. `spares` holds
# orphans: analyses and edits that are in no tags, and whose files are gone. `restored` says which
# key or tempo in a restored file is the DJ's correction. `records_listed` lets us list the tracks
# without reading their records.
# `files.recipe` is the cache key.
_TABLES = f"""
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT, path BLOB NOT NULL UNIQUE, stamp TEXT NOT NULL,
    recipe TEXT NOT NULL, volume BLOB NOT NULL, fingerprint BLOB NOT NULL,
    place BLOB NOT NULL, unwritten TEXT NOT NULL, notes TEXT NOT NULL);
CREATE INDEX files_by_fingerprint ON files (fingerprint);
CREATE INDEX files_by_place ON files (place, path);
CREATE TABLE features (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    version INTEGER NOT NULL, features BLOB NOT NULL);
CREATE INDEX features_by_version ON features (version);
CREATE TABLE names (id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, words TEXT NOT NULL);
CREATE TABLE records (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, key INTEGER, bpm REAL,
    artist BLOB NOT NULL, title BLOB NOT NULL, key_kept INTEGER NOT NULL DEFAULT 0,
    key_confirmed INTEGER NOT NULL DEFAULT 0, edits TEXT NOT NULL DEFAULT '',
    seen TEXT NOT NULL DEFAULT '', record BLOB NOT NULL);
CREATE INDEX records_listed ON records (id, artist, title, key_confirmed, edits);
CREATE TABLE held (
    path BLOB PRIMARY KEY, stamp TEXT NOT NULL, failure BLOB NOT NULL, time REAL NOT NULL);
CREATE TABLE spares (
    fingerprint BLOB PRIMARY KEY, record BLOB NOT NULL, time REAL NOT NULL, edits TEXT NOT NULL);
CREATE INDEX spares_by_time ON spares (time);
CREATE TABLE restored (path BLOB PRIMARY KEY, fingerprint BLOB NOT NULL, seen TEXT NOT NULL);
CREATE INDEX restored_by_fingerprint ON restored (fingerprint);
PRAGMA user_version = {VERSION}
"""
# Added after release 0.2, whose code works with or without them. details.py explains them.
_ADDED_TABLES = """
CREATE TABLE IF NOT EXISTS details (
    id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE, stamp TEXT NOT NULL,
    genre TEXT NOT NULL, album TEXT NOT NULL, comment TEXT NOT NULL, rating INTEGER NOT NULL,
    added REAL NOT NULL);
CREATE TABLE IF NOT EXISTS first_added (fingerprint BLOB PRIMARY KEY, time REAL NOT NULL)
"""
_KEPT_FROM_1 = {
    "features": ("id", "version", "features"),
    "names": ("id", "words"),
    "records": ("id", "key", "bpm", "artist", "title", "record"),
    "held": ("path", "stamp", "failure", "time"),
}


def file_name(version: int = VERSION) -> str:
    """Return the index's file name. Each version has its own, so two installs do not clash."""
    return f"index-{version}.sqlite"


def text_bytes(text: str) -> bytes:
    """Encode any text, including the surrogates for a file name's undecodable bytes."""
    return text.encode("utf-8", "surrogatepass")


def create(connection: sqlite3.Connection) -> None:
    """Make the empty tables."""
    for statement in _TABLES.split(";"):
        connection.execute(statement)
    add_tables(connection)


def add_tables(connection: sqlite3.Connection) -> None:
    """Make the tables that an index of release 0.2 lacks. If they exist, nothing is written."""
    for statement in _ADDED_TABLES.split(";"):
        connection.execute(statement)


def copy_index_1(old_path: Path, connection: sqlite3.Connection) -> None:
    """Fill empty tables from index 1. Several rows for one file are merged into one."""
    real_folder = cache(os.path.realpath)
    spellings: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    with closing(sqlite3.connect(old_path, isolation_level=None)) as old:
        old.execute("BEGIN")
        query = "SELECT id, path, stamp, recipe, volume, fingerprint FROM files ORDER BY id"
        for row in old.execute(query):
            folder, name = os.path.split(path := os.fsdecode(row[1]))
            place = folded(os.path.join(real_folder(folder), name))
            spellings[place].append((row[0], path))
            insert = "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, '', '')"
            connection.execute(insert, (*row, text_bytes(place)))
        for table, columns in _KEPT_FROM_1.items():
            names, marks = ", ".join(columns), ", ".join("?" * len(columns))
            rows = old.execute(f"SELECT {names} FROM {table}")
            connection.executemany(f"INSERT INTO {table} ({names}) VALUES ({marks})", rows)
    for alike in spellings.values():
        for position, (number, path) in enumerate(alike, 1):
            if any(is_same_file(path, later) for _, later in alike[position:]):
                connection.execute("DELETE FROM files WHERE id = ?", (number,))
