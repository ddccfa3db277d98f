"""From an empty home to a tagged folder: previews, jobs, settings and watching."""

import shutil
import threading
from pathlib import Path

import pytest
from mutagen.id3 import ID3, TKEY

import tagger as api
from app_support import PATIENCE_SECONDS, app_process, serving
from support import synthetic_analysis, write_music
from tagger.analysis import pipeline
from tagger.keys import Notation
from tagger.settings.file import load_settings
from tagger.watch.service import managers


@pytest.fixture
def music(tmp_path):
    for number in range(8):
        write_music(tmp_path / "music" / f"{number}.wav", seconds=1 + number / 10)
    return tmp_path / "music"


@pytest.fixture
def turnstile(monkeypatch, tagger_home):
    """Let files through a synthetic analyser one at a time."""
    turns = threading.Semaphore(0)

    def analyse(path, options):
        assert turns.acquire(timeout=PATIENCE_SECONDS)
        return synthetic_analysis()

    (tagger_home / "settings.toml").write_text("jobs = 1\n", "utf-8")
    monkeypatch.setattr(pipeline, "analyze_file", analyse)
    yield turns
    turns.release(100)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_first_run_previews_tags_and_can_be_undone(served, music, turnstile):
    turnstile.release(100)
    tag = ID3(keyed := write_music(music / "0.mp3", seconds=1.0))
    tag.add(TKEY(text="7A"))
    tag.save()
    (music / "broken.mp3").write_text("no music", "utf-8")
    original = contents(music)
    seen = served.post("/browse", path=str(music.parent))
    assert seen["folders"] == [{"name": "music", "path": str(music)}]
    assert served.post("/browse", path=str(music))["files"] == 10

    job = served.run("preview", music)
    assert (job["preview"]["files"], job["preview"]["to_do"], len(job["recent"])) == (10, 10, 6)
    first = job["recent"][0]
    assert (Path(first["path"]), first["key"], first["replaced_key"]) == (keyed, "Am", "7A")
    empty = served.get("/state")
    assert (contents(music), empty["tracks"], served.get("/folders")["mine"]) == (original, 0, [])

    job = served.run("tag", music)
    assert (job["counts"]["tagged"], job["keys_changed"], job["fraction"]) == (9, 1, 1)
    (failure,) = job["failures"]
    assert (Path(failure["path"]).name, bool(failure["remedy"])) == ("broken.mp3", True)
    assert served.get("/state")["revision"] > empty["revision"]
    mine = {"path": str(music), "tracks": 9, "exists": True, "watched": False}
    assert served.get("/folders")["mine"] == [mine]

    assert served.run("restore", music)["counts"]["restored"] == 9
    assert (contents(music), served.get("/folders")["mine"]) == (original, [])


def test_only_indexing_is_remembered(served, music, turnstile):
    turnstile.release(100)
    original = contents(music)
    assert served.run("tag", music, write=False)["counts"]["indexed"] == 8
    assert (contents(music), load_settings().write_tags) == (original, False)


def test_a_paused_job_stays_paused_over_a_restart_and_then_finishes(music, turnstile):
    with serving() as served:
        served.post("/job", kind="tag", sources=[str(music)])
        turnstile.release(2)
        job = served.until("/job", lambda job: job["done"] == 2)
        assert (job["total"], job["step"], job["seconds_left"] >= 0) == (8, "Tagging", True)
        assert served.post("/job/pause")["state"] == "pausing"
        served.post("/job", kind="restore", sources=[str(music)], status=409)
        turnstile.release(2)
        assert (served.finished()["state"], served.get("/job")["done"]) == ("paused", 3)
    with serving() as served:
        job = served.get("/job")
        assert (job["state"], job["done"], job["total"]) == ("paused", 3, 8)
        turnstile.release(100)
        served.post("/job/resume")
        job = served.finished()
        assert (job["state"], job["done"], job["total"]) == ("done", 8, 8)
        assert job["counts"]["tagged"] + job["counts"]["unchanged"] == 8
        assert served.get("/state")["tracks"] == 8
    with serving() as served:
        assert served.get("/job") is None


def test_a_pause_can_be_taken_back_and_a_job_stopped(served, music, turnstile):
    served.post("/job", kind="tag", sources=[str(music)])
    served.post("/job/pause")
    assert served.post("/job/resume")["state"] == "running"
    turnstile.release(4)
    served.until("/state", lambda state: state["tracks"] >= 3)
    assert served.delete("/job") is None
    turnstile.release(100)
    assert served.run("restore", music)["counts"]["restored"] < 8
    assert not any(map(api.read, music.iterdir()))


def test_a_kill_during_tagging_loses_nothing(music, tagger_home):
    for number in range(8, 24):
        write_music(music / f"{number}.wav", seconds=1 + number / 10)
    (tagger_home / "settings.toml").write_text("jobs = 1\n", "utf-8")
    original = contents(music)
    code = (
        "import os, tagger.library.index.index as m; store = m.Index.store; "
        "m.Index.store = lambda index, new: os._exit(9) if len(index) else store(index, new); "
        "from tagger.cli.app import main; main()"
    )
    with app_process(python=("-c", code)) as doomed:
        doomed.post("/job", kind="tag", sources=[str(music)])
        assert doomed.process.wait(PATIENCE_SECONDS) == 9
        doomed.process.stdout.read()
    with serving() as served:
        job = served.finished()
        assert (job["state"], job["failures"], job["counts"]["unchanged"] >= 2) == (
            "done",
            [],
            True,
        )
        assert served.get("/state")["tracks"] == 24
        served.run("restore", music)
    assert contents(music) == original


def test_settings_keep_the_users_comments(served, tagger_home):
    file = tagger_home / "settings.toml"
    text = """# Mine.
notation = "standard"  # For now.
serato_dir = "D:\\Music"
jobs = 2

[[playlists]]  # Fridays.
format = "m3u8"
output = 'friday.m3u8'
"""
    file.write_text(text, "utf-16")
    before = load_settings()
    answer = served.patch("/settings", notation="camelot", keep_key=True, jobs=None)
    after = load_settings()
    assert (after.notation, after.keep_key, after.jobs) == (Notation.CAMELOT, True, None)
    assert (after.serato_dir, after.playlists) == (before.serato_dir, before.playlists)
    assert answer["text"] == file.read_text("utf-8")
    assert all(comment in answer["text"] for comment in ("# Mine.", "# For now.", "# Fridays."))

    for wrong in ({"jobs": 0}, {"notatoin": 1}, {"bpm_range": [None]}, {"mixxx_dir": "\udcff"}):
        assert served.patch("/settings", status=400, **wrong)["error"]
    assert (
        "did you mean 'notation'" in served.put("/settings", text="notatoin=1", status=400)["error"]
    )
    assert file.read_text("utf-8") == answer["text"]


def test_wrong_settings_can_be_mended_from_the_page(served, tagger_home):
    (tagger_home / "settings.toml").write_text("jobs = = 2", "utf-8")
    assert "not valid TOML" in served.get("/state")["settings_error"]
    assert served.get("/settings")["text"] == "jobs = = 2"
    assert served.put("/settings", text="jobs = 2")["values"]["jobs"] == 2
    assert served.get("/state")["settings_error"] is None


def test_watching_is_switched_and_takes_up_new_settings(
    served, music, service_commands, monkeypatch
):
    monkeypatch.setattr(shutil, "which", lambda program: program)
    manager = managers.manager_for()
    assert "no folder to watch" in served.put("/watch", on=True, status=400)["error"]
    state = served.put("/watch", on=True, folders=[str(music)])
    assert (state["installed"], state["folders"]) == (True, [str(music)])
    assert (load_settings().watch_folders, service_commands) == ((music,), [*manager.start])
    assert served.get("/folders")["mine"][0]["watched"]
    service_commands.clear()
    for _ in range(2):
        served.patch("/settings", write_tags=False)
    assert service_commands == [*manager.stop, *manager.start]
    assert not served.put("/watch", on=False)["installed"]
    assert not manager.file.exists()


def test_a_system_without_a_service_manager_says_so(served, music, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda program: None)
    refusal = served.put("/watch", on=True, folders=[str(music)], status=422)["error"]
    assert refusal.startswith("this system has no ")
    assert (served.get("/watch")["unavailable"], load_settings().watch_folders) == (refusal, ())
