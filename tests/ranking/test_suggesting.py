"""`suggest` on an index, and both commands as users call them."""

import json
import subprocess
from dataclasses import replace

import pytest

import support
from support import put, run_tagger
from tagger.errors import FileError, UsageError
from tagger.library.catalog.search import best_matches
from tagger.library.index.index import Index
from tagger.library.tagging.load import load_track
from tagger.ranking.compatibility import Step
from tagger.ranking.order import transitions
from tagger.ranking.suggest import suggest
from tagger.settings.criteria import Criteria
from tagger.settings.values import Settings
from tagger.workflows.context import Context, Events
from tagger.workflows.inputs.select import gather_tracks
from tagger.workflows.rank import refined

ANY_TEMPO = Criteria(tempo_reach_percent=None)


class Library:
    """The user's index, filled with synthetic tracks of empty files."""

    def __init__(self, folder, index):
        self.folder, self.index = folder, index

    def add(self, name, key="Am", **changes):
        path = self.folder / f"{name}.mp3"
        return self._put(support.synthetic_track(path, key, seed=7 * len(self.index), **changes))

    def copy(self, track, name):
        return self._put(replace(track, path=self.folder / f"{name}.mp3"))

    def _put(self, track):
        track.path.touch()
        put(self.index, [track])
        return self.index.get(track.path)

    def after(self, track, *arguments, **options):
        found = suggest(track, self.index, *arguments, **options).found
        return [each.track.path.stem for each in found]


@pytest.fixture
def library(tmp_path):
    with Index() as index:
        yield Library(tmp_path, index)


def objects(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_best_first_and_keyless_last(library):
    seed = library.add("seed")
    for name, key in {"drums": None, "clash": "Ebm", "fifth": "Em", "same": "Am"}.items():
        library.add(name, key)
    library.add("fast", bpm=150.0, tuning_cents=20.0)
    assert library.after(seed) == ["same", "fifth", "clash", "drums"]
    assert library.after(seed, limit=2) == ["same", "fifth"]
    assert "fast" in library.after(seed, ANY_TEMPO, 3)


def test_each_recording_is_offered_once_and_never_after_itself(library):
    seed, other = library.add("seed"), library.add("other")
    library.copy(seed, "seed copy")
    library.copy(other, "other copy")
    assert library.after(seed) == ["other"]
    assert library.after(seed, exclude=[other.path]) == []
    assert library.after(seed, allowed=lambda path: path != other.path) == ["other copy"]


def test_a_vanished_file_is_reported_and_its_copy_stands_in(library):
    seed, gone = library.add("seed"), library.add("gone")
    library.copy(gone, "backup")
    gone.path.unlink()
    assert library.after(seed) == ["backup"]
    assert suggest(seed, library.index).missing == [gone.path]


def test_seeds_without_key_or_beat(library):
    library.add("near", "Ebm", bpm=123.0), library.add("far", "Am", bpm=100.0)
    assert library.after(library.add("drums", None), ANY_TEMPO) == ["near", "far"]
    assert library.after(library.add("ambient", bpm=None)) == ["far", "near", "drums"]
    with pytest.raises(FileError, match="neither a key nor a steady beat"):
        library.after(library.add("silence", None, bpm=None))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("joga", ["1"]),
        ("BJORK - Jóga", ["1"]),
        ("joga remix", ["2"]),
        ("bjork", ["1", "2"]),
        ("ac/dc", ["3"]),
        ("thunder", ["3"]),
        ("thun", ["3", "4"]),
        ("nothing", []),
    ],
)
def test_words_choose_the_closest_name(library, words, expected):
    names = [("Björk", "Jóga"), ("Björk", "Jóga (Remix)"), ("AC/DC", "Thunder"), ("", "Thunderous")]
    tracks = [library.add(n, artist=a, title=t) for n, (a, t) in enumerate(names, 1)]
    tracks.append(library.copy(tracks[0], "copy"))
    found = [track.path.stem for track in best_matches(words, tracks)]
    assert found == expected + ["copy"] * (words == "bjork")


def test_the_table_says_why(library):
    library.add("seed", artist="Some One", title="Opener")
    library.add("x", "Em", title="[red]\x1b[2J", bpm=61.0, tuning_cents=-15.0)
    library.add("shifted", "Bbm", tuning_cents=10.0)
    done = run_tagger("suggest", "one", "opener", "--notation", "camelot", "--max-shift", "1")
    heading, headers, *rows = done.stdout.splitlines()
    assert heading == "After Some One - Opener (8A, 80% sure, 124.0 BPM):"
    assert {"fit", "H", "Why"} <= set(headers.split())
    assert "sounds as 8A: same key, shift -1 st -10 ct, same tempo" in rows[0]
    assert "[red]\\x1b[2J" in rows[1]
    assert "+1, shift +15 ct, 2 % slower in half time" in rows[1]


def test_when_nothing_fits_it_says_how_to_look_further(library):
    seed = library.add("seed")
    library.add("clash", "Ebm")
    assert "try --any-tempo or --max-shift 2" in run_tagger("suggest", seed.path).stderr
    library.add("same")
    assert not run_tagger("suggest", seed.path).stderr


@pytest.mark.parametrize(
    ("command", "name", "remedy"),
    [
        ("order", "a.pls", "save it as M3U"),
        ("order", "a.XSPF", "save it as M3U"),
        ("suggest", "a.m3u", "name one track"),
    ],
)
def test_a_playlist_is_not_called_damaged_audio(tmp_path, command, name, remedy):
    (tmp_path / name).write_text("a.mp3\n")
    done = run_tagger(command, tmp_path / name)
    assert done.returncode == 1
    assert remedy in done.stderr


def test_settings_give_the_defaults_and_flags_win(library, tagger_home):
    seed = library.add("seed", bpm=120.0)
    library.add("slower", "Abm", bpm=112.0)
    done = run_tagger("suggest", seed.path, "--json")
    assert (done.returncode, done.stdout) == (0, "")
    assert "--any-tempo" in done.stderr
    (tagger_home / "settings.toml").write_text("tempo_reach_percent = 8\nkeylock = false\n")
    (found,) = objects(run_tagger("suggest", seed.path, "--json"))
    assert (found["tempo_change_percent"], found["detuning_cents"]) == (7.14, 19.4)
    (locked,) = objects(run_tagger("suggest", seed.path, "--json", "--keylock"))
    assert locked["key_affinity"] < 0.1 < 0.9 < found["key_affinity"]


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [
        ("night", 2, "Night Drive"),
        ("unheard of", 1, 'no track in the library matches "unheard of"; try fewer words'),
        ("Nihgt dirve", 1, 'did you mean "night drive"?'),
        ("drive buss", 1, "try fewer words"),
        ("gone.mp3", 1, "no such file"),
        (" ", 2, "empty"),
    ],
)
def test_tracks_that_cannot_be_told(library, text, status, said):
    library.add("a", title="Night Drive"), library.add("b", title="Night Bus")
    done = run_tagger("suggest", text)
    assert (done.returncode, done.stdout) == (status, "")
    assert said in done.stderr


@pytest.mark.parametrize(
    ("keys", "flags", "hinted"),
    [
        ("Am Bbm Dbm Gb", [], True),
        ("Am Bbm Dbm Gb", ["--max-shift", "1"], False),
        ("Am Em Bm", [], False),
    ],
)
def test_a_set_of_clashing_keys_hints_at_shifts(library, keys, flags, hinted):
    paths = [library.add(f"in {key}", key).path for key in keys.split()]
    done = run_tagger("order", *paths, *flags)
    assert (done.returncode, "try --max-shift 1" in done.stderr) == (0, hinted), done.stdout


def test_words_find_nothing_in_an_empty_library():
    done = run_tagger("suggest", "night")
    assert done.returncode == 1
    assert "the library is empty; add music with `tagger retag FOLDER`" in done.stderr


def test_order_reads_a_playlist_and_goes_on_after_a_bad_entry(library, tmp_path):
    for key in ("Bm", "Dm", "Em", "Am"):
        library.add(f"in {key}", key)
    playlist = tmp_path / "set.m3u"
    playlist.write_text("in Em.mp3\nin Am.mp3\ngone.mp3\nin Bm.mp3\nin Dm.mp3\nin Em.mp3\n")
    done = run_tagger("order", playlist, "--last", "in bm", "--json")
    failure, *tracks = objects(done)
    assert (done.returncode, failure["path"]) == (1, str(playlist))
    assert [track["key"] for track in tracks] == ["Dm", "Am", "Em", "Bm"]
    assert [track["score"] is None for track in tracks] == [True, False, False, False]
    assert "1 repeat" in done.stderr
    assert run_tagger("order", tmp_path).stdout.count("1, same tempo") == 3


@pytest.mark.parametrize("whole_library", [True, False])
def test_too_large_a_set_is_refused(library, tmp_path, whole_library):
    tracks = [library.add(name) for name in "abc"]
    arguments = [] if whole_library else [tmp_path], Context(Settings(), library.index, Events())
    assert gather_tracks(*arguments, most=3) == tracks
    with pytest.raises(UsageError, match="2 tracks at most"):
        gather_tracks(*arguments, most=2)


def test_a_long_set_is_printed_in_columns(library, tmp_path):
    for number in range(101):
        library.add(number, title="東京\n" if number % 2 else "Plain")
    header, *rows = run_tagger("order", tmp_path).stdout.splitlines()
    assert len(rows) == 101
    assert {row.replace("東京", "wide").index("Am") for row in rows} == {header.index("Key")}


def test_refining_sorts_by_roughness_and_keeps_what_cannot_be_heard(library, tmp_path):
    seed = support.write_music(tmp_path / "seed.wav", "Am", seconds=20)
    files = [support.write_music(tmp_path / f"{key}.wav", key, seconds=24) for key in ("Bbm", "Am")]
    tracks = [
        library.add("empty"),
        *(load_track(each, Settings(), library.index) for each in files),
    ]
    playing = load_track(seed, Settings(), library.index)
    steps = [Step(track, transitions([playing, track])[0]) for track in tracks]
    found = refined(playing, steps, Criteria(), events := Events())
    assert [each.track.path.stem for each in found] == ["Am", "Bbm", "empty"]
    assert found[0].roughness < found[1].roughness
    assert ["empty.mp3" in report for report in events.notes] == [True]
    assert refined(tracks[0], steps, Criteria(), events) == steps


def test_an_unknown_transcode_is_analysed_left_untouched_and_not_offered_its_original(tmp_path):
    support.require("ffmpeg", support.REAL_MUSIC)
    music = tmp_path / "music"
    music.mkdir()
    source = support.REAL_MUSIC / "Media Threat.ogg"
    for name, start in (("one", "60"), ("other", "180")):
        cut = [
            "-ss",
            start,
            "-t",
            "30",
            "-i",
            source,
            "-map_metadata",
            "-1",
            music / f"{name}.flac",
        ]
        subprocess.run(["ffmpeg", "-v", "error", *cut], check=True)
    seed = tmp_path / "seed.mp3"
    subprocess.run(["ffmpeg", "-v", "error", "-i", music / "one.flac", seed], check=True)
    before = seed.read_bytes()
    assert run_tagger("retag", music).returncode == 0
    found = objects(run_tagger("suggest", seed, "--any-tempo", "--json"))
    assert [each["path"] for each in found] == [str(music / "other.flac")]
    assert seed.read_bytes() == before
