"""Libraries of Mixxx to test on, and the real program playing on a private X server."""

import json
import math
import os
import sqlite3
import subprocess
import sys
import time
from collections import namedtuple
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from xml.etree import ElementTree

import pytest

import support
from support import put
from tagger.keys import Key
from tagger.library.index.index import Index

_USED_LIBRARY = support.ROOT / "tests" / "released" / "files" / "mixxx" / "mixxxdb.sqlite"
RUN_MIXXX = support.ROOT / "tools" / "run-mixxx"
# The system's Mixxx, or with MIXXX_VERSION=2.5 the one in tools/debian13.
VERSION = os.environ.get("MIXXX_VERSION", "2.3")
_WRAPPER = {"2.3": [], "2.5": [support.ROOT / "tools" / "debian13"]}[VERSION]
ANALYSER, FILE_TAG, USER = 0, 1, 2
HOT_CUE, MAIN_CUE, LOOP, INTRO, OUTRO, SOUND = 1, 2, 4, 6, 7, 8
StoredCue = namedtuple("StoredCue", "type start length pad label color")
needs_links = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")

_SOUND = """<SoundManagerConfig api="ALSA" samplerate="44100" latency="7" deck_count="2">
<SoundDevice name="default" portAudioIndex="0">
<output index="0" channel="0" channel_count="2" type="Master"/>
</SoundDevice></SoundManagerConfig>
"""
# The null device never blocks. A slow reader in front of it keeps playback near real time.
_ALSA = """pcm.!default {
    type file
    slave.pcm { type null }
    file "|while [ $(head -c 35280 | wc -c) -gt 0 ]; do sleep 0.1; done"
}
"""
_PLAY_DECK, _STOP_DECK = {1: "a", 2: "b"}, {1: "c", 2: "d"}
_QUEUE_SELECTION = "e"
_START_SECONDS = 600  # The first call of tools/debian13 builds its folder.
# In the default skin.
_SIDEBAR, _FIRST_ROW = (150, 770), (800, {"2.3": 487, "2.5": 570}[VERSION])
_KEYBOARD = f"[Library]\nAutoDjAddBottom {_QUEUE_SELECTION}\n" + "".join(
    f"[Channel{deck}]\nstart_play {_PLAY_DECK[deck]}\nstop {_STOP_DECK[deck]}\n" for deck in (1, 2)
)
_PREFERENCES = """[Config]
Version 2.3.3
show_menubar_hint 0
hide_menubar 0
[Waveform]
FrameRate 5
[Library]
RescanOnStartup 1
show_coverart 0
ShowITunesLibrary 0
ShowRhythmboxLibrary 0
ShowBansheeLibrary 0
ShowRekordboxLibrary 0
ShowSeratoLibrary 0
ShowTraktorLibrary 0
"""


def wait_for(condition, what, seconds=120):
    """Return the condition's value as soon as it is true."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return value


def stub_tracks(folder, keys):
    """Return synthetic tracks of tiny files, from a mapping of file names to keys."""
    tracks = []
    for seed, (name, key) in enumerate(keys.items()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"ID3\4\0")
        tracks.append(support.synthetic_track(folder / name, key, seed=seed))
    return tracks


def indexed(tracks):
    """Put tracks into tagger's library, and return them."""
    with Index() as index:
        put(index, tracks)
    return tracks


@cache
def empty_library():
    """Return the content of a new library of Mixxx 2.3: one that it made, emptied again."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.deserialize(_USED_LIBRARY.read_bytes())
        tables = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        new_rows = {
            "settings": "name LIKE 'mixxx.%'",
            "Playlists": "name = 'Auto DJ'",
            "sqlite_sequence": "name = 'library'",
        }
        for (table,) in tables.fetchall():
            if table.startswith("tagger_"):
                connection.execute(f"DROP TABLE {table}")
            else:
                connection.execute(f"DELETE FROM {table} WHERE NOT ({new_rows.get(table, 0)})")
        connection.executescript("UPDATE sqlite_sequence SET seq = 0; VACUUM")
        return connection.serialize()


class Library:
    """A settings folder with a library that real Mixxx made, changed as Mixxx would change it."""

    def __init__(self, folder, template=empty_library):
        """``template`` may also be a database to copy, or None to leave the folder as it is."""
        self.folder = folder
        self.path = folder / "mixxxdb.sqlite"
        folder.mkdir(parents=True, exist_ok=True)
        if template:
            self.path.write_bytes(template() if callable(template) else template.read_bytes())

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.path, timeout=60, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = OFF")
            cursor = connection.execute(statement, values)
            return cursor.lastrowid if statement.startswith("INSERT") else cursor.fetchall()

    def column(self, statement, *values):
        return [row[0] for row in self.sql(statement, *values)]

    def dump(self):
        """Return all content but the counters of ids."""
        with closing(sqlite3.connect(self.path)) as connection:
            return [line for line in connection.iterdump() if "sqlite_sequence" not in line]

    def scan(self, path, key=None, source=ANALYSER):
        location = self.sql(
            "INSERT INTO track_locations VALUES (NULL, ?, ?, ?, 1, 0, 0)",
            *(path.as_posix(), path.name, path.parent.as_posix()),
        )
        track_id = self.sql(
            "INSERT INTO library (location, title, mixxx_deleted, header_parsed) "
            "VALUES (?, ?, 0, 1)",
            *(location, path.stem),
        )
        if key:
            self.set_key(track_id, key, source)
        return track_id

    def scan_many(self, paths):
        """Add analysed tracks quickly: all in C major, each with a kilobyte of beat grid."""
        with closing(sqlite3.connect(self.path)) as connection, connection:
            for path in paths:
                location = connection.execute(
                    "INSERT INTO track_locations VALUES (NULL, ?, ?, ?, 1, 0, 0)",
                    (path.as_posix(), path.name, path.parent.as_posix()),
                ).lastrowid
                connection.execute(
                    "INSERT INTO library (location, title, mixxx_deleted, header_parsed, beats, "
                    "coverart_source, key, key_id, keys, keys_version) "
                    "VALUES (?, ?, 0, 1, zeroblob(1000), 1, 'C', 1, x'0801', 'KeyMap-1.0')",
                    (location, path.stem),
                )

    def set_key(self, track_id, key, source):
        key_id = Key.parse(key).index + 1
        self.sql(
            "UPDATE library SET key = ?, key_id = ?, keys = ?, keys_version = 'KeyMap-1.0' "
            "WHERE id = ?",
            *(key, key_id, bytes([0x08, key_id, 0x20, source]), track_id),
        )

    def add_cue(self, track_id, kind, start, length=0, pad=-1, label="", rate=44100):
        """Times are seconds; a ``start`` of None is an end alone."""
        position = -1 if start is None else 2 * round(start * rate)
        return self.sql(
            "INSERT INTO cues VALUES (NULL, ?, ?, ?, ?, ?, ?, 16744448)",
            *(track_id, kind, position, 2 * round(length * rate), pad, label),
        )

    def cues(self, track_id, kind=None):
        """Return a track's cues in order of time, in seconds."""
        rows = self.sql(
            "SELECT type, position / 2.0 / rate, length / 2.0 / rate, hotcue, label, cues.color "
            "FROM cues JOIN (SELECT id AS track_id, coalesce(samplerate, 44100) AS rate "
            "FROM library) USING (track_id) WHERE track_id = ? AND type = coalesce(?, type) "
            "ORDER BY position, type",
            *(track_id, kind),
        )
        return [StoredCue(*row) for row in rows]

    def add_playlist(self, name, track_ids=(), hidden=0):
        playlist = self.sql(
            "INSERT INTO Playlists (name, position, hidden, date_created, date_modified) "
            "VALUES (?, 9, ?, CURRENT_TIMESTAMP, CURRENT_TIMESTAMP)",
            *(name, hidden),
        )
        for track_id in track_ids:
            self.append(playlist, track_id)
        return playlist

    def append(self, playlist, track_id):
        self.sql(
            "INSERT INTO PlaylistTracks (playlist_id, track_id, position, pl_datetime_added) "
            "SELECT ?1, ?2, count(*) + 1, CURRENT_TIMESTAMP FROM PlaylistTracks "
            "WHERE playlist_id = ?1",
            *(playlist, track_id),
        )

    def add_crate(self, name, track_ids=()):
        crate = self.sql("INSERT INTO crates (name) VALUES (?)", name)
        for track_id in track_ids:
            self.sql("INSERT INTO crate_tracks VALUES (?, ?)", crate, track_id)
        return crate

    def playlist(self, name):
        return self._playlist("Playlists.name = ?", name)

    def history(self):
        return self._playlist("Playlists.hidden = ?", 2)

    def auto_dj(self):
        return self._playlist("Playlists.hidden = ?", 1)

    def crate(self, name):
        return sorted(
            self.column(
                "SELECT filename FROM crates JOIN crate_tracks ON crate_id = crates.id "
                "JOIN library ON library.id = track_id "
                "JOIN track_locations ON track_locations.id = library.location WHERE name = ?",
                name,
            )
        )

    def _playlist(self, condition, value):
        return self.column(
            "SELECT filename FROM Playlists JOIN PlaylistTracks ON playlist_id = Playlists.id "
            "JOIN library ON library.id = track_id "
            "JOIN track_locations ON track_locations.id = library.location "
            f"WHERE {condition} ORDER BY playlist_id, PlaylistTracks.position",
            value,
        )


@contextmanager
def _process(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Following:
    """A running `tagger mixxx follow`, and what it has printed."""

    def __init__(self, process, output, errors):
        self.process, self._output, self._errors = process, output, errors

    def lines(self):
        return self._output.read_text("utf-8").split("\n")[:-1]

    def answer(self, number):
        """Wait for the nth line of --json, counted from 1."""
        self._wait(lambda: len(self.lines()) >= number, f"answer {number}")
        return json.loads(self.lines()[number - 1])

    def printed(self, words):
        self._wait(lambda: any(words in line for line in self.lines()), words)

    def said(self, words):
        self._wait(lambda: words in self.messages(), words)

    def messages(self):
        return self._errors.read_text("utf-8")

    def _wait(self, condition, what):
        wait_for(lambda: condition() or self.process.poll() is not None, what)
        assert condition(), self.messages()


@contextmanager
def following(library, *options):
    """Run `tagger mixxx follow` in a process of its own."""
    output, errors = library.folder / "follow.out", library.folder / "follow.err"
    command = [sys.executable, "-m", "tagger", "mixxx", "follow", "--mixxx-dir", library.folder]
    with (
        output.open("w") as stdout,
        errors.open("w") as stderr,
        _process([*command, *options], stdout=stdout, stderr=stderr) as process,
    ):
        yield Following(process, output, errors)


def fill_screen(xdotool):
    """Give Mixxx's window the keyboard and a known size; it resizes itself while it starts."""
    search = ("search", "--onlyvisible", "--limit", 1, "--name", "Mixxx$")
    window = wait_for(lambda: xdotool(*search), "Mixxx's window")

    def fills():
        xdotool("windowmove", window, 0, 0, "windowsize", window, 1400, 900, "sleep", 1)
        return "1400x900" in xdotool("getwindowgeometry", window)

    wait_for(fills, "the window to keep its size")
    # From 2.4 the search box starts with the keyboard, and would take our keys as text.
    xdotool("windowfocus", "--sync", window, "mousemove", *_SIDEBAR, "click", 1)


def play(library, xdotool, deck):
    """Stop the other deck, start this one, and wait for Mixxx to write its history row."""
    before, pressed = len(library.history()), -math.inf

    def has_started():
        nonlocal pressed
        if time.monotonic() > pressed + 5:  # The deck may not have been loaded yet.
            xdotool("key", _STOP_DECK[3 - deck], _PLAY_DECK[deck])
            pressed = time.monotonic()
        return len(library.history()) > before

    wait_for(has_started, f"deck {deck} to play")


def analysed(library, count):
    """Wait until Mixxx has analysed this many tracks."""
    sql = "SELECT DISTINCT track_id FROM track_analysis"
    wait_for(lambda: time.sleep(0.2) or len(library.sql(sql)) >= count, "the analyses", 60)


def queue_list(library, xdotool, section, length, place=1):
    """Have Mixxx add the nth list under Playlists or Crates, as it shows it, to Auto DJ."""
    fill_screen(xdotool)
    # From the top of the sidebar, with Playlists folded: Tracks, Auto DJ, Playlists, Crates.
    to_section = ["Home", *["Down"] * {"Playlists": 2, "Crates": 3}[section]]
    to_list = ["Right", *["Down"] * place]
    keys = ("key", "--delay", 150)
    for patience in (1, 4, 16):  # A busy Mixxx may not have opened the list by our click.
        before = len(library.auto_dj())
        xdotool("mousemove", *_SIDEBAR, "click", 1, *keys, *to_section, *to_list)
        xdotool("mousemove", *_FIRST_ROW, "sleep", patience, "click", 1, "sleep", patience)
        xdotool(*keys, *["shift+Down"] * (length - 1), _QUEUE_SELECTION)
        with suppress(TimeoutError):
            wait_for(lambda n=before: library.auto_dj()[n:], "Auto DJ to be filled", 5 * patience)
        xdotool("mousemove", *_SIDEBAR, "click", 1, *keys, *to_section, "Left")
        if len(queued := library.auto_dj()[before:]) == length:
            break
    return queued


@contextmanager
def real_mixxx(library, decks=(), preferences="", samplers=()):
    """Run Mixxx with files in its decks and samplers, on ALSA's null device; yield xdotool."""
    support.require(*_WRAPPER or ["mixxx"], "Xvfb", "xdotool")
    folder, log = library.folder, library.folder / "mixxx.log"
    (folder / ".asoundrc").write_text(_ALSA)
    (folder / "Custom.kbd.cfg").write_text(_KEYBOARD)
    (folder / "soundconfig.xml").write_text(_SOUND)
    (folder / "mixxx.cfg").write_text(_PREFERENCES + preferences)
    bank = ElementTree.Element("samplerbank")
    for number, path in enumerate(samplers, 1):
        ElementTree.SubElement(bank, "sampler", group=f"[Sampler{number}]", location=str(path))
    ElementTree.ElementTree(bank).write(folder / "samplers.xml")
    log.unlink(missing_ok=True)
    # Without a music folder, Mixxx asks for one.
    library.sql("CREATE TABLE IF NOT EXISTS directories (directory TEXT UNIQUE)")
    library.sql("INSERT OR IGNORE INTO directories VALUES (?)", str(folder / "none"))
    with ExitStack() as stack:
        screen = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x900x24"]
        server = stack.enter_context(
            _process(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        )
        stack.callback(server.wait, 30)
        stack.callback(server.terminate)  # Only then does it remove its socket.
        environment = {
            **{name: os.environ[name] for name in ("PATH", "DEBIAN13") if name in os.environ},
            "DISPLAY": f":{server.stdout.readline().strip()}",
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "LC_ALL": "C.UTF-8",
            "JACK_NO_START_SERVER": "1",
        }

        def xdotool(*arguments):
            command = ["xdotool", *map(str, arguments)]
            done = subprocess.run(command, env=environment, capture_output=True, timeout=60)
            return done.stdout.decode().strip()

        # The decks come first: this version also takes the options' values for files to load.
        command = [*_WRAPPER, "mixxx", *decks, "--settingsPath", folder, "--safeMode"]
        mixxx = stack.enter_context(
            _process(
                [*command, "--logFlushLevel", "debug"],
                env=environment,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        )

        def has_logged(words):
            assert mixxx.poll() is None, f"Mixxx ended with status {mixxx.returncode}; see {log}"
            time.sleep(0.1)
            return log.exists() and words in log.read_bytes()

        wait_for(lambda: has_logged(b"Running Mixxx"), "Mixxx to start", _START_SECONDS)
        assert f"Mixxx {VERSION}.".encode() in log.read_bytes().replace(b'"', b"")
        # Its scanner takes the keyboard, and holds locks that cost it history rows.
        wait_for(lambda: has_logged(b"Scan took"), "Mixxx to scan")
        fill_screen(xdotool)
        yield xdotool
        pressed = -math.inf

        def has_quit():
            nonlocal pressed
            if question := xdotool("search", "--onlyvisible", "--name", "^Confirm Exit$"):
                xdotool("windowfocus", question, "key", "alt+y")  # A deck is playing.
            elif time.monotonic() > pressed + 10:  # Another window may have had the keyboard.
                xdotool("key", "ctrl+q")
                pressed = time.monotonic()
            time.sleep(0.2)
            return mixxx.poll() is not None

        wait_for(has_quit, "Mixxx to quit", 60)
        assert mixxx.returncode == 0


def scan_in_mixxx(library, music):
    """Have tools/run-mixxx scan a folder into the library."""
    support.require(*_WRAPPER or ["mixxx", "Xvfb", "xdotool", "sqlite3"])
    command = [*_WRAPPER, RUN_MIXXX, library.folder, music]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def new_library(folder):
    """Have the installed Mixxx create an empty library."""
    library = Library(folder, template=None)
    with real_mixxx(library):
        return library
