import json
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from integrations.mixxx.database import Database
from mixxx_support import Library, indexed, stub_tracks
from support import run_tagger
from tagger.cli.refresh import refresh_exports
from tagger.errors import TaggerError
from tagger.settings import PlaylistExport, PlaylistFormat, Settings


@pytest.fixture
def music(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    keys = {"one.mp3": "Am", "two.mp3": "F#m", "three.mp3": "Em", "four.mp3": "Bm"}
    indexed(stub_tracks(tmp_path / "Friday", keys))
    return tmp_path / "Friday"


def listed(playlist):
    return [line for line in Path(playlist).read_text().splitlines() if line[0] != "#"]


def printed_paths(done):
    return [json.loads(line)["path"] for line in done.stdout.splitlines()]


def test_a_set_is_that_of_order_and_is_named_after_its_folder(music):
    done = run_tagger("export", "m3u8", music, "--first", "two")
    assert (done.returncode, done.stdout) == (0, f'Wrote "Friday", 4 tracks, to {music}.m3u8\n')
    ordered = run_tagger("order", music, "--first", "two", "--json")
    assert listed("Friday.m3u8") == printed_paths(ordered)


def test_suggestions_are_those_of_suggest(music):
    options = ("--limit", 2, "--metric", "cosine", "--max-shift", 1, "--json")
    done = run_tagger("export", "mixxx", "--for", "one", "-o", "next.m3u8", *options)
    suggested = run_tagger("suggest", "one", *options)
    assert listed("next.m3u8") == printed_paths(done) == printed_paths(suggested)
    assert len(listed("next.m3u8")) == 2
    assert "Import Playlist" in done.stderr


def test_a_playlist_keeps_its_order_and_survives_and_a_missing_file_is_reported(music):
    text = "Friday/two.mp3\nFriday/gone.mp3\nFriday/one.mp3\nFriday/four.mp3\n"
    Path("mine.m3u8").write_text(text)
    done = run_tagger("export", "m3u8", "mine.m3u8", "--keep-order")
    assert done.returncode == 1
    assert "gone.mp3" in done.stderr
    assert [Path(path).stem for path in listed("mine (tagger).m3u8")] == ["two", "one", "four"]
    assert Path("mine.m3u8").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["m3u8", "--for", "one", "two"], "in quotes"),
        (["m3u8", "--limit", "3"], "need --for"),
        (["serato", "--collection", "c.nml"], "only for traktor"),
        (["mixxx"], "--mixxx-dir"),
        (["traktor", "-o", "Friday/one.mp3"], "audio file"),
    ],
)
def test_wrong_calls_exit_2_and_say_why(arguments, words, music):
    done = run_tagger("export", *arguments)
    assert done.returncode == 2
    assert words in done.stderr


def test_sync_finds_mixxx_and_is_undone_without_taggers_own_folder(music, tmp_path, monkeypatch):
    mixxx = Library(tmp_path / ".mixxx")
    mixxx.scan(music / "one.mp3", "C")
    before = mixxx.dump()
    assert f"{music / 'one.mp3'}: C -> Am" in run_tagger("mixxx", "sync", "--dry-run").stdout
    assert mixxx.dump() == before
    done = run_tagger("mixxx", "sync")
    assert done.stdout == "Keys: 1 changed among 1 track.\nLists: 2 created.\n"
    assert "does not know 3 tracks" in done.stderr
    assert run_tagger("export", "mixxx").returncode == 0
    assert len(mixxx.playlist("tagger library")) == 4

    monkeypatch.setenv("TAGGER_HOME", str(tmp_path / "new home"))
    assert "library is empty" in run_tagger("mixxx", "sync").stderr
    assert run_tagger("mixxx", "sync", "--remove").returncode == 0
    assert mixxx.dump() == before


def test_refresh_goes_on_after_a_failing_export(music, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    mixxx.scan(music / "one.mp3")
    playlists = (
        PlaylistExport(PlaylistFormat.TRAKTOR, tmp_path / "unplugged" / "all.nml"),
        PlaylistExport(PlaylistFormat.M3U8, tmp_path / "next.m3u8", suggest_for="one", limit=1),
    )
    lines = refresh_exports(Settings(mixxx_dir=mixxx.folder, mixxx_sync=True, playlists=playlists))
    assert "all.nml was not refreshed" in lines[0]
    assert listed("next.m3u8") == [str(music / "three.mp3")]
    assert mixxx.crate("mixes with 8A") == ["one.mp3"]


def test_refresh_asks_for_another_try_while_mixxx_is_locked(music, tmp_path, monkeypatch):
    mixxx = Library(tmp_path / "mixxx")
    monkeypatch.setattr("tagger.cli.refresh.Database", partial(Database, patience=0))
    playlists = (PlaylistExport(PlaylistFormat.M3U8, tmp_path / "all.m3u8"),)
    with closing(sqlite3.connect(mixxx.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(TaggerError, match="locked"):
            refresh_exports(Settings(mixxx_dir=mixxx.folder, mixxx_sync=True, playlists=playlists))
    assert len(listed("all.m3u8")) == 4
