"""What tests/released/make.py records of a release, and test_promises.py observes again.

Everything here goes through the command or the Python API, never through a module behind them.
"""

import hashlib
import json
import sqlite3
from contextlib import closing

import support
from mixxx_support import Library, following

RELEASED = support.ROOT / "tests" / "released"
# Where the stored files believe that they are.
HOME = "/usb/dj-music"
_A, _B = "music/flac.flac", "music/ogg.ogg"
JSON_CALLS = [
    f"retag {_A} --dry-run",
    f"retag {_A} music/missing.mp3 --force --jobs 1",
    f"analyze {_A} --key-method krumhansl --bpm-range 90-180 --notation openkey",
    "show music",
    f"suggest {_A} --limit 3 --any-tempo --max-shift 1 --refine 1",
    f"order music --first {_A} --last {_B} --no-keylock",
    "export m3u8 music --keep-order --name Set -o set.m3u8",
    f"match {_A} {_B} --beats 4 --at-a 0:01 --at-b 1",
    f"mix {_A} {_B} --beats 4 --at-a 1 --at-b 1 --shift 0 -o mix.wav",
    f"consonance {_B} --window 2",
    "service status",
    f"restore {_B} --dry-run",
]
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string"}


def tagger(folder, *arguments, status=0):
    """Run the command in a folder; return its output."""
    done = support.run_tagger(*arguments, cwd=folder)
    assert done.returncode == status, done.stderr
    return done.stdout


def json_lines(folder, *arguments, status=0):
    output = tagger(folder, *arguments, "--json", status=status)
    return [json.loads(line) for line in output.splitlines()]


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
    mixxx = Library(folder / "mixxx", template=None)
    mixxx.add_playlist("tonight", [1], hidden=2)
    with following(mixxx, "--json", "--any-tempo") as follow:
        return fields_of(follow.answer(1))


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
