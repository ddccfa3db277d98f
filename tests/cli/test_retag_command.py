import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from mutagen.flac import FLAC

import support
from library_support import (
    has_ended,
    indexed,
    json_lines,
    key_in,
    song,
    started,
    wait_for,
    with_faults,
    workers_of,
)
from support import run_process, run_tagger
from tagger.keys import Key
from tagger.library.index.database import index_path
from tagger.system.folders import settings_path


def with_key(path, key):
    audio = FLAC(song(path))
    audio["INITIALKEY"] = key
    audio.save()
    return path


def test_tag_show_skip_and_restore(tmp_path, tagger_home):
    old = with_key(tmp_path / "old.flac", "Eb")
    odd = song(tmp_path / f"{support.ODDEST}[2J.WAV", "C")
    support.write_music(tmp_path / "short.wav", seconds=0.5)
    originals = {path: path.read_bytes() for path in tmp_path.iterdir()}
    summary = "2 tagged, 0 unchanged, 1 no key, 1 key changed, 0 failed."

    assert summary in run_tagger("retag", tmp_path, "--dry-run").stdout
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == originals
    assert list(tagger_home.iterdir()) == []

    done = run_process("retag", ".", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(text in done.stdout for text in (summary, "old.flac  (was Eb)", "tagger restore"))
    assert "\x1b" not in done.stdout
    assert indexed() == {old: "Am", odd: "C", tmp_path / "short.wav": "None"}
    assert "C (8B)" in run_tagger("show", odd).stdout
    assert "Am (was Eb;" in run_tagger("show", old).stdout

    again = json_lines(run_tagger("retag", tmp_path, "--json"))
    shown = json_lines(run_tagger("show", tmp_path, "--json"))
    assert {line["status"] for line in again} == {"unchanged"}
    assert [(a["path"], a["tiv"]) for a in again] == [(s["path"], s["tiv"]) for s in shown]

    assert "3 restored, 0 unchanged, 0 failed" in run_process("restore", tmp_path).stdout
    assert (key_in(old), odd.read_bytes(), indexed()) == ("Eb", originals[odd], {})
    assert "not tagged yet" in run_tagger("show", old).stdout


def test_a_run_with_nothing_to_do_loads_no_numpy_and_starts_no_worker(tmp_path):
    song(tmp_path / "a.wav")
    run_tagger("retag", tmp_path)
    forbid = """
def forbid(event, arguments):
    if event == "subprocess.Popen" or event == "import" and arguments[0] in ("numpy", "rich"):
        os._exit(77)
sys.addaudithook(forbid)"""
    assert "1 unchanged" in run_process("retag", tmp_path, env=with_faults(forbid)).stdout
    assert run_process("retag", tmp_path, "--force", env=with_faults(forbid)).returncode == 77


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_bad_file_costs_one_line_and_nothing_else(tmp_path, jobs):
    good = [song(tmp_path / name) for name in ("a.wav", "z.wav")]
    good.append(song(tmp_path / "really.flac").rename(tmp_path / "misnamed.mp3"))
    song(tmp_path / "crash.wav")
    good.append(song(tmp_path / "locked.wav"))
    good[-1].chmod(0o444)
    (tmp_path / "empty.mp3").touch()
    (tmp_path / "._a.wav").write_bytes(b"\0\5\26\7")
    done = run_process(
        "retag", tmp_path, tmp_path / "typo", "-j", jobs, "--json", env=with_faults()
    )
    errors = {os.path.basename(line["path"]): line.get("error") for line in json_lines(done)}
    causes = {"crash.wav": "crashed", "empty.mp3": "empty"}
    assert all(cause in errors[name] for name, cause in (causes | {"typo": "no such"}).items())
    assert (done.returncode, len(errors), len(done.stderr.splitlines())) == (1, 7, 6)
    assert indexed() == dict.fromkeys(good, "Am")


def test_the_index_follows_moves_and_deletions_but_not_an_unplugged_drive(tmp_path):
    music = tmp_path / "music"
    kept, moved, deleted, ruined = (song(music / f"{k}.wav", k) for k in ("Am", "C", "D", "E"))
    run_tagger("retag", music)
    music.rename(tmp_path / "unplugged")
    assert run_tagger("retag", music).returncode == 1
    music.mkdir()
    run_tagger("retag", music)
    assert len(indexed()) == 4

    music.rmdir()
    (tmp_path / "unplugged").rename(music)
    moved = moved.rename(tmp_path / "elsewhere.wav")
    assert "1 unchanged" in run_tagger("retag", moved).stdout
    assert len(indexed()) == 4
    deleted.unlink()
    ruined.write_bytes(b"oops")
    assert "1 track no longer there" in run_tagger("retag", music).stderr
    assert indexed() == {kept: "Am", moved: "C"}

    index_path().write_bytes(b"damaged" * 999)
    done = run_tagger("retag", kept)
    assert ("set aside" in done.stderr, done.returncode, indexed()) == (True, 0, {kept: "Am"})


def test_an_empty_argument_does_not_mean_the_current_folder(tmp_path):
    path = song(tmp_path / "a.wav")
    assert (run_tagger("retag", "", cwd=tmp_path).returncode, key_in(path)) == (2, "")


def test_flags_win_over_settings(tmp_path):
    path = with_key(tmp_path / "a.flac", "Eb")
    settings_path().write_text('notation = "camelot"\nkeep_key = true')
    run_tagger("retag", path)
    assert key_in(path) == "Eb"
    run_tagger("retag", path, "--replace-key")
    assert key_in(path) == "8A"
    done = run_tagger(
        "retag", path, "--replace-key", "--notation=openkey", "--bpm-range=40-80", "--json"
    )
    assert (key_in(path), round(json_lines(done)[0]["bpm"])) == ("1m", 60)
    assert run_tagger("retag", path, "--bpm-range=fast").returncode == 2


@pytest.mark.parametrize("how", ["ctrl-c", "kill the parent", "kill all"])
def test_a_stopped_run_leaves_files_whole_and_the_next_resumes(tmp_path, tagger_home, how):
    first, second = song(tmp_path / "a.wav"), song(tmp_path / "hang.wav")
    before = second.read_bytes()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with started("retag", tmp_path, "--jobs=1", **pipes) as run:
        wait_for(lambda: (tagger_home / "hanging").exists() and indexed(), "the second file")
        (worker,) = workers_of(run)
        if how == "kill the parent":
            run.kill()
        elif how == "kill all":
            worker.suspend()  # So that it cannot tidy up in between.
            run.kill()
            worker.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)
        printed = run.communicate(timeout=120)[0]
        wait_for(lambda: has_ended(worker), "the worker to end")
    if how == "ctrl-c":
        assert (run.returncode, "Stopped" in printed, "Traceback" in printed) == (130, True, False)
    if how == "kill all":
        assert len(list(tmp_path.iterdir())) == 3
    assert second.read_bytes() == before
    assert "1 tagged, 1 unchanged" in run_tagger("retag", tmp_path).stdout
    assert sorted(tmp_path.iterdir()) == [first, second]


def test_two_runs_at_once_tag_each_file_once(tmp_path):
    paths = [song(tmp_path / f"{n}.wav") for n in range(12)]
    arguments = ("retag", tmp_path, "--jobs=1", "--json")
    pipe = {"stdout": subprocess.PIPE}
    with started(*arguments, **pipe) as one, started(*arguments, **pipe) as other:
        printed = one.communicate(timeout=120)[0] + other.communicate(timeout=120)[0]
    assert (one.returncode, other.returncode, printed.count(b'"tagged"')) == (0, 0, len(paths))
    assert indexed() == dict.fromkeys(paths, "Am")


def test_a_terminal_shows_progress_while_results_go_to_their_pipe(tmp_path, monkeypatch):
    song(tmp_path / "a.wav")
    monkeypatch.setenv("TERM", "xterm")
    terminal, line = os.openpty()
    shown = b""
    with started("retag", tmp_path, "--json", stdout=subprocess.PIPE, stderr=line) as run:
        os.close(line)
        with suppress(OSError), open(terminal, "rb", 0) as screen:
            while part := screen.read(4096):
                shown += part
        assert run.stdout.read().startswith(b'{"path"')
    assert all(text in shown for text in (b"1 of 1", b"left", b"1 tagged"))


def test_real_mixxx_reads_our_keys_in_all_seven_formats(tmp_path):
    run_mixxx = support.ROOT / "tools" / "run-mixxx"
    support.require(run_mixxx, "mixxx", "Xvfb", "xdotool", "sqlite3")
    music, expected = tmp_path / "music", {}
    keys = ("Am", "F#m", "Db", "Ebm", "G", "Bbm", "E")
    for suffix, key in zip(support.FORMATS, keys, strict=True):
        plain = song(music / "standard" / f"standard{suffix}", key)
        expected[plain.name] = Key.parse(key).index + 1
        for notation in ("camelot", "openkey"):
            (music / notation).mkdir(exist_ok=True)
            shutil.copy(plain, music / notation / f"{notation}{suffix}")
            expected[f"{notation}{suffix}"] = expected[plain.name]
    for folder in music.iterdir():
        assert run_tagger("retag", folder, "--notation", folder.name, "-j1").returncode == 0
    subprocess.run([run_mixxx, tmp_path / "mixxx", music], check=True)
    with closing(sqlite3.connect(tmp_path / "mixxx" / "mixxxdb.sqlite")) as library:
        rows = library.execute(
            "SELECT filename, key_id FROM library JOIN track_locations AS files "
            "ON files.id = library.location"
        )
        assert dict(rows) == expected
