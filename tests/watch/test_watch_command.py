"""The real watcher on a real file system."""

import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

from library_support import (
    has_ended,
    indexed,
    json_lines,
    key_in,
    logged,
    song,
    song_bytes,
    wait_for,
    watch_log,
    watching,
    workers_of,
)
from support import run_process, run_tagger
from tagger.system.folders import settings_path
from tagger.watch.instance import running_state


def index_becomes(expected):
    wait_for(lambda: indexed() == expected, f"the index to be {expected}")


def test_a_day_in_the_life_of_a_folder(tmp_path):
    music, playlist = tmp_path / "music", tmp_path / "all.m3u8"
    old, replaced = song(music / "old.wav"), song(music / "replaced.wav", "D")
    bad, crash = music / "bad.wav", song(music / "crash.wav")
    bad.write_bytes(b"not music")
    settings_path().write_text(
        f"watch_folders = ['{music}']\n[[playlists]]\nformat = 'm3u8'\noutput = '{playlist}'"
    )
    with watching() as daemon:
        index_becomes({old: "Am", replaced: "D"})
        logged(f"failed {crash}: the decoder crashed")
        logged(f"failed {bad}")

        song(tmp_path / "download.wav", "C").rename(music / "new.wav.part")
        (music / "new.wav.part").rename(music / "new.wav")
        song(tmp_path / "album/1.wav", "E").parent.rename(music / "album")
        renamed = old.rename(music / "renamed.wav")
        song(replaced, "G")
        expected = {
            renamed: "Am",
            replaced: "G",
            music / "new.wav": "C",
            music / "album/1.wav": "E",
        }
        index_becomes(expected)
        expected[song(music / "album/2.wav", "F")] = "F"
        replaced.unlink()
        del expected[replaced]
        index_becomes(expected)

        def exported():
            text = playlist.read_text() if playlist.exists() else ""
            return "2.wav" in text and "replaced.wav" not in text

        wait_for(exported, "the export")
        wait_for(lambda: not workers_of(daemon), "the workers to go")
        (status,) = json_lines(run_tagger("service", "status", "--json"))
        assert (status["pid"], status["folders"], status["backlog"]) == (
            daemon.pid,
            [str(music)],
            0,
        )
        assert {failure["path"] for failure in status["failures"]} == {str(bad), str(crash)}
        second = run_process("watch", tmp_path, timeout=120)
        assert (second.returncode, f"as process {daemon.pid}" in second.stderr) == (1, True)
        daemon.terminate()  # On Windows this kills it.
        assert daemon.wait(60) == (signal.SIGTERM if os.name == "nt" else 0)
    assert (watch_log().count(" tagged "), watch_log().count(" recognised ")) == (6, 1)
    assert running_state() is None

    with watching():
        expected[song(music / "later.wav", "B")] = "B"
        index_becomes(expected)
        assert watch_log().count(" failed ") == 2
        index_becomes(expected | {song(bad, "Dm"): "Dm"})
        assert "bad.wav" not in run_tagger("service", "status").stdout


def test_a_stalled_download_arrives_whole_and_is_tagged_once(tmp_path):
    content, path = song_bytes("Am", ".mp3"), tmp_path / "slow.mp3"
    half = len(content) * 3 // 4
    with watching(tmp_path, "--poll"):
        with path.open("wb", buffering=0) as download:
            download.write(content[:half])
            logged("waiting for another program")
            assert "still writing" in run_process("retag", tmp_path).stderr
            download.write(content[half:])
        logged(f"tagged {path}: Am")
    assert path.read_bytes().endswith(content[1000:])
    assert watch_log().count(" tagged ") == 1


def test_retag_and_restore_have_the_last_word_while_it_runs(tmp_path):
    respelled, restored = song(tmp_path / "a.wav"), song(tmp_path / "b.wav", "C")
    with watching(tmp_path) as daemon:
        logged(" tagged ", 2)
        daemon.suspend()  # On a busy machine, a command could take longer than the quiet period.
        assert run_tagger("retag", respelled, "--notation=camelot").returncode == 0
        assert run_tagger("restore", restored).returncode == 0
        daemon.resume()
        logged(f"tagged {song(tmp_path / 'c.wav')}")
        wait_for(lambda: running_state().backlog == 0, "the backlog to clear")
        assert run_tagger("suggest", respelled).returncode == 0
    assert (key_in(respelled), key_in(restored)) == ("8A", "")


def test_a_second_signal_does_not_disturb_the_stop(tmp_path):
    path = song(tmp_path / "a.wav")
    with watching(tmp_path) as daemon:
        logged(f"tagged {path}")
        daemon.suspend()  # So that both arrive at once.
        daemon.send_signal(signal.SIGINT)
        daemon.send_signal(signal.SIGTERM)
        daemon.resume()
        assert daemon.wait(60) == 0


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_stopping_in_mid_write_harms_nothing(tmp_path, tagger_home, stop):
    path = song(tmp_path / "hang.wav")
    with watching(tmp_path) as daemon:
        wait_for((tagger_home / "hanging").exists, "the write")
        workers = workers_of(daemon)
        getattr(daemon, stop)()
        assert (daemon.wait(60) == 0) == (stop == "terminate" and os.name == "posix")
        wait_for(lambda: workers and all(map(has_ended, workers)), "the workers to end")
    assert path.read_bytes() == song_bytes()
    path = path.rename(tmp_path / "a.wav")
    with watching(tmp_path):
        logged(f"tagged {path}")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform != "linux", reason="inotify")
def test_lost_events_cause_a_scan(tmp_path):
    room = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    path = song(tmp_path / "a.wav")
    noise = [song(tmp_path / "x.wav").rename(tmp_path / name) for name in ("1.txt", "2.txt")]
    with watching(tmp_path) as daemon:
        logged(" tagged ")
        daemon.suspend()
        wait_for(lambda: daemon.status() == psutil.STATUS_STOPPED, "the pause")
        time.sleep(0.2)
        for count in range(room + 1000):
            os.utime(noise[count % 2])
        song(path, "C")
        daemon.resume()
        logged("too many changes at once")
        index_becomes({path: "C"})


def test_it_runs_at_the_lowest_priority(tmp_path, monkeypatch):
    monkeypatch.setenv("REAL_PRIORITY", "1")
    with watching(tmp_path) as daemon:
        lowest = psutil.IDLE_PRIORITY_CLASS if os.name == "nt" else 19
        wait_for(lambda: daemon.nice() == lowest, "the lowest priority")
        if sys.platform == "linux":
            wait_for(lambda: daemon.ionice().ioclass == psutil.IOPRIO_CLASS_IDLE, "an idle disk")


def test_the_log_rotates(tmp_path, tagger_home):
    (tagger_home / "watch.log").write_text("old\n" * 250_000)
    with watching(tmp_path / "unplugged", "--wait"):
        wait_for((tagger_home / "watch.log.1").exists, "the log to rotate")
        wait_for(running_state, "the watcher")
        wait_for(lambda: running_state().folders, "its first round")
    assert "waiting for it" in watch_log()
    assert "old" not in watch_log().split()


def test_wrong_calls_are_refused(tmp_path):
    calls = {"watch_folders": (), "--wait": (tmp_path / "typo",), "a file": (Path(__file__),)}
    for advice, arguments in calls.items():
        done = run_process("watch", *arguments, timeout=120)
        assert (done.returncode, advice in done.stderr) == (2, True)
