import json
import os
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pytest

from integrations.common.adapter import deliver
from integrations.common.m3u_writer import M3u8
from integrations.mixxx.database import Database
from integrations.registry import Program
from mixxx_support import Library, indexed, stub_tracks
from support import run_tagger
from tagger.errors import FileError, TaggerError
from tagger.settings.criteria import Criteria
from tagger.settings.values import PlaylistExport, Settings
from tagger.workflows.context import Events, open_context
from tagger.workflows.export import Request, choose
from tagger.workflows.refresh import refresh_exports


@pytest.fixture
def music(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    keys = {"one.mp3": "Am", "two.mp3": "F#m", "three.mp3": "Em", "four.mp3": "Bm"}
    indexed(stub_tracks(tmp_path / "Friday", keys))
    return tmp_path / "Friday"


def listed(playlist):
    return [line for line in Path(playlist).read_text("utf-8").splitlines() if line[0] != "#"]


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
    assert Path("mine.m3u8").read_text("utf-8") == text


def test_a_playlist_of_ours_is_not_replaced_by_its_own_export(music):
    run_tagger(
        "export", "m3u8", music / "two.mp3", music / "one.mp3", "--keep-order", "-o", "a.m3u8"
    )
    before = Path("a.m3u8").read_bytes()
    assert run_tagger("export", "m3u8", "a.m3u8", "--first", "one").returncode == 0
    assert Path("a.m3u8").read_bytes() == before
    assert listed("a (tagger).m3u8") == listed("a.m3u8")[::-1]


def test_tracks_that_are_left_out_do_not_shape_the_order(music):
    clashing = stub_tracks(music.parent / "Set", {"a.mp3": "Am", "b.mp3": "Ebm", "c.mp3": "Am"})
    indexed(clashing)
    seen = []

    class Picky(M3u8):
        def check(self, track):
            if track.path.stem == "b":
                raise FileError(track.path, "left out", "rename it")

    def ordered(tracks, *arguments, **options):
        seen.extend(track.path.stem for track in tracks)
        return tracks, None

    request = Request(criteria=Criteria(), paths=[music.parent / "Set"])
    with (
        patch("tagger.workflows.sets.ordered", ordered),
        open_context(Settings(), Events()) as context,
    ):
        chosen, _ = choose(request, context, Picky())
    assert seen == ["a", "c"]
    assert [error.path.stem for error in deliver(Picky(), "x", chosen).left_out] == ["b"]


def test_an_empty_library_says_how_to_fill_it(tmp_path):
    done = run_tagger("export", "m3u8", cwd=tmp_path)
    assert done.returncode == 1
    assert "tagger retag" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["m3u8", "--for", "one", "two"], "in quotes"),
        (["m3u8", "--limit", "3"], "need --for"),
        (["mixxx"], "--mixxx-dir"),
        (["traktor", "-o", "Friday/one.mp3"], "audio file"),
        (["traktor", "-o", "new/"], "no folder"),
        (["m3u8", "-o", "-"], "standard output"),
        (["mixxx", "-o", "set.nml"], "end the name in .m3u8"),
        (["rekordbox", "-o", "set.NML"], "end the name in .xml"),
    ],
)
def test_wrong_calls_exit_2_and_say_why(arguments, words, music):
    done = run_tagger("export", *arguments)
    assert done.returncode == 2
    assert words in done.stderr


def test_sync_finds_mixxx_and_is_undone_without_taggers_own_folder(music, tmp_path, monkeypatch):
    mixxx = Library(tmp_path / ("Mixxx" if os.name == "nt" else ".mixxx"))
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
        PlaylistExport(Program.TRAKTOR, tmp_path / "unplugged" / "all.nml"),
        PlaylistExport(Program.M3U8, tmp_path / "next.m3u8", suggest_for="one", limit=1),
    )
    lines = refresh_exports(Settings(mixxx_dir=mixxx.folder, mixxx_sync=True, playlists=playlists))
    assert "all.nml was not refreshed" in lines[0]
    assert listed("next.m3u8") == [str(music / "three.mp3")]
    assert mixxx.crate("mixes with 8A") == ["one.mp3"]


def test_refresh_asks_for_another_try_while_mixxx_is_locked(music, tmp_path, monkeypatch):
    mixxx = Library(tmp_path / "mixxx")
    monkeypatch.setattr("tagger.workflows.sync.Database", partial(Database, patience=0))
    playlists = (PlaylistExport(Program.M3U8, tmp_path / "all.m3u8"),)
    with closing(sqlite3.connect(mixxx.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(TaggerError, match="locked"):
            refresh_exports(Settings(mixxx_dir=mixxx.folder, mixxx_sync=True, playlists=playlists))
    assert len(listed("all.m3u8")) == 4
