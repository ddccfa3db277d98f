"""`tagger mixxx follow` as a process, with the tests writing Mixxx's history."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import support
from integrations.mixxx.follow import Follower, PlayNext, seconds_to_clear_tick
from integrations.mixxx.sync import FOLLOW_TITLE
from mixxx_support import USER, Library, following, indexed, needs_links, stub_tracks
from tagger.system.atomic import retry_while_held

KEYS = {"now.mp3": "Am", "same.mp3": "Am", "near.mp3": "Em", "far.mp3": "Ebm"}


@pytest.fixture
def mixxx(tmp_path):
    library = Library(tmp_path / "mixxx")
    tracks = indexed(stub_tracks(tmp_path / "music", KEYS))
    library.ids = {track.path.name: library.scan(track.path) for track in tracks[:3]}
    library.tonight = library.add_playlist("tonight", hidden=2)
    library.start = lambda name: library.append(library.tonight, library.ids[name])
    return library


def names(answer):
    return [Path(each["path"]).name for each in answer["suggestions"]]


def test_the_list_follows_the_set_without_played_hidden_or_missing_tracks(mixxx, tmp_path):
    with following(mixxx, "--json") as follow:
        mixxx.start("now.mp3")
        assert names(follow.answer(1)) == ["same.mp3", "near.mp3", "far.mp3"]
        assert mixxx.playlist(FOLLOW_TITLE) == ["same.mp3", "near.mp3", "far.mp3"]
        mixxx.sql("UPDATE library SET mixxx_deleted = 1 WHERE id = ?", mixxx.ids["same.mp3"])
        mixxx.start("near.mp3")
        assert names(follow.answer(2)) == ["far.mp3"]
        assert mixxx.playlist(FOLLOW_TITLE) == mixxx.crate(FOLLOW_TITLE) == ["far.mp3"]
        (tmp_path / "music" / "far.mp3").unlink()
        mixxx.start("now.mp3")
        assert names(follow.answer(3)) == mixxx.playlist(FOLLOW_TITLE) == []
    assert len(list(mixxx.folder.glob("tagger-backups/*"))) == 1


def test_a_key_that_the_user_set_in_mixxx_leads_the_ranking(mixxx):
    mixxx.set_key(mixxx.ids["now.mp3"], "Ebm", USER)
    mixxx.start("now.mp3")
    with following(mixxx, "--json") as follow:
        assert follow.answer(1)["key"] == "Ebm"
        assert names(follow.answer(1))[0] == "far.mp3"


def test_tracks_that_tagger_does_not_know_are_analysed_or_reported(mixxx, tmp_path):
    new = support.write_music(tmp_path / "new.wav", "Am", bpm=124)
    (broken := tmp_path / "broken.mp3").write_text("no audio")
    (unknown := tmp_path / "far.mp3").write_bytes(b"ID3")
    for path in (new, broken, unknown):
        mixxx.ids[path.name] = mixxx.scan(path)
    before = new.read_bytes()
    with following(mixxx, "--json", "--any-tempo") as follow:
        mixxx.start("far.mp3")  # Unreadable, and not the indexed file of that name.
        assert "error" in follow.answer(1)
        mixxx.start("new.wav")
        assert sorted(names(follow.answer(2))) == sorted(KEYS)
        mixxx.start("broken.mp3")
        follow.said("broken.mp3")
        assert mixxx.playlist(FOLLOW_TITLE) == []
    assert new.read_bytes() == before


@needs_links
def test_a_track_that_mixxx_knows_through_a_link_is_found_in_the_index(mixxx, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "music")
    mixxx.append(mixxx.tonight, mixxx.scan(tmp_path / "link" / "far.mp3"))
    with following(mixxx, "--json") as follow:
        assert follow.answer(1)["key"] == "Ebm"
        assert "far.mp3" not in names(follow.answer(1))


def test_a_locked_or_absent_library_is_ridden_out(mixxx):
    with closing(sqlite3.connect(mixxx.path, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with following(mixxx, "--json") as follow:
            follow.said("is locked")
            other.close()
            follow.said("Waiting for a track")
            away = retry_while_held(lambda: mixxx.path.rename(mixxx.folder / "away"))
            follow.said("cannot use")
            away.rename(mixxx.path)
            mixxx.start("now.mp3")
            assert len(names(follow.answer(1))) == 3
            assert follow.messages().count("is locked") == 1


def test_no_lock_is_held_while_ranking(mixxx):
    def answer(question):
        with closing(sqlite3.connect(mixxx.path, timeout=0)) as other:
            other.execute("BEGIN EXCLUSIVE")
        return PlayNext(support.synthetic_track(question.playing), [])

    mixxx.start("now.mp3")
    events = Follower(mixxx.path, answer).events()
    assert next(events).name == FOLLOW_TITLE
    assert next(events).playing.path.name == "now.mp3"


@pytest.mark.parametrize(
    ("since_row", "wait"), [(0.1, 0), (1.6, 0), (1.8, 0.5), (2.2, 0.1), (2.4, 0), (4.0, 0.3)]
)
def test_writes_keep_clear_of_mixxxs_timer(since_row, wait):
    assert seconds_to_clear_tick(since_row) == pytest.approx(wait)


def test_piped_output_is_plain_and_sigterm_is_a_clean_exit(mixxx):
    mixxx.start("now.mp3")
    with following(mixxx, "--limit", "1") as follow:
        follow.printed("same")
        follow.process.terminate()
        assert follow.process.wait(60) == 0 or os.name == "nt"  # Windows has no gentle end.
    assert follow.lines()[0].startswith("After now (Am")
    assert all(line.isprintable() for line in follow.lines())


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_is_redrawn_and_ctrl_c_is_a_clean_exit(mixxx):
    mixxx.start("now.mp3")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "tagger", "mixxx", "follow", "--mixxx-dir", mixxx.folder],
        stdout=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Ctrl-C" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    os.close(screen)
    assert shown.startswith(b"\x1b[2J")
    assert b"same" in shown


def test_the_list_can_keep_to_one_of_mixxxs_playlists_and_to_more_energy(mixxx):
    mixxx.add_playlist("Friday", [mixxx.ids["now.mp3"], mixxx.ids["near.mp3"]])
    with following(mixxx, "--json", "--in", "mixxx:Friday", "--energy", "more") as follow:
        mixxx.start("same.mp3")  # Its level is between those of the two.
        assert names(follow.answer(1)) == ["near.mp3"]
