"""What the scripts in released/ record of a release, and the tests of the promises observe again.

Everything here goes through the command, the Python API or the app's routes, never through a
module behind them. The tables that are named are those of the stored files, which never change.
"""

import hashlib
import json
import os
import shutil
import sqlite3
import time
import unicodedata
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import support
from app_support import PATIENCE_SECONDS, app_process
from mixxx_support import Library, following

RELEASED = support.ROOT / "tests" / "released"
# Where the stored files believe that they are.
HOME = "/usb/dj-music"
_MIXXX_PATHS = (
    "track_locations.location track_locations.directory LibraryHashes.directory_path "
    "directories.directory"
)
# Each stored database, and its columns of paths.
_PATH_COLUMNS = {
    "home/index-1.sqlite": "files.path",
    "home/index-2.sqlite": "files.path files.place held.path restored.path",
    "home/offered-cues-1.sqlite": "offers.path",
    "mixxx/mixxxdb.sqlite": _MIXXX_PATHS,
}
_USERS_FOLDERS = "HOME USERPROFILE APPDATA LOCALAPPDATA XDG_DATA_HOME XDG_CONFIG_HOME"
_CALLS_WITHOUT_A_BODY = [
    "GET /state",
    "POST /job/pause",
    "DELETE /job",
    "GET /preferences",
    "GET /launcher",
    "GET /folders",
    "GET /watch",
    "GET /settings",
    "GET /tracks?q=gine&offset=1&limit=2",
    "GET /table",
    "GET /map",
    "GET /queue?limit=2",
    "GET /tracks/{flac}",
    "GET /tracks/{flac}/waveform",
    "GET /tracks/{flac}/suggestions?by=both&any_tempo=true&max_shift=1&limit=2&source=mixxx:Friday",
    "GET /crates",
    "GET /set",
    "GET /transition?a={flac}&b={mp3}&beats=4&max_shift=2",
]
# One edit of each kind. The key is far from all that were heard.
EDITS = [
    {"action": "key", "key": "Ebm"},
    {"action": "tempo", "factor": 0.5},
    {"action": "tempo", "bpm": 120.5},
    {"action": "downbeat", "time": 1.0},
    {"action": "nudge", "seconds": 0.03},
    {"action": "add_cue", "kind": "drop", "time": 3.3, "snap": False},
    {"action": "add_cue", "kind": "outro", "time": 5.0},
    {"action": "move_cue", "index": 1, "time": 4.1, "snap": True},
    {"action": "delete_cue", "index": 0},
]
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string"}


@dataclass(frozen=True)
class Release:
    """A commit that users have, and the folder that holds what it offered and stored."""

    commit: str
    folder: Path

    def __str__(self):
        return self.commit

    @property
    def files(self):
        return self.folder / "files"

    @cached_property
    def interface(self):
        return json.loads((self.folder / "interface.json").read_text("utf-8"))

    @cached_property
    def stored(self):
        return json.loads((self.folder / "stored.json").read_text("utf-8"))

    def unpack(self, tmp_path, monkeypatch):
        """Return the folder of a DJ who has used the release; the stored paths lead there."""
        folder = shutil.copytree(self.files, tmp_path / "dj")
        monkeypatch.setenv("TAGGER_HOME", str(folder / "home"))
        for name, columns in _PATH_COLUMNS.items():
            if (folder / name).exists():
                _move_paths(folder / name, columns.split(), folder)
        if (index := folder / "home" / "index-2.sqlite").exists():
            with closing(sqlite3.connect(index)) as connection, connection:
                # The edits of a file that has left its place are kept for a year.
                connection.execute("UPDATE spares SET time = ?", (time.time(),))
        if (saved := folder / "home" / "app.json").exists():
            saved.write_text(json.dumps(moved(json.loads(saved.read_bytes()), folder)), "utf-8")
        return folder


FIRST, SECOND = Release("4fd71d3", RELEASED), Release("2fa120b", RELEASED / "2fa120b")


def moved(value, folder):
    """Return a stored JSON value with its paths leading into a folder."""
    if isinstance(value, dict):
        return {moved(name, folder): moved(each, folder) for name, each in value.items()}
    if isinstance(value, list):
        return [moved(each, folder) for each in value]
    is_path = isinstance(value, str) and value.startswith(HOME)
    return str(folder / value.removeprefix(HOME).lstrip("/")) if is_path else value


def _move_paths(database, columns, folder):
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, column in (each.split(".") for each in columns):
            for (old,) in connection.execute(f"SELECT {column} FROM {table}").fetchall():
                new = moved(os.fsdecode(old), folder)
                if database.parent.name == "mixxx":
                    new = Path(new).as_posix()
                elif column == "place":
                    new = unicodedata.normalize("NFD", os.path.realpath(new).casefold())
                new = os.fsencode(new) if isinstance(old, bytes) else new
                update = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
                connection.execute(update, (new, old))


def tagger(folder, *arguments, status=0):
    """Run the command in a folder; return its output."""
    done = support.run_tagger(*arguments, cwd=folder)
    assert done.returncode == status, done.stderr
    return done.stdout


def json_lines(folder, *arguments, status=0):
    output = tagger(folder, *arguments, "--json", status=status)
    return [json.loads(line) for line in output.splitlines()]


def by_name(folder, tracks):
    """Return the JSON of tracks by their paths within a folder."""
    return {Path(track["path"]).relative_to(folder).as_posix(): track for track in tracks}


def library_of(folder):
    return by_name(folder, json_lines(folder, "export", "m3u8", "--keep-order", "-o", "all.m3u8"))


def mixxx_of(folder):
    return Library(folder / "mixxx", template=None)


def digests(folder, names):
    return {name: digest((folder / name).read_bytes()) for name in names}


def known_part(found, expected):
    """Return a JSON value without the fields that were added after ``expected`` was recorded."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {name: known_part(found[name], expected[name]) for name in found.keys() & expected}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(known_part, found, expected))
    return found


@contextmanager
def app_of(folder):
    """Run `tagger app`, away from the user's own launcher and DJ programs; yield a client."""
    (user := folder / "user").mkdir(exist_ok=True)
    with (
        patch.dict(os.environ, dict.fromkeys(_USERS_FOLDERS.split(), str(user))),
        app_process() as app,
    ):
        yield app
        app.post("/quit")
        app.process.wait(PATIENCE_SECONDS)


def fields_of(value, name=""):
    """Return each field's place and type, such as ``tiv[][]: number``; a null has no type."""
    if isinstance(value, dict):
        inner = (fields_of(each, f"{name}.{key}".lstrip(".")) for key, each in value.items())
    elif isinstance(value, list):
        inner = (fields_of(each, f"{name}[]") for each in value)
    else:
        return {name} if value is None else {name, f"{name}: {_JSON_TYPES[type(value)]}"}
    return {name}.union(*inner) - {""}


def printed_fields(folder, call):
    lines = json_lines(folder, *call.split(), status=int("missing" in call))
    return set().union(*map(fields_of, lines))


def followed_fields(folder):
    mixxx = mixxx_of(folder)
    mixxx.add_playlist("tonight", [1], hidden=2)
    with following(mixxx, "--json", "--any-tempo") as follow:
        return fields_of(follow.answer(1))


def route_fields(folder):
    """Use each route of release 2fa120b's docs/internals/app.md; return the answers' fields."""
    fields, music = {}, str(folder / "music")

    def ask(call, **members):
        method, route = call.split()
        answer = app.call(method, route.format_map(ids), **members)
        fields[call] = fields.get(call, set()) | fields_of(answer)

    with app_of(folder) as app:
        ids = app.ids()
        for kind in ("preview", "tag"):
            ask(
                "POST /job",
                kind=kind,
                sources=[music, str(folder / "restored")],
                write=True,
                reclaim_keys=False,
                download=False,
            )
            assert app.finished()["state"] == "done"
            ask("GET /job")
        for call in _CALLS_WITHOUT_A_BODY:
            ask(call)
        ask("POST /job/resume", status=400)  # There is no job any more.
        ask("PUT /preferences", tab="plan")
        ask("PUT /launcher", installed=False)
        ask("POST /browse", path=str(folder))
        ask("PUT /watch", status=400, on="maybe")  # A sound request would change the user's login.
        ask("PATCH /settings", keylock=False, by=None)
        ask("PUT /settings", text=app.get("/settings")["text"])
        ask("POST /mixxx", remove=False, cues=True, dry_run=True)
        for edit in EDITS:
            ask("POST /tracks/{ogg}/edits", **edit)
        ask("DELETE /tracks/{ogg}/edits")
        ask("POST /crate", source="mixxx:Friday")
        ranking = {"by": "key", "any_tempo": True, "max_shift": 1}
        ask("PUT /set", ids=[ids["flac"], ids["mp3"]], name="Late", **ranking)
        ends = {"first": ids["mp3"], "last": ids["flac"]}
        ask("POST /set/build", source=music, minutes=5, arc="peak", name="Late", **ends, **ranking)
        ask("POST /set/undo")
        export = {"program": "traktor", "name": "Late", "folder": str(folder / "outputs")}
        ask("POST /export", **export, ids=[ids["flac"]], cues=True, dry_run=False)
        ask("POST /export", **export, replace=False)
        mixxx_of(folder).add_playlist("live", [1], hidden=2)
        ask("PUT /live", on=True, source=music, limit=2, energy=None, **ranking)
        app.until("/live", lambda live: live["steps"] or not live["on"])
        ask("GET /live")
        ask("PUT /live", on=False)
        for route in (
            "/tracks/{flac}/audio?",
            "/transition/audio?a={flac}&b={mp3}&beats=4&shift=1",
        ):
            sound = app.send("GET", route.format_map(ids), Range="bytes=0-43")
            assert (sound.status, sound.content[:4], sound.content[36:40]) == (
                206,
                b"RIFF",
                b"data",
            )
    return fields


def digest(content):
    return hashlib.sha256(content).hexdigest()[:24]


def table_digests(database, home):
    """Return a digest of each table's rows, as they would be with the files at `HOME`."""
    with closing(sqlite3.connect(database)) as connection:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'sqlite_sequence'"
        return {
            name: digest(
                ascii(connection.execute(f"SELECT * FROM {name}").fetchall())
                .replace(ascii(home)[1:-1], HOME)
                .encode()
            )
            for (name,) in connection.execute(query).fetchall()
        }
