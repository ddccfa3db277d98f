"""What the installed Python does for the Windows installer."""

import random
from xml.etree.ElementTree import canonicalize

import pytest
from tagger_setup import processes, steps, user_path

from app_support import PATIENCE_SECONDS, app_process
from library_support import key_in, song, wait_for, watch_log, watching, workers_of
from tagger.app.instance import quit_app
from tagger.system.launch import Launch, launch_of
from tagger.watch import instance
from tagger.watch.service.definitions import scheduled_task

OURS = r"C:\Música\tagger-program\command"
# Holds a worker just before it replaces a file, until the watcher has been asked to stop.
SLOW_SWAP = """
import time
from pathlib import Path
from tagger.tags.replacement import replace
def slow(copy, real, swap=replace.swap):
    real.with_name("swapping").touch()
    end = time.monotonic() + 120
    while not real.with_name("asked").exists() and time.monotonic() < end:
        pass
    end = time.process_time() + 1.6  # Longer than a worker outlives its parent.
    while time.process_time() < end:
        pass
    swap(copy, real)
replace.swap = slow
"""
DEAF = "from tagger.watch import instance\ninstance.take_stop_request = lambda: False\n"


def test_the_path_comes_back_letter_for_letter():
    pick = random.Random(1).choices
    entries = ["", r"%JAVA_HOME%\bin", '"C:\\a;b"', " C:\\東京 ", OURS + "s", "C:\\Música"]
    for count in range(200):
        path = ";".join(pick(entries, k=count))
        added = user_path.with_first(path, OURS)
        assert added.split(";")[0] == OURS
        assert user_path.with_first(added, OURS) == added
        assert user_path.without(added, OURS) == path


@pytest.mark.parametrize("spelling", [OURS.upper(), f"{OURS}\\", f'"{OURS}"'], ids=ascii)
def test_our_folder_is_known_however_it_is_spelled(spelling):
    assert user_path.without(f"a;{spelling};b", OURS) == "a;b"


def test_a_service_gets_our_python_and_keeps_all_else():
    def task(python):
        launch = Launch(python, ("watch", "--wait", r"D:\R&B 100%"), {"TAGGER_HOME": r"D:\dj"})
        return scheduled_task(launch, r"PC\Zoë")

    new = r"C:\R&B 東京\pythonw.exe"
    changed = steps.task_with_program(task(r"C:\uv\pythonw.exe"), new)
    assert steps.task_program(changed) == new
    assert canonicalize(changed.decode("utf-16")) == canonicalize(task(new).decode("utf-16"))


def test_a_watcher_is_started_with_its_old_arguments():
    python, words = launch_of([]).python, ["watch", "--jobs", "1", "watch"]
    for start in (["python.exe", "tagger.exe"], ["python.exe", "-P", "-m", "tagger"]):
        assert processes.command_like(start + words) == [python, "-m", "tagger", *words]
    assert processes.command_like(["old.exe", "-c", "code"]) == [python, "-c", "code"]


def test_the_djs_files_move_back_and_replace_nothing(tmp_path):
    for name in (
        "old/packages/a.mp3",
        "old/sets/b.mp3",
        "old/c.txt",
        "new/c.txt",
        "new/packages/d",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(name)
    steps.move_back(tmp_path / "old", tmp_path / "new")
    files = (file for file in tmp_path.rglob("*") if file.is_file())
    assert {file.relative_to(tmp_path).as_posix(): file.read_text() for file in files} == {
        "new/packages/a.mp3": "old/packages/a.mp3",
        "new/packages/d": "new/packages/d",
        "new/sets/b.mp3": "old/sets/b.mp3",
        "new/c.txt": "new/c.txt",
        "new/kept c.txt": "old/c.txt",
    }
    assert not (tmp_path / "old").exists()


@pytest.mark.parametrize("old", [False, True], ids=["this version", "one that takes no request"])
def test_a_watcher_finishes_the_file_that_it_is_replacing(tmp_path, monkeypatch, old):
    track, request_stop = song(tmp_path / "a.wav"), instance.request_stop
    monkeypatch.setattr(processes, "_ANSWER_SECONDS", 0 if old else 120)
    monkeypatch.setattr(
        instance, "request_stop", lambda: (tmp_path / "asked").touch() or request_stop()
    )
    with watching(tmp_path, extra=SLOW_SWAP + DEAF * old) as watcher:
        wait_for((tmp_path / "swapping").exists, "the swap")
        assert processes.stop_watcher([tmp_path]) is None, "it is not from that folder"
        assert workers_of(watcher)
        assert processes.stop_watcher().command[-2:] == ["watch", str(tmp_path)]
        assert instance.running_state() is None
        assert (key_in(track), list(tmp_path.glob("*tagger*"))) == ("Am", [])
        assert (watcher.wait(60) == 0) != old
    assert "crashed" not in watch_log()


def test_a_request_that_nobody_took_does_not_stop_the_next_watcher():
    instance.request_stop()
    with instance.only_watcher():
        assert not instance.take_stop_request()


def test_the_app_is_asked_to_quit():
    assert quit_app()
    with app_process() as app:
        assert quit_app()
        app.process.communicate(timeout=PATIENCE_SECONDS)
        assert app.process.returncode == 0
